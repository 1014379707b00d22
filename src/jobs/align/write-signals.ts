/** Writes motion and sensors: each in its own form, as SIEMPRE WAV, and all together as one table. */
import { CsvWriter } from '../../formats/csv/writer.js';
import { ROTATION_PARTS } from '../../formats/tsv/headings.js';
import { WavWriter } from '../../formats/wav/writer.js';
import { emptyFrame, type Channel, type MotionLayout } from '../../motion/model.js';
import type { OutputFiles } from '../convert/outputs.js';
import type { Target } from '../convert/target.js';
import { tsvTarget } from '../convert/to-tsv.js';
import { wavTarget } from '../convert/to-wav.js';
import type { CommonSpan } from './common-span.js';
import type { Job } from './job.js';
import { wavStampOf, type OutputPlan, type Written } from './output-plan.js';
import { AlignedSignals } from './signals.js';
import { pathOf } from './source.js';
import type { Placed } from './timeline.js';

const BLOCK_FRAMES = 1024;

function sensorTarget({ channels }: MotionLayout, order: OutputPlan, outputs: OutputFiles): Target {
  const metadata = { tracks: channels.map(({ name }) => name), ...wavStampOf(order) };
  const format = { sampleRate: order.rate, channelCount: channels.length, format: 'float32' } as const;
  const writer = new WavWriter(outputs.open(order.path), { ...format, plainFormat: true, metadata });
  const block = new Float32Array(BLOCK_FRAMES * channels.length);
  let length = 0;
  const flush = (): void => {
    writer.writeFloat(block.subarray(0, length));
    length = 0;
  };
  return {
    write({ analog }) {
      for (const samples of analog) block[length++] = samples[0]!;
      if (length === block.length) flush();
    },
    finish() {
      flush();
      writer.finish();
      return [];
    },
  };
}

export async function writeSignals(order: OutputPlan, outputs: OutputFiles, job: Job): Promise<Written> {
  const { placed, span, path, wavFolder } = order;
  const isSensor = placed.source.kind === 'sensor';
  const reader = new AlignedSignals(placed, span, isSensor ? order.rate : job.options.rate, job);
  try {
    const targets = [
      isSensor ? sensorTarget(reader.layout, order, outputs) : tsvTarget(reader, path, outputs, {}),
      ...(wavFolder === undefined ? [] : [wavTarget(reader, `${wavFolder}/`, outputs)]),
    ];
    const frame = emptyFrame(reader.layout);
    for (let index = 0; index < reader.frameCount; index++) {
      reader.read(index, frame);
      for (const target of targets) target.write(frame);
      if (job.due) await job.progress(index / reader.frameCount);
    }
    job.warn(pathOf(placed.source), ...targets.flatMap((target) => target.finish()));
    return { grid: reader.grid };
  } finally {
    reader.close();
  }
}

/** In a frame's order, as `body.Head.x` and `emg.left`. */
function columnsOf({ units, markers, bodies, channels, rate }: MotionLayout, input: string): Channel[] {
  const column = (name: string, unit = ''): Channel => ({ name: `${input}.${name}`, unit, rate });
  const position = (label: string): Channel[] =>
    ['x', 'y', 'z'].map((axis) => column(`${label}.${axis}`, units ?? ''));
  return [
    ...markers.flatMap(position),
    ...bodies.flatMap((label) => [
      ...position(label),
      ...ROTATION_PARTS.map((part) => column(`${label}.${part}`)),
    ]),
    ...channels.map(({ name, unit }) => column(name, unit)),
  ];
}

export async function writeTable(
  inputs: readonly { readonly placed: Placed; readonly input: string }[],
  { span, path, rate }: { span: CommonSpan; path: string; rate: number },
  outputs: OutputFiles,
  job: Job,
): Promise<void> {
  const readers: AlignedSignals[] = [];
  try {
    for (const { placed } of inputs) readers.push(new AlignedSignals(placed, span, rate, job));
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
