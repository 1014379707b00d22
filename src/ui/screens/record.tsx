import { Box } from '../ink.js';
import type { InputStatus } from '../../engine/control/snapshot.js';
import { Panel } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import type { ConsoleModel, Screen } from '../model.js';
import { bodyHeight } from '../panels/header.js';
import { paintInputs } from '../panels/inputs.js';
import { paintLevels } from '../panels/levels.js';
import { markersTitle, paintMarkers } from '../panels/markers.js';
import { paintSensors } from '../panels/sensors.js';
import { MIN_PICTURE, StagePicture } from '../panels/stage-picture.js';
import { paintVideo } from '../panels/video.js';

/** Rows, with its frame, that the levels leave to the panel under them. */
const MIN_VIDEO = 7;
/** Milliseconds between video previews. */
const PREVIEW_EVERY = 500;

export function recordScreen(): Screen {
  const cursor = new Cursor(true);
  const picture = new StagePicture();
  const previews = new Map<string, InputStatus>();
  let previewAsked = 0;
  const ofKind = ({ snapshot }: ConsoleModel, kind: InputStatus['kind']): InputStatus[] =>
    snapshot.inputs.filter((input) => input.kind === kind);
  const meters = ({ snapshot }: ConsoleModel) => snapshot.inputs.flatMap((input) => input.meters ?? []);
  const hasMotion = (model: ConsoleModel): boolean => ofKind(model, 'mocap').length > 0;
  /** A row for each meter, with the scale and the frame, or else half of the room. */
  const levelRows = (model: ConsoleModel): number => {
    const [count, room] = [meters(model).length, bodyHeight(model)];
    return count === 0 ? 0 : count + 3 <= room - MIN_VIDEO ? count + 3 : Math.floor(room / 2);
  };
  const channels = (model: ConsoleModel): number =>
    ofKind(model, 'sensor').reduce((sum, { sensor }) => sum + (sensor?.channels.length ?? 0), 0);
  const hasPicture = (model: ConsoleModel): boolean =>
    hasMotion(model) &&
    ofKind(model, 'video').length === 0 &&
    bodyHeight(model) - levelRows(model) >= MIN_PICTURE;

  return {
    key: '1',
    title: 'Record',
    bindings: cursor.bindings.map((binding) => ({ ...binding, hint: undefined })),
    shape: (model) =>
      `${meters(model).length} ${channels(model)} ${model.snapshot.inputs.map(({ kind }) => kind).join()}`,
    query(model) {
      const preview = performance.now() - previewAsked >= PREVIEW_EVERY;
      if (preview) previewAsked = performance.now();
      return {
        stage: hasMotion(model) ? { source: model.source, scene: hasPicture(model) } : undefined,
        preview,
      };
    },
    refresh(model) {
      for (const input of ofKind(model, 'video'))
        if (input.video?.preview !== undefined) previews.set(input.name, input);
    },
    layout(model) {
      const { inputs } = model.snapshot;
      const [video, sensors] = [ofKind(model, 'video').length > 0, ofKind(model, 'sensor').length > 0];
      const room = bodyHeight(model);
      const below = Number(sensors) + Number(hasMotion(model));
      const inputRows = Math.min(
        2 * inputs.length + 2 + 5 * below <= room ? 2 * inputs.length : inputs.length,
        room - 2 - 3 * below,
      );
      const sensorRows = Math.max(3, Math.min(channels(model) + 2, Math.floor((room - inputRows - 2) / 2)));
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
                  title="Levels"
                  height={video || hasPicture(model) ? levelRows(model) : undefined}
                  paint={(size) => paintLevels(meters(model), size)}
                />
              )}
              {hasPicture(model) && (
                <Panel title="Stage" paint={(size) => picture.paint(model.snapshot.stage, size)} />
              )}
              {video && (
                <Panel
                  title="Video"
                  paint={(size) =>
                    paintVideo(ofKind(model, 'video').map(withPreview), size, model.options.abilities)
                  }
                />
              )}
            </Box>
          )}
          <Box flexGrow={1} flexBasis={0} flexDirection="column">
            <Panel
              title="Inputs"
              height={below > 0 ? Math.max(1, inputRows) + 2 : undefined}
              paint={(size) => paintInputs(model.snapshot.inputs, size)}
            />
            {sensors && (
              <Panel
                title="Sensors"
                height={hasMotion(model) ? sensorRows : undefined}
                paint={(size) => paintSensors(ofKind(model, 'sensor'), size)}
              />
            )}
            {hasMotion(model) && (
              <Panel
                title={() => markersTitle(model.snapshot.stage, cursor)}
                paint={(size) => paintMarkers(model.snapshot.stage, cursor, size)}
              />
            )}
          </Box>
        </Box>
      );
    },
  };
}
