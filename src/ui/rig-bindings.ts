/** These are the keys for a take where the console stands for the whole rig. */
import type { CommandOf } from '../engine/control/commands.js';
import { markAll, noteAll } from '../rig/annotations.js';
import type { Rig, RigOutcome } from '../rig/rig.js';
import { messageOf } from '../support/errors.js';
import type { Binding, ConsoleModel } from './model.js';

const rigOf = ({ options }: ConsoleModel): Rig => options.router!.rig;
const isRunning = (model: ConsoleModel): boolean => rigOf(model).running?.stopped === false;
const whileRunning = (model: ConsoleModel): string | false =>
  isRunning(model) && 'The rig is recording a take.';
const whileIdle = (model: ConsoleModel): string | false =>
  !isRunning(model) && 'The rig is not recording a take.';

export async function tell(model: ConsoleModel, what: string, order: Promise<RigOutcome>): Promise<void> {
  try {
    const { take, timecode, pcs, remarks = [] } = await order;
    const problems = pcs.flatMap(({ problem }) => problem ?? []);
    const done = `${take ?? ''} ${what}${timecode ? ` at ${timecode}` : ''} on ${pcs.length - problems.length} of ${pcs.length} PCs.`;
    model.say([done, ...problems, ...remarks].join(' '), problems.length + remarks.length > 0);
  } catch (error) {
    model.say(messageOf(error), true);
  }
}

/** The next key depends on whether the rig records, so it waits for the PCs' answers. */
function startOrStop(model: ConsoleModel, what: 'starts' | 'stops', order: Promise<RigOutcome>): void {
  model.keys.holdFor(
    tell(model, what, order).then(() => model.refresh()),
    { changesTake: true },
  );
}

function record(model: ConsoleModel, order: Omit<CommandOf<'record'>, 'type'>): void {
  const rig = rigOf(model);
  const start = (): void => startOrStop(model, 'starts', rig.record(order));
  const warnings = rig.warnings();
  if (warnings.length > 0) model.confirm(`${warnings.join(' ')} Record anyway?`, start);
  else start();
}

function stop(model: ConsoleModel, at?: string): void {
  startOrStop(model, 'stops', rigOf(model).stop({ at }));
}

/** Each takes the place of the global binding with its key. */
export const RIG_BINDINGS: readonly Binding[] = [
  {
    keys: ['r'],
    help: 'Record a take on all PCs',
    hint: 'record all',
    urgent: true,
    changes: true,
    unavailable: whileRunning,
    run: (model) => record(model, {}),
  },
  {
    keys: ['s'],
    help: 'Stop the take on all PCs, after y',
    hint: 'stop all',
    urgent: true,
    changes: true,
    unavailable: whileIdle,
    run(model) {
      const rig = rigOf(model);
      const take = rig.running?.name;
      model.confirm(`Stop ${take ?? ''} on all PCs?`, () => startOrStop(model, 'stops', rig.stop({ take })));
    },
  },
  {
    keys: ['m'],
    help: 'Mark this instant on all PCs',
    hint: 'mark',
    urgent: true,
    changes: true,
    unavailable: whileIdle,
    run: (model) => tell(model, 'is marked', markAll(rigOf(model), { ago: model.keys.waited })),
  },
  {
    keys: ['n'],
    help: "Add a note to the rig's take, or to its last one",
    hint: (model) => isRunning(model) && 'note',
    changes: true,
    asks: true,
    run(model) {
      const [take, pressed] = [rigOf(model).running?.name, model.keys.pressedAt];
      model.ask('Note', (text) => {
        const ago = (performance.now() - pressed) / 1000;
        return text && tell(model, 'has the note', noteAll(rigOf(model), { text, take, ago }));
      });
    },
  },
  {
    keys: ['R'],
    help: 'Record on all PCs under a name',
    changes: true,
    asks: true,
    run: (model) => model.ask('Record as', (take) => take && record(model, { take })),
  },
  {
    keys: ['@'],
    help: 'Start all PCs at a timecode, or stop them at one',
    changes: true,
    asks: true,
    run(model) {
      const running = isRunning(model);
      model.ask(
        `${running ? 'Stop' : 'Record'} at (HH:MM:SS:FF)`,
        (at) => at && (running ? stop(model, at) : record(model, { at })),
      );
    },
  },
];
