import type { StreamType } from '../../devices/input/stream-type.js';
import { streamOf } from '../../engine/control/input-stream.js';
import { clamp } from '../../support/numbers.js';
import { Box } from '../ink.js';
import type { InputStatus } from '../../engine/control/snapshot.js';
import { Panel, PANEL_FRAME } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel, Screen } from '../model.js';
import { MONITOR_BINDINGS } from '../monitor-bindings.js';
import { paintEvents } from '../panels/events.js';
import { bodyHeight } from '../panels/header.js';
import { paintInputs } from '../panels/inputs.js';
import { inputMeters, paintLevels, trackName } from '../panels/levels.js';
import { markersTitle, paintMarkers } from '../panels/markers.js';
import { paintSensors } from '../panels/sensors.js';
import { MIN_PICTURE_ROWS, StagePicture } from '../panels/stage-picture.js';
import { paintVideo } from '../panels/video.js';
import { DIM } from '../text.js';

const MIN_PANEL_ROWS = PANEL_FRAME.height + 1;
const PREVIEW_INTERVAL_MILLISECONDS = 500;
const INPUTS_OF_ONE_PC = 'Each PC shows its own inputs. Open one from the Rig screen.';

const inputsOf = ({ snapshot }: ConsoleModel, type: StreamType): InputStatus[] =>
  snapshot.inputs.filter((input) => streamOf(input) === type);
const has = (model: ConsoleModel, type: StreamType): boolean => inputsOf(model, type).length > 0;

/** The header shows what is played, so these panels say that they do not. */
const live = ({ snapshot }: ConsoleModel, title: string): string =>
  snapshot.player ? `${title}, live` : title;

function soloText({ snapshot }: ConsoleModel): string {
  const solo = snapshot.monitor?.solo;
  return solo ? `, solo ${trackName(snapshot, solo.input, solo.name)}` : '';
}

export function recordScreen(): Screen {
  const cursor = new Cursor(true);
  const picture = new StagePicture();
  const previews = new Map<string, InputStatus>();
  let previewAsked = 0;
  const meters = ({ snapshot }: ConsoleModel) => inputMeters(snapshot);
  /** The levels get a row for each meter, with the scale and the frame. A camera keeps a row for its status. */
  const levelRows = (model: ConsoleModel): number => {
    const count = meters(model).length;
    const cameras = inputsOf(model, 'video').length;
    const room = bodyHeight(model) - (cameras && cameras + PANEL_FRAME.height);
    const columns = Math.ceil(count / Math.max(1, room - MIN_PANEL_ROWS));
    return count && Math.ceil(count / columns) + MIN_PANEL_ROWS;
  };
  const channels = (model: ConsoleModel): number =>
    inputsOf(model, 'signal').reduce((sum, { sensor }) => sum + (sensor?.channels.length ?? 0), 0);
  const hasPicture = (model: ConsoleModel): boolean =>
    has(model, 'motion') && !has(model, 'video') && bodyHeight(model) - levelRows(model) >= MIN_PICTURE_ROWS;

  return {
    key: '1',
    title: 'Record',
    bindings: [...cursor.bindings.map((binding) => ({ ...binding, hint: undefined })), ...MONITOR_BINDINGS],
    shape: (model) =>
      `${meters(model).length} ${channels(model)} ${model.snapshot.inputs.map(streamOf).join()}`,
    query(model) {
      const preview = performance.now() - previewAsked >= PREVIEW_INTERVAL_MILLISECONDS;
      if (preview) previewAsked = performance.now();
      return {
        stage: has(model, 'motion')
          ? { source: model.source, live: model.snapshot.player ? true : undefined, scene: hasPicture(model) }
          : undefined,
        preview,
      };
    },
    refresh(model) {
      for (const input of inputsOf(model, 'video'))
        if (input.video?.preview !== undefined) previews.set(input.name, input);
    },
    layout(model) {
      const { inputs } = model.snapshot;
      const [video, signals, motion] = [has(model, 'video'), has(model, 'signal'), has(model, 'motion')];
      const room = bodyHeight(model);
      // The events give way where the right column cannot hold all its panels.
      const events = has(model, 'events') && room >= MIN_PANEL_ROWS * (2 + Number(signals) + Number(motion));
      const below = Number(signals) + Number(events) + Number(motion);
      const inputRows = Math.min(
        2 * inputs.length + 2 + 5 * below <= room ? 2 * inputs.length : inputs.length,
        room - 2 - MIN_PANEL_ROWS * below,
      );
      const sharedRows = Math.max(MIN_PANEL_ROWS, Math.floor((room - inputRows - 2) / below));
      const signalRows = clamp(channels(model) + 2, MIN_PANEL_ROWS, sharedRows);
      const withPreview = (input: InputStatus): InputStatus =>
        input.video
          ? { ...input, video: { ...input.video, preview: previews.get(input.name)?.video?.preview } }
          : input;
      return (
        <Box flexGrow={1}>
          {(meters(model).length > 0 || video || hasPicture(model)) && (
            <Box flexGrow={1} flexBasis={0} flexDirection="column">
              {meters(model).length > 0 && (
                <Panel
                  title={() => live(model, 'Levels') + soloText(model)}
                  height={video || hasPicture(model) ? levelRows(model) : undefined}
                  paint={(size) => paintLevels(meters(model), size)}
                />
              )}
              {hasPicture(model) && (
                <Panel
                  title={() => live(model, 'Stage')}
                  paint={(size) => picture.paint(model.snapshot.stage, size)}
                />
              )}
              {video && (
                <Panel
                  title={() => live(model, 'Video')}
                  paint={(size) =>
                    paintVideo(inputsOf(model, 'video').map(withPreview), size, model.options.abilities)
                  }
                />
              )}
            </Box>
          )}
          <Box flexGrow={1} flexBasis={0} flexDirection="column">
            <Panel
              title={() => live(model, 'Inputs')}
              height={below > 0 ? Math.max(1, inputRows) + 2 : undefined}
              paint={(size) =>
                model.isWholeRig ? [[[INPUTS_OF_ONE_PC, DIM]]] : paintInputs(model.snapshot.inputs, size)
              }
            />
            {signals && (
              <Panel
                title={() => live(model, 'Sensors')}
                height={below > 1 ? signalRows : undefined}
                paint={(size) => paintSensors(inputsOf(model, 'signal'), size)}
              />
            )}
            {events && (
              <Panel
                title={() => live(model, 'Events')}
                height={motion ? sharedRows : undefined}
                paint={(size) => paintEvents(inputsOf(model, 'events'), size)}
              />
            )}
            {motion && (
              <Panel
                title={() => live(model, markersTitle(model.snapshot.stage, cursor))}
                paint={(size) => paintMarkers(model.snapshot.stage, cursor, size)}
              />
            )}
          </Box>
        </Box>
      );
    },
  };
}
