import { listedLabels, type LabelMode } from '../../formats/tsv/labels.js';
import { derivedReader } from '../../motion/derived.js';
import { cleanLabels, labelledSet, matchLabels, withMarkers } from '../../motion/labelled-set.js';
import { emptyFrame, type MotionReader, type MotionTimecode } from '../../motion/model.js';
import { inUnits } from '../../motion/units.js';
import { SiempreError } from '../../support/errors.js';
import { plural, quoted } from '../../support/text.js';

export interface Changes {
  readonly units?: string;
  /** Chooses the markers; by default all are kept. */
  readonly labels?: LabelMode;
  /** Replaces the recording's own timecode. */
  readonly timecode?: MotionTimecode;
  /** Renumbers the frames; times and events move with them. */
  readonly firstFrame?: number;
  readonly events?: boolean;
}

function visibleLabels(reader: MotionReader, framesSeen: number): string[] {
  const frame = emptyFrame(reader.layout);
  for (let index = 0; index < Math.min(framesSeen, reader.frameCount); index++) {
    const points = labelledSet(reader.layout.markers, reader.read(index, frame).markers);
    const labels = cleanLabels(points.map(({ label }) => label));
    if (labels.length > 0) return labels;
  }
  return [];
}

function chooseMarkers(reader: MotionReader, choice: LabelMode, notes: string[]): MotionReader {
  const { markers } = reader.layout;
  const labels = listedLabels(choice) ?? visibleLabels(reader, choice.mode === 'first-frame' ? 1 : Infinity);
  const places = matchLabels(labels, markers);
  const absent = labels.filter((_, at) => places[at] === -1);
  const dropped = markers.length - (labels.length - absent.length);
  if (absent.length === labels.length) {
    throw new SiempreError(
      'That choice of labels leaves no marker.',
      '`siempre info` lists those in the file.',
    );
  }
  if (absent.length > 0) notes.push(`Not in the input, and so all gaps: ${quoted(absent.join(', '), 200)}.`);
  if (dropped > 0) notes.push(`The choice of labels leaves out ${plural(dropped, 'marker')}.`);
  return withMarkers(reader, labels);
}

function renumbered(reader: MotionReader, firstFrame: number): MotionReader {
  const frames = firstFrame - reader.read(0).number;
  const seconds = frames / reader.layout.rate;
  const events = reader.events.map((event) => ({ ...event, seconds: event.seconds + seconds }));
  return derivedReader(
    reader,
    reader.layout,
    (index, into) => {
      reader.read(index, into);
      into.number += frames;
      into.seconds += seconds;
    },
    { events },
  );
}

/** Adds to `notes` what the user should know of the changes. */
export function prepare(input: MotionReader, changes: Changes, notes: string[]): MotionReader {
  const { units, labels, firstFrame, timecode = input.timecode, events = true } = changes;
  const { layout } = input;
  let reader = derivedReader(input, layout, (index, into) => input.read(index, into), {
    timecode,
    events: events ? input.events : [],
  });
  if (units && layout.markers.length + layout.bodies.length > 0) reader = inUnits(reader, units);
  if (labels) reader = chooseMarkers(reader, labels, notes);
  return firstFrame === undefined || reader.frameCount === 0 ? reader : renumbered(reader, firstFrame);
}
