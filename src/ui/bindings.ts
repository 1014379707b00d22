import { ON_ONE_PC, RIG_KEY, type Binding, type ConsoleModel } from './model.js';
import { helpOverlay } from './screens/help.js';
import { STUDY_BINDINGS } from './study-bindings.js';

const recording = ({ snapshot }: ConsoleModel): boolean => snapshot.state === 'recording';
const inUse = (model: ConsoleModel): boolean => recording(model) || model.snapshot.state === 'armed';

/** Just after a stop the screen may still say REC, so it is the engine that refuses a second take. */
const cannotRecord = (model: ConsoleModel): string | false =>
  !recording(model) &&
  model.snapshot.disks.length === 0 &&
  'This console only plays. To record, start "siempre SESSION".';

const notRecording = (model: ConsoleModel): string | false =>
  !recording(model) && 'Nothing is being recorded.';

function stop(model: ConsoleModel): void {
  const { take } = model.snapshot;
  model.confirm(take ? `Stop ${take.name}?` : 'Cancel the armed take?', () =>
    model.send({ type: 'stop', take: take?.name, wait: false }),
  );
}

/** A note belongs to the take and the instant at which the key was pressed, however long it takes to type. */
function note(model: ConsoleModel): void {
  const [take, pressed] = [(model.snapshot.take ?? model.snapshot.lastTake)?.name, model.keys.pressedAt];
  model.ask('Note', (text) => {
    const ago = (performance.now() - pressed) / 1000;
    return text && model.send({ type: 'note', text, take, ago }, (noted) => `Noted in ${noted.take}.`);
  });
}

async function quit(model: ConsoleModel): Promise<void> {
  const leave = (): Promise<void> => {
    model.say('Closing…');
    return model.send({ type: 'quit' });
  };
  const { readOnly, attached, router } = model.options;
  model.detached =
    Boolean(readOnly) || (router !== undefined && !router.local) || (Boolean(attached) && model.silence > 0);
  if (model.detached) return;
  // It is this console's own engine that quits, so that is the one to look at.
  if (router?.focus !== undefined) await model.showScreenOf(undefined, RIG_KEY);
  // A take may have begun since the last snapshot, by the key before this one or from another console.
  if (!inUse(model)) await model.send({ type: 'snapshot' });
  if (!inUse(model)) return leave();
  model.confirm(`${recording(model) ? 'Stop' : 'Cancel'} the take and quit?`, leave);
  model.changed();
}

function changeThreshold(model: ConsoleModel, key: string): Promise<void> {
  const steps = [1, 2, 5, 10, 20, 40, 80, 160, 320, 640, 1000, 2000];
  const now = model.snapshot.output?.thresholdMs ?? 0;
  const milliseconds =
    (key === '}' ? steps.find((step) => step > now) : steps.findLast((step) => step < now)) ?? now;
  return model.send(
    { type: 'threshold', milliseconds },
    () => `LTC out jumps when it is ${milliseconds} ms off.`,
  );
}

function showScreen(model: ConsoleModel, key: string): Promise<void> {
  const { screens } = model;
  const step = { tab: 1, 'shift+tab': screens.length - 1 }[key] ?? 0;
  const next = screens[(screens.indexOf(model.screen) + step) % screens.length]!;
  const chosen = screens.find((screen) => screen.key === key) ?? next;
  return model.showScreenOf(chosen.key === RIG_KEY ? undefined : model.options.router?.focus, chosen.key);
}

