/** Writes the aligned motion, signals and marks as one XDF file. Its stamps are seconds from the span's start. */
import { ROTATION_ELEMENTS } from '../../formats/tsv/headings.js';
import { packNumbers, packTexts, type NumberFormat } from '../../formats/xdf/samples.js';
import { describeStream, type ChannelInfo, type StreamInfo } from '../../formats/xdf/stream-info.js';
import {
  TIMECODE_SAMPLE_SECONDS,
  timecodeSample,
  timecodeStream,
} from '../../formats/xdf/timecode-stream.js';
import { XdfWriter } from '../../formats/xdf/writer.js';
import { emptyFrame, type MotionEvent, type MotionFrame } from '../../motion/model.js';
import type { Manifest } from '../../take/manifest.js';
import { xdfSignalOf } from '../../take/xdf/parts.js';
import type { OutputFiles } from '../output/files.js';
import { AlignedFrames, type OpenFrames } from './aligned-frames.js';
import type { CommonSpan } from './common-span.js';
import type { Job } from './job.js';
import type { PlacedTrack } from './timeline.js';
import type { SourceEvents } from './write-marks.js';

export interface SignalInput {
  readonly placed: PlacedTrack;
  readonly input: string;
  readonly open: OpenFrames;
  /** Without a rate, frames and channels keep their own. */
  readonly rate: number | undefined;
}

const CHUNK_SECONDS = 0.5;
const CHUNKS_TO_A_BOUNDARY = 20;
const DESCRIPTION = /<desc>.*<\/desc>/s;

/** Gathers the columns of one input that share a rate, until they are written as a chunk. */
class RegularStream {
  readonly channels: ChannelInfo[] = [];
  private readonly columns: number[][] = [];
  private written = 0;

  constructor(
    readonly name: string,
    private readonly type: string,
    readonly rate: number,
    /** A stream that came as XDF keeps its description, with such things as the places of its electrodes. */
    private readonly original: StreamInfo | undefined,
  ) {}

  private get format(): NumberFormat {
    return this.type === 'MoCap' || /double64|int32|int64/.test(this.original?.format ?? '')
      ? 'double64'
      : 'float32';
  }

  get info(): StreamInfo {
    const { name, type, rate, format, channels, original } = this;
    const info = describeStream({ name, type: original?.type ?? type, rate, format, channels });
    const isSame =
      original?.channelCount === channels.length && original.channels.every(({ label }) => label);
    const own = isSame && DESCRIPTION.exec(original.xml)?.[0];
    return own ? { ...info, xml: info.xml.replace(DESCRIPTION, () => own) } : info;
  }

  addColumn(label: string, unit: string): number[] {
    this.channels.push({ label, unit });
    return (this.columns[this.columns.length] = []);
  }

  flush(writer: XdfWriter, id: number): void {
    const { columns, written, rate } = this;
    const count = columns.reduce((least, { length }) => Math.min(least, length), Infinity);
    const values = new Float64Array(count * columns.length);
    columns.forEach((column, at) =>
      column.splice(0, count).forEach((value, row) => (values[row * columns.length + at] = value)),
    );
    const stamps = Float64Array.from({ length: count }, (_, row) => (written + row) / rate);
    writer.writeSamples(id, { stamps, values: packNumbers(this.format, values) });
    this.written += count;
  }
}

/** Returns a function that reads the frames before some time into their streams. A sensor's tracks join in one stream. */
function feedOf(
  reader: AlignedFrames,
  { placed, input }: SignalInput,
  streams: RegularStream[],
): (until: number) => void {
  const { layout, frameCount } = reader;
  const [part] = placed.track.parts;
  const original = part!.xdf && xdfSignalOf(part!).stream.info;
  const streamOf = (name: string, type: string, rate: number): RegularStream =>
    streams.find((one) => one.name === name && one.rate === rate) ??
    (streams[streams.length] = new RegularStream(name, type, rate, original));
  const point = (label: string, unit: string): number[] =>
    streamOf(input, 'MoCap', layout.rate).addColumn(label, unit);
  const position = (label: string): number[][] =>
    ['x', 'y', 'z'].map((axis) => point(`${label}.${axis}`, layout.units ?? ''));
  const markers = layout.markers.flatMap(position);
  const bodies = layout.bodies.flatMap((label) => [
    ...position(label),
    ...ROTATION_ELEMENTS.map((name) => point(`${label}.${name}`, '')),
  ]);
  const isAlone =
    markers.length + bodies.length === 0 && new Set(layout.channels.map(({ rate }) => rate)).size === 1;
  const channels = layout.channels.map(({ name, unit, rate }) =>
    streamOf(isAlone ? input : `${input}-${rate}Hz`, 'Signal', rate).addColumn(name, unit),
  );
  const frame: MotionFrame = emptyFrame(layout);
  let index = 0;
  return (until) => {
    for (; index < Math.min(frameCount, until * layout.rate); index++) {
      reader.read(index, frame);
      markers.forEach((column, at) => column.push(frame.markers[at]!));
      bodies.forEach((column, at) => column.push(frame.bodies[at]!));
      channels.forEach((column, at) => frame.analog[at]!.forEach((value) => column.push(value)));
    }
  };
}

