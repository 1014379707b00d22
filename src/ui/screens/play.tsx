import type { ComponentProps } from 'react';
import { clamp } from '../../support/numbers.js';
import { Box } from '../ink.js';
import type { CommandOf } from '../../engine/control/commands.js';
import { MOST_ASKED, type CameraView, type SensorsView } from '../../engine/control/played-view.js';
import { END_MODES, type PlayerStatus } from '../../engine/control/snapshot.js';
import type { StageView } from '../../engine/control/stage-view.js';
import { Panel, PANEL_FRAME } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { ON_ONE_PC, type Binding, type ConsoleModel, type Screen } from '../model.js';
import { paintLevels } from '../panels/levels.js';
import { markersTitle, paintMarkers } from '../panels/markers.js';
import { paintChannels } from '../panels/sensors.js';
import { StagePicture } from '../panels/stage-picture.js';
import { paintTimeline } from '../panels/timeline.js';
import { paintCameras, tileSize } from '../panels/video.js';
import { DIM, type Line, type Size } from '../text.js';
import { showPicker } from './picker.js';
import { playLayout, type PanelName } from './play-layout.js';

type Change = Omit<CommandOf<'transport'>, 'type'>;

const NO_SENSORS: SensorsView = { channels: [], hidden: 0 };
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
    asks: true,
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
    unavailable: (model) =>
      model.isWholeRig
        ? ON_ONE_PC
        : model.options.router?.focus !== undefined &&
          'Over the rig, only takes can be opened. Choose one on Takes.',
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

function sensorsTitle({ channels, hidden }: SensorsView = NO_SENSORS): string {
  return hidden > 0 ? `Sensors ${channels.length}/${channels.length + hidden}` : 'Sensors';
}

function inside({ width, height }: Size): Size {
  return { width: width - PANEL_FRAME.width, height: height - PANEL_FRAME.height };
}

/** Asks for no more than the panels can show, which keeps the snapshots small. */
function queryOf(model: ConsoleModel, filter: string): Omit<CommandOf<'snapshot'>, 'type'> {
  const { timeline, columns } = playLayout(model);
  const [video, stage, sensors] = ['video', 'stage', 'sensors'].map((name) =>
    columns.flat().find((panel) => panel.name === name),
  );
  const contents = model.snapshot.player?.contents;
  const tile = video && contents && tileSize(contents.cameras, inside(video));
  const asked = (count: number): number => clamp(count, 0, MOST_ASKED);
  return {
    stage: { scene: stage !== undefined },
    played: contents && {
      columns: asked(inside(timeline).width),
      // A cell shows two pixels, one above the other, and the first row is the caption's.
      picture: tile && { width: asked(tile.width), height: asked(2 * (tile.height - 1)) },
      channels: sensors && asked(inside(sensors).height),
      filter,
    },
  };
}

export function playScreen(): Screen {
  const cursor = new Cursor(true);
  const picture = new StagePicture();
  let cameras: readonly CameraView[] = [];
  /** A picture that has not changed keeps its object, by which its painted lines are remembered. */
  const camerasOf = ({ snapshot: { played } }: ConsoleModel): readonly CameraView[] =>
    (cameras = (played?.cameras ?? []).map((camera, index) => {
      const before = cameras[index]?.preview;
      return before && before.pixels === camera.preview?.pixels ? { ...camera, preview: before } : camera;
    }));
  const timeline = (model: ConsoleModel, size: Size): Line[] => {
    const { player, played, disks } = model.snapshot;
    if (model.isWholeRig) return [[['Takes are played on one PC. Open it from the Rig screen.', DIM]]];
    if (!player) return [[['Nothing is loaded. Press f to open a file, or choose a take on Takes.', DIM]]];
    const remedy = disks.length > 0 ? 'add [playback] to the session' : 'start with --audio-out DEVICE';
    return paintTimeline(player, played?.waveform, size, player.unheard ? `No sound output: ${remedy}` : '');
  };
  const panels = (model: ConsoleModel): Record<PanelName, ComponentProps<typeof Panel>> => ({
    video: { title: 'Video', paint: (size) => paintCameras(camerasOf(model), size, model.options.abilities) },
    stage: { title: 'Stage', paint: (size) => picture.paint(playedMotion(model), size) },
    levels: { title: 'Levels', paint: (size) => paintLevels(model.snapshot.player?.meters ?? [], size) },
    sensors: {
      title: () => sensorsTitle(model.snapshot.played?.sensors) + cursor.note,
      paint: (size) => paintChannels(model.snapshot.played?.sensors ?? NO_SENSORS, size),
    },
    markers: {
      title: () => markersTitle(playedMotion(model), cursor),
      paint: (size) => paintMarkers(playedMotion(model), cursor, size),
    },
  });
  return {
    key: '4',
    title: 'Play',
    bindings: [...BINDINGS, ...cursor.bindings.map((binding) => ({ ...binding, hint: undefined }))],
    shape: (model) => JSON.stringify(playLayout(model)),
    query: (model) => queryOf(model, cursor.filter),
    layout(model) {
      const layout = playLayout(model);
      return (
        <>
          <Panel
            title={() => model.snapshot.player?.name ?? 'Player'}
            height={layout.timeline.height}
            paint={(size) => timeline(model, size)}
          />
          <Box flexGrow={1} flexBasis={0}>
            {layout.columns.map((column, index) => (
              <Box key={index} flexDirection="column">
                {column.map(({ name, ...size }) => (
                  <Panel key={name} {...size} {...panels(model)[name]} />
                ))}
              </Box>
            ))}
          </Box>
        </>
      );
    },
  };
}