export const GLOBAL_BINDINGS: readonly Binding[] = [
  {
    keys: ['r'],
    help: 'Record a take',
    hint: (model) => !recording(model) && 'record',
    urgent: true,
    changes: true,
    unavailable: cannotRecord,
    run: (model) => model.send({ type: 'record' }),
  },
  {
    keys: ['s'],
    help: 'Stop the take, after y',
    hint: 'stop',
    urgent: true,
    changes: true,
    unavailable: (model) => !inUse(model) && 'Nothing is being recorded.',
    run: stop,
  },
  {
    keys: ['m'],
    help: 'Mark this instant',
    hint: 'mark',
    urgent: true,
    changes: true,
    unavailable: notRecording,
    run: (model) =>
      model.send(
        { type: 'mark', ago: model.keys.waited },
        ({ label, timecode }) => `${label}${timecode ? ` at ${timecode}` : ''}`,
      ),
  },
  {
    keys: ['n'],
    help: 'Add a note to the take, or to the last one',
    hint: (model) => recording(model) && 'note',
    changes: true,
    asks: true,
    run: (model) => note(model),
  },
  ...STUDY_BINDINGS,
  {
    keys: ['R'],
    help: 'Record a take under a name',
    changes: true,
    asks: true,
    unavailable: cannotRecord,
    run: (model) => model.ask('Record as', (take) => take && model.send({ type: 'record', take })),
  },
  {
    keys: ['@'],
    help: 'Start a take at a timecode, or stop it at one',
    changes: true,
    asks: true,
    unavailable: cannotRecord,
    run: (model) => {
      const type = recording(model) || model.snapshot.armedFor ? 'stop' : 'record';
      const send = (at: string): Promise<void> =>
        model.send(type === 'stop' ? { type, at, wait: false } : { type, at });
      model.ask(`${type === 'stop' ? 'Stop' : 'Record'} at (HH:MM:SS:FF)`, (at) => at && send(at));
    },
  },
  {
    keys: ['A'],
    help: 'Record whenever LTC runs, or no longer',
    changes: true,
    unavailable: (model) => model.isWholeRig && ON_ONE_PC,
    run: (model) => model.send({ type: 'autoRecord', on: !model.snapshot.autoRecord }),
  },
  {
    keys: ['a'],
    help: 'Acknowledge the alarms',
    hint: 'acknowledge',
    urgent: true,
    changes: true,
    unavailable: ({ snapshot }) =>
      snapshot.alarms.every(({ acknowledged }) => acknowledged) && 'There is no new alarm.',
    run: (model) => model.send({ type: 'acknowledge' }),
  },
  {
    keys: ['c'],
    help: 'Clear the clip lights',
    changes: true,
    hint: ({ snapshot }) =>
      snapshot.inputs.some(({ meters }) => meters?.some(({ clipped }) => clipped)) && 'clear clips',
    run: (model) => model.send({ type: 'clearClips' }),
  },
  {
    keys: [' '],
    help: 'Play or pause',
    changes: true,
    hint: ({ snapshot }) => (snapshot.player?.playing ? 'pause' : 'play'),
    urgent: true,
    unavailable: ({ snapshot }) =>
      !snapshot.player && 'Nothing is loaded. Open a file on the Play screen, or a take on Takes.',
    run: (model) => model.send({ type: 'transport', playing: !model.snapshot.player?.playing }),
  },
  {
    keys: ['{', '}'],
    help: 'Change how far LTC out may stray before it jumps',
    hint: 'threshold',
    changes: true,
    unavailable: ({ snapshot }) => !snapshot.output?.following && 'No LTC out is following another clock.',
    run: changeThreshold,
  },
  {
    keys: ['tab', 'shift+tab', '1', '2', '3', '4', '5', '6', '7'],
    help: 'Switch screens',
    urgent: true,
    run: showScreen,
  },
  { keys: ['ctrl+l'], help: 'Draw the whole screen again', run: (model) => (model.redrawRequested = true) },
  {
    keys: ['d'],
    help: 'Detach, and leave the engine running',
    hint: 'detach',
    unavailable: ({ options }) => !options.attached && 'Only a console from "siempre attach" can detach.',
    run: (model) => (model.detached = true),
  },
  { keys: ['q', 'ctrl+c'], help: 'Quit; asks first during a take', hint: 'quit', run: quit },
  {
    keys: ['?'],
    help: 'List every action, and run the chosen one',
    hint: 'help',
    run: (model) => (model.overlay = helpOverlay(model)),
  },
];
