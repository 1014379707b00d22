import type { CommandOf } from '../engine/control/commands.js';
import { ON_ONE_PC, type Binding, type ConsoleModel } from './model.js';

const isHeard = ({ snapshot: { monitor } }: ConsoleModel): boolean =>
  monitor !== undefined && (monitor.output !== null || monitor.listeners > 0);

function cannotSolo(model: ConsoleModel): string | false {
  if (model.isWholeRig) return ON_ONE_PC;
  if (!model.snapshot.monitor) return 'There is no live sound to hear.';
  return !isHeard(model) && 'Nobody is listening. That needs a working [monitor], or "siempre listen".';
}

/** A take's sound may take the live sound's place on the monitor. */
const isDrowned = ({ snapshot: { monitor, player } }: ConsoleModel): boolean =>
  Boolean(monitor?.output && player?.playing && player.meters.length > 0);

function solo(model: ConsoleModel, step?: CommandOf<'solo'>['step']): Promise<void> {
  return model.send({ type: 'solo', step }, ({ solo }) => {
    const heard = solo ? `${solo.name} of ${solo.input} alone` : 'the mix';
    return isDrowned(model) ? `Once playing stops, you hear ${heard}.` : `You hear ${heard}.`;
  });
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
