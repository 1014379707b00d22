import type { CommandOf } from '../engine/control/commands.js';
import type { Binding, ConsoleModel } from './model.js';

const isHeard = ({ snapshot: { monitor } }: ConsoleModel): boolean =>
  monitor !== undefined && (monitor.output !== null || monitor.listeners > 0);

function cannotSolo(model: ConsoleModel): string | false {
  if (!model.snapshot.monitor) return 'There is no live sound to hear.';
  return !isHeard(model) && 'Nobody is listening. Add [monitor] to the session, or run "siempre listen".';
}

function solo(model: ConsoleModel, step?: CommandOf<'solo'>['step']): Promise<void> {
  return model.send({ type: 'solo', step }, ({ solo }) =>
    solo ? `You hear ${solo.name} of ${solo.input} alone.` : 'You hear the mix.',
  );
}

export const MONITOR_BINDINGS: readonly Binding[] = [
  {
    keys: ['o', 'O'],
    help: 'Hear the next or the previous track alone',
    hint: 'solo',
    changes: true,
    unavailable: cannotSolo,
    run: (model, key) => solo(model, key === 'O' ? -1 : 1),
  },
  {
    keys: ['0'],
    help: 'Hear the mix again',
    hint: 'mix',
    changes: true,
    unavailable: ({ snapshot }) => !snapshot.monitor?.solo && 'No track is heard alone.',
    run: (model) => solo(model),
  },
];
