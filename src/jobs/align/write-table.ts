import { CsvWriter } from '../../formats/csv/writer.js';
import { ROTATION_ELEMENTS } from '../../formats/tsv/headings.js';
import { emptyFrame, type Channel, type MotionLayout } from '../../motion/model.js';
import type { OutputFiles } from '../output/files.js';
import { AlignedFrames, type OpenFrames } from './aligned-frames.js';
import type { CommonSpan } from './common-span.js';
import type { Job } from './job.js';
import type { PlacedTrack } from './timeline.js';

/** Names the columns in a frame's order, such as `body.Head.x` and `emg.left`. */
function columnsOf({ units, markers, bodies, channels, rate }: MotionLayout, input: string): Channel[] {
  const column = (name: string, unit = ''): Channel => ({ name: `${input}.${name}`, unit, rate });
  const position = (label: string): Channel[] =>
    ['x', 'y', 'z'].map((axis) => column(`${label}.${axis}`, units ?? ''));
  return [
    ...markers.flatMap(position),
    ...bodies.flatMap((label) => [
      ...position(label),
      ...ROTATION_ELEMENTS.map((part) => column(`${label}.${part}`)),
    ]),
    ...channels.map(({ name, unit }) => column(name, unit)),
  ];
}

export async function writeTable(
  inputs: readonly { readonly placed: PlacedTrack; readonly input: string; readonly open: OpenFrames }[],
  { span, path, rate }: { span: CommonSpan; path: string; rate: number },
  outputs: OutputFiles,
  job: Job,
): Promise<void> {
  const readers: AlignedFrames[] = [];
  try {
    for (const { placed, open } of inputs) readers.push(new AlignedFrames({ placed, span, rate }, open, job));
    const channels = readers.flatMap(({ layout }, at) => columnsOf(layout, inputs[at]!.input));
    const layout = { rate, units: null, markers: [], bodies: [], channels };
    const { timecode, frameCount } = readers[0]!;
    const writer = new CsvWriter(outputs.open(path), layout, timecode);
    const frames = readers.map((reader) => emptyFrame(reader.layout));
    const row = { ...emptyFrame(layout), analog: channels.map(() => new Float64Array(1)) };
    for (let index = 0; index < frameCount; index++) {
      let column = 0;
      readers.forEach((reader, at) => {
        const { markers, bodies, analog } = reader.read(index, frames[at]);
        for (const values of [markers, bodies, ...analog])
          for (const value of values) row.analog[column++]![0] = value;
      });
      writer.write({ ...row, number: index + 1, seconds: index / rate });
      if (job.due) await job.progress(index / frameCount);
    }
    writer.finish();
  } finally {
    for (const reader of readers) reader.close();
  }
}