/** Returns a function that writes the marks before some time. A source without any gets no stream, as libxdf crashes on one. */
function markerFeed(
  writer: XdfWriter,
  { source, list }: SourceEvents,
  declare: (info: StreamInfo) => number,
): (until: number) => void {
  const events = list[Symbol.iterator]();
  const take = (): MotionEvent | undefined => {
    const result = events.next();
    return result.done ? undefined : result.value;
  };
  let next = take();
  const channels = [{ label: 'label', unit: '' }];
  const id = next
    ? declare(describeStream({ name: source, type: 'Markers', rate: 0, format: 'string', channels }))
    : 0;
  return (until) => {
    const due: MotionEvent[] = [];
    for (; next && next.seconds < until; next = take()) due.push(next);
    if (due.length === 0) return;
    const stamps = Float64Array.from(due, ({ seconds }) => seconds);
    writer.writeSamples(id, { stamps, values: packTexts(due.map(({ label }) => label)) });
  };
}

/** Gives the marks that are no events of an input, by their source. A marker has no length, so a span gives two. */
function marksBeside(events: readonly SourceEvents[], marks: Manifest['marks']): SourceEvents[] {
  const lists = new Map<string, MotionEvent[]>();
  for (const { source: named, seconds, label, duration } of marks) {
    const source = typeof named === 'string' ? named : 'operator';
    if (seconds === null || events.some((own) => own.source === named)) continue;
    lists
      .set(source, lists.get(source) ?? [])
      .get(source)!
      .push(
        { seconds, label },
        ...(duration ? [{ seconds: seconds + duration, label: `${label} end` }] : []),
      );
  }
  return [...lists].map(([source, list]) => ({ source, list: list.sort((a, b) => a.seconds - b.seconds) }));
}

export async function writeXdf(
  signals: readonly SignalInput[],
  events: readonly SourceEvents[],
  { span, path, manifest }: { span: CommonSpan; path: string; manifest: Manifest },
  outputs: OutputFiles,
  job: Job,
): Promise<void> {
  const readers: AlignedFrames[] = [];
  try {
    for (const { placed, open, rate } of signals)
      readers.push(new AlignedFrames({ placed, span, rate }, open, job));
    const streams: RegularStream[] = [];
    const feeds = readers.map((reader, at) => feedOf(reader, signals[at]!, streams));
    const writer = new XdfWriter(outputs.open(path), { datetime: manifest.created });
    const ids: number[] = [];
    const declare = (info: StreamInfo): number => (ids[ids.length] = writer.addStream(info));
    for (const { info } of streams) declare(info);
    for (const source of [...marksBeside(events, manifest.marks), ...events])
      feeds.push(markerFeed(writer, source, declare));
    const timecode = declare(describeStream(timecodeStream('siempre')));

    const chunks = Math.ceil(span.duration / CHUNK_SECONDS);
    const readings = Math.round(CHUNK_SECONDS / TIMECODE_SAMPLE_SECONDS);
    for (let chunk = 0; chunk < chunks; chunk++) {
      const time = chunk * CHUNK_SECONDS;
      if (chunk % CHUNKS_TO_A_BOUNDARY === 0 || chunk === chunks - 1) {
        writer.writeBoundary();
        // All stamps are on one clock already, which readers learn from offsets of 0.
        for (const id of ids) writer.writeClockOffset(id, { time, offset: 0 });
      }
      for (const feed of feeds) feed(chunk === chunks - 1 ? Infinity : time + CHUNK_SECONDS);
      streams.forEach((stream, at) => stream.flush(writer, ids[at]!));
      const stamps = Array.from({ length: readings }, (_, at) => time + at * TIMECODE_SAMPLE_SECONDS);
      const reading = (stamp: number) =>
        timecodeSample(stamp, { seconds: span.start + stamp, rate: span.fps, run: 1 });
      writer.writeSamples(timecode, ...stamps.filter((stamp) => stamp <= span.duration).map(reading));
      if (job.due) await job.progress(chunk / chunks);
    }
    writer.close();
  } finally {
    for (const reader of readers) reader.close();
  }
}
