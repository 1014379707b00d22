import { Box } from '../ink.js';
import type { CommandOf } from '../../engine/control/commands.js';
import { END_MODES, type PlayerStatus } from '../../engine/control/snapshot.js';
import type { StageView } from '../../engine/control/stage-view.js';
import { Panel, PANEL_FRAME } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { Binding, ConsoleModel, Screen } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { paintLevels } from '../panels/levels.js';
import { markersTitle, paintMarkers } from '../panels/markers.js';
import { MIN_PICTURE_ROWS, StagePicture } from '../panels/stage-picture.js';
import { paintTimeline, TIMELINE_ROWS } from '../panels/timeline.js';
import { DIM, type Line, type Size } from '../text.js';
import { showPicker } from './picker.js';

type Change = Omit<CommandOf<'transport'>, 'type'>;

const TIMELINE_HEIGHT = TIMELINE_ROWS + PANEL_FRAME.height;
const SPEEDS = [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4];
/** This soon after an event, "previous" means the one before it. */
const JUST_PASSED_SECONDS = 0.7;

const nothingLoaded = ({ snapshot }: ConsoleModel): string | false =>
  !snapshot.player && 'Nothing is loaded. Press f to open a file.';

function transport(
  keys: string[],
  help: string,
  change: (player: PlayerStatus, key: string) => Change,
  hint?: string,
): Binding {
  const run = (model: ConsoleModel, key: string): Promise<void> =>
    model.send({ type: 'transport', ...change(model.snapshot.player!, key) });
  return { keys, help, hint, changes: true, unavailable: nothingLoaded, run };
}

function toEvent({ events, position, playing, inPoint }: PlayerStatus, key: string): Change {
  if (key === ']') return { position: events.find((event) => event.position > position + 1e-3)?.position };
  return {
    position:
      events.findLast((event) => event.position < position - (playing ? JUST_PASSED_SECONDS : 1e-3))
        ?.position ?? inPoint,
  };
}

const BINDINGS: readonly Binding[] = [
  transport(['left', 'right'], 'Seek by a second', (_, key) => ({ skip: key === 'left' ? -1 : 1 }), 'seek'),
  transport(['<', '>'], 'Seek by ten seconds', (_, key) => ({ skip: key === '<' ? -10 : 10 })),
  transport([',', '.'], 'Step by a frame', (_, key) => ({ step: key === ',' ? -1 : 1 }), 'step'),
  transport(['home', 'end'], 'Go to the in or out point', (player, key) => ({
    position: key === 'home' ? player.inPoint : player.outPoint,
  })),
  transport(['[', ']'], 'Go to the previous or next event', toEvent),
  {
    keys: ['g'],
    help: 'Go to a timecode',
    hint: 'go to',
    changes: true,
    unavailable: nothingLoaded,
    run: (model) =>
      model.ask('Go to (HH:MM:SS:FF)', (timecode) => timecode && model.send({ type: 'transport', timecode })),
  },
  transport(
    ['l'],
    'Loop, or no longer',
    ({ endMode }) => ({ endMode: endMode === 'loop' ? 'pause' : 'loop' }),
    'loop',
  ),
  transport(['e'], 'At the end: hold, loop, stop, or show nothing', ({ endMode }) => ({
    endMode: END_MODES[(END_MODES.indexOf(endMode) + 1) % END_MODES.length],
  })),
  transport(['-', '+', '='], 'Play slower or faster', ({ speed }, key) => ({
    speed: key === '-' ? SPEEDS.findLast((one) => one < speed) : SPEEDS.find((one) => one > speed),
  })),
  transport(['i', 'o'], 'Set the in or out point here', ({ position }, key) =>
    key === 'i' ? { inPoint: position } : { outPoint: position },
  ),
  transport(['x'], 'Clear the in and out points', ({ duration }) => ({ inPoint: 0, outPoint: duration })),
  transport(['C'], 'Chase the incoming timecode, or lead again', ({ chasing }) => ({ chase: !chasing })),
  {
    keys: ['f'],
    help: 'Open a file or take',
    hint: 'open',
    changes: true,
    run: (model) => showPicker(model),
  },
  {
    keys: ['u'],
    help: "Unload, and return to the session's own timecode",
    changes: true,
    unavailable: nothingLoaded,
    run: (model) => model.send({ type: 'unload' }),
  },
];

/** Live motion takes the stage wherever the player has none, and must not pass for what is played. */
function playedMotion({ snapshot: { stage } }: ConsoleModel): StageView | undefined {
  return stage?.played ? stage : undefined;
}

export function playScreen(): Screen {
  const cursor = new Cursor(true);
  const picture = new StagePicture();
  const timeline = ({ snapshot: { player } }: ConsoleModel, size: Size): Line[] =>
    player
      ? paintTimeline(player, size)
      : [[['Nothing is loaded. Press f to open a file, or choose a take on Takes.', DIM]]];
  const hasSound = ({ snapshot }: ConsoleModel): boolean => (snapshot.player?.meters.length ?? 0) > 0;
  const hasPicture = (model: ConsoleModel): boolean =>
    bodyHeight(model) - TIMELINE_HEIGHT >= MIN_PICTURE_ROWS &&
    model.size.width >= (hasSound(model) ? 140 : 100);
  return {
    key: '4',
    title: 'Play',
    bindings: [...BINDINGS, ...cursor.bindings.map((binding) => ({ ...binding, hint: undefined }))],
    shape: (model) => String(hasSound(model)),
    query: (model) => ({ stage: { scene: hasPicture(model) } }),
    layout: (model) => (
      <>
        <Panel
          title={() => model.snapshot.player?.name ?? 'Player'}
          height={TIMELINE_HEIGHT}
          paint={(size) => timeline(model, size)}
        />
        <Box flexGrow={1} flexBasis={0}>
          {hasSound(model) && (
            <Panel title="Levels" paint={(size) => paintLevels(model.snapshot.player?.meters ?? [], size)} />
          )}
          {hasPicture(model) && (
            <Panel title="Stage" paint={(size) => picture.paint(playedMotion(model), size)} />
          )}
          <Panel
            title={() => markersTitle(playedMotion(model), cursor)}
            paint={(size) => paintMarkers(playedMotion(model), cursor, size)}
          />
        </Box>
      </>
    ),
  };
}
