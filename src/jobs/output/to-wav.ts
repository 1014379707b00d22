import { extname, join } from 'node:path';
import { formatWavNote } from '../../devices/media/wav-note.js';
import type { ByteSink } from '../../formats/bytes.js';
import { valueHeadings } from '../../formats/csv/writer.js';
import type { WavMetadata } from '../../formats/wav/metadata.js';
import { WavWriter } from '../../formats/wav/writer.js';
import type { MotionFrame, MotionReader } from '../../motion/model.js';
import { labelAt, toTimeReference } from '../../timecode/timecode.js';
import { statOf, type OutputFiles } from './files.js';
import { EvenFrames, withSuffix, type Target } from './target.js';

const BLOCK_SAMPLES = 2048;
/** Forty characters, of up to four bytes each, leave room in a file name. */
const SHORT_ENOUGH = /^.{1,40}/su;

/** No label may lead out of the folder, and the names must differ on a disk that ignores case. */
function stemsOf(headings: readonly string[], others: readonly string[]): string[] {
  const taken = new Set(others.map((stem) => stem.toLowerCase()));
  return headings.map((heading) => {
    const [, label = '', part = ''] = /^(.*?)(\.(?:[xyz]|r\d\d))?(?: \([^()]*\))?$/s.exec(heading) ?? [];
    const safe =
      SHORT_ENOUGH.exec(label.replace(/[^\p{L}\p{N}_.-]+/gu, '_').replace(/^[.-]/, '_'))?.[0] ?? '_';
    let stem = safe + part;
    for (let copy = 2; taken.has(stem.toLowerCase()); copy++) stem = `${safe}-${copy}${part}`;
    taken.add(stem.toLowerCase());
    return stem;
  });
}

export function wavRateOf(rate: number): number {
  return Math.max(1, Math.round(rate));
}

/** Writes a SIEMPRE WAV file one value at a time. */
export class FloatWav {
  private readonly writer: WavWriter;
  private readonly block: Float32Array;
  private length = 0;

  constructor(sink: ByteSink, sampleRate: number, channelCount: number, metadata: WavMetadata) {
    this.writer = new WavWriter(sink, {
      sampleRate,
      channelCount,
      format: 'float32',
      plainFormat: true,
      metadata,
    });
    this.block = new Float32Array(BLOCK_SAMPLES * channelCount);
  }

  add(value: number): void {
    this.block[this.length++] = value;
    if (this.length === this.block.length) this.flush();
  }

  finish(): void {
    this.flush();
    this.writer.finish();
  }

  private flush(): void {
    this.writer.writeFloat(this.block.subarray(0, this.length));
    this.length = 0;
  }
}

export function isWavName(path: string): boolean {
  return extname(path).toLowerCase() === '.wav' && !statOf(path)?.isDirectory();
}

/**
 * Writes a mono float file for each coordinate and channel: `path/Head.x.wav`, or `take.Head.x.wav` for `take.wav`. No file
 * gets one of the stems in `taken`.
 */
export function wavTarget(
  reader: MotionReader,
  path: string,
  outputs: OutputFiles,
  taken: readonly string[] = [],
): Target {
  const { layout, timecode } = reader;
  const headings = valueHeadings(layout);
  const rates = headings.map(
    (_, at) => layout.channels[at - headings.length + layout.channels.length]?.rate ?? layout.rate,
  );
  const first = reader.frameCount > 0 ? reader.read(0) : { number: 1, seconds: 0 };
  if (!isWavName(path)) outputs.makeFolder(path);
  const pathOf = (stem: string): string =>
    !isWavName(path)
      ? join(path, `${stem}.wav`)
      : headings.length === 1
        ? path
        : withSuffix(path, `.${stem}`);
  const files = stemsOf(headings, taken).map((stem, column) => {
    const [title = '', rate = 0] = [headings[column], rates[column]];
    const sampleRate = wavRateOf(rate);
    const place = { column, columns: headings.length, firstFrame: first.number, firstSeconds: first.seconds };
    const comment = formatWavNote({
      ...place,
      rate,
      frameRate: layout.rate,
      start: timecode?.start,
      speed: timecode?.speed,
    });
    const stamp = timecode && {
      rate: timecode.rate,
      timeReference: toTimeReference(timecode.start, sampleRate, timecode.rate),
      timecode: labelAt(timecode.start, timecode.rate),
    };
    const metadata = { title, tracks: [title], comment, ...stamp };
    return new FloatWav(outputs.open(pathOf(stem)), sampleRate, 1, metadata);
  });
  const even = new EvenFrames(layout, ({ markers, bodies, analog }: MotionFrame) => {
    let column = 0;
    for (const value of markers) files[column++]!.add(value);
    for (const value of bodies) files[column++]!.add(value);
    for (const samples of analog) {
      const file = files[column++]!;
      for (const value of samples) file.add(value);
    }
  });
  return {
    write: (frame) => even.add(frame),
    finish() {
      for (const file of files) file.finish();
      const odd = rates.find((rate) => !Number.isInteger(rate));
      return [
        odd !== undefined &&
          `A WAV rate is a whole number, so other programs will not play ${odd} Hz at its true speed.`,
        even.hasHoles && 'WAV cannot skip a frame, so missing frames were written as gaps.',
        even.isUneven && 'WAV samples are evenly spaced, so their own times, which are not, were lost.',
      ].filter((loss) => loss !== false);
    },
  };
}
