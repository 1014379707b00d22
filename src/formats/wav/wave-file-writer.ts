import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import {
  formatTimecode,
  parseTimecode,
  timecodeToSeconds,
  toTimeReference,
} from '../../timecode/timecode.js';
import type { ByteSink } from '../bytes.js';
import type { MetadataChunk } from './header.js';
import type { ValueRange, WavMetadata } from './metadata.js';
import { WavWriter } from './writer.js';

const FORMATS = {
  float32: { format: 'float32', normalised: false },
  float64: { format: 'float64', normalised: false },
  normalised32: { format: 'float32', normalised: true },
  normalised64: { format: 'float64', normalised: true },
} as const;

const CHUNKS = { none: [], info: ['bext', 'INFO'], ixml: ['bext', 'iXML'] } satisfies Record<
  string,
  MetadataChunk[]
>;

export interface WaveFileWriterOptions {
  /** The rate is a whole number of samples a second. */
  readonly sampleRate: number;
  /** The default is 1, which with float32 is the SIEMPRE format. */
  readonly channelCount?: number;
  /** The default is `float32`. The normalised forms need a `range`. */
  readonly format?: keyof typeof FORMATS;
  readonly range?: ValueRange;
  readonly title?: string;
  readonly date?: string;
  readonly comment?: string;
  /** This labels the first sample, as `HH:MM:SS:FF`. It also stamps the file in `bext`. */
  readonly timecode?: string;
  /** This is the rate of `timecode`, by default 25. */
  readonly fps?: FrameRate;
  /** This says where the title, date, comment and timecode go. The default is `info`. */
  readonly metadata?: keyof typeof CHUNKS;
}

function choice<T>(choices: Record<string, T>, name: string, what: string): T {
  const chosen = Object.hasOwn(choices, name) ? choices[name] : undefined;
  if (chosen) return chosen;
  throw new SiempreError(`${quoted(name)} is not ${what}.`, `Use one of ${Object.keys(choices).join(', ')}.`);
}

function stamp({
  timecode: typed,
  fps: rate = DEFAULT_RATE,
  sampleRate,
}: WaveFileWriterOptions): WavMetadata {
  if (!typed) return {};
  const timecode = parseTimecode(typed, rate);
  const timeReference = toTimeReference(timecodeToSeconds(timecode, rate), sampleRate, rate);
  return { timecode: formatTimecode(timecode), rate, timeReference };
}

/** EyesWeb's WaveFileWriter writes a time series as a float WAV file. A NaN, which marks a gap, stays NaN. */
export class WaveFileWriter {
  private readonly writer: WavWriter;

  constructor(sink: ByteSink, options: WaveFileWriterOptions) {
    const { sampleRate, channelCount = 1, title, date, comment, range } = options;
    const { format, normalised } = choice(FORMATS, options.format ?? 'float32', 'a sample format');
    const chunks = choice<MetadataChunk[]>(CHUNKS, options.metadata ?? 'info', 'a place for metadata');
    if (normalised !== (range !== undefined)) {
      throw new SiempreError(
        normalised
          ? 'A normalised file needs the range of its values.'
          : 'Only a normalised file has a range.',
        'Give a range with normalised32 or normalised64, and none otherwise.',
      );
    }
    // Other programs show iXML's NOTE, and know nothing of our own elements.
    const note = chunks.includes('iXML') ? comment : undefined;
    const metadata = { title, date, comment, note, range, ...stamp(options) };
    this.writer = new WavWriter(sink, {
      sampleRate,
      channelCount,
      format,
      metadata,
      chunks,
      plainFormat: true,
    });
  }

  get sampleCount(): number {
    return this.writer.sampleCount;
  }

  /** Appends interleaved values. The file is whole after every call. */
  write(values: ArrayLike<number>): void {
    this.writer.writeFloat(Float64Array.from(values));
    this.writer.commit();
  }

  finish(): void {
    this.writer.finish();
  }
}
