import {
  type Channel,
  type MotionFrame,
  type MotionLayout,
  type MotionTimecode,
} from '../../motion/model.js';
import { millimetresPer } from '../../motion/units.js';
import { SiempreError } from '../../support/errors.js';
import { shortest, wrap } from '../../support/numbers.js';
import type { FrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import type { ByteSink } from '../bytes.js';
import { TextBuffer } from '../text/text-buffer.js';
import { run } from './columns.js';
import { formatNote } from './note.js';
import { formatSmpteCell } from './smpte-cell.js';
import {
  headerLines,
  headingLine,
  type HeaderParts,
  type TsvHeaderFields,
  type TsvKind,
} from './write-header.js';
import { RowWriter, type GapText } from './write-values.js';

export { repairTsv } from './repair.js';

export interface TsvWriteOptions extends TsvHeaderFields {
  readonly layout: MotionLayout;
  /** This picks the part of each frame that the file holds. The default is the markers. */
  readonly kind?: TsvKind;
  /** An analog file holds the channels with these indexes, which share one rate. The default is all. */
  readonly channels?: readonly number[];
  /** Where the count of rows is given, the header is final. Otherwise it keeps room to be updated. */
  readonly rows?: number;
  /** This says where the first frame lies in timecode, if that is known already. */
  readonly timecode?: MotionTimecode;
  /** The timecode seconds given to `write` are at this rate. */
  readonly fps?: FrameRate;
  readonly header?: boolean;
  readonly frameColumn?: boolean;
  readonly timeColumn?: boolean;
  /** By default the column is written wherever `timecode` or `fps` is given. */
  readonly smpteColumn?: boolean;
  /** Renumbers the frames from here. By default they keep their numbers. */
  readonly firstFrame?: number;
  /** It runs from 0 to 9. The default is enough for a micrometre, and seven digits for channels. */
  readonly decimals?: number;
  /** The default is `zero`, as most programs expect. A channel's gap is never zero. */
  readonly gaps?: GapText;
  /** Every cell of every row is a number, and the header has a fixed count of lines, so events are left out. */
  readonly plain?: boolean;
}

const COUNT_ROOM = 10;
const NOTE_ROOM = 140;
const [TIME_DECIMALS, SAMPLE_TIME_DECIMALS] = [5, 7];
/** Timecode that gains or loses more than this against the frames has jumped, not drifted. */
const MAX_DRIFT = 0.002;
const encoder = new TextEncoder();

/** Streams frames into one QTM-style file. After each `commit` the file is whole and valid. */
export class TsvWriter {
  /** This counts the rows so far, which are frames, or samples in an analog file. */
  rows = 0;
  private readonly out: TextBuffer;
  private readonly kind: TsvKind;
  private readonly channelIndexes: readonly number[];
  private readonly channels: Channel[];
  private readonly rate: number;
  private readonly row: RowWriter;
  private readonly hasSmpte: boolean;
  private timecode: MotionTimecode | undefined;
  private isStamped: boolean;
  private heading: string | undefined;
  private first: { number: number; seconds: number } | undefined;
  private firstHeard: { elapsed: number; timecode: number } | undefined;

  constructor(
    private readonly sink: ByteSink,
    private readonly options: TsvWriteOptions,
  ) {
    const { layout, kind = '3d', timecode, fps, gaps = 'zero' } = options;
    this.kind = kind;
    this.channelIndexes = kind === 'analog' ? (options.channels ?? run(0, layout.channels.length)) : [];
    this.channels = this.channelIndexes.map((index) => layout.channels[index]!);
    this.rate = this.channels[0]?.rate ?? layout.rate;
    if (this.channels.some(({ rate }) => rate !== this.rate)) {
      throw new SiempreError(
        'The channels of one analog TSV must share a rate.',
        'Write a file for each rate.',
      );
    }
    const micrometre = 3 + Math.ceil(Math.log10(millimetresPer(layout.units) ?? 1000));
    this.out = new TextBuffer(sink);
    this.row = new RowWriter(
      this.out,
      options.decimals ?? Math.max(micrometre, kind === '6d' ? 5 : 0),
      gaps,
      options.plain,
    );
    this.hasSmpte = !options.plain && (options.smpteColumn ?? (timecode ?? fps) !== undefined);
    this.timecode = timecode;
    this.isStamped = timecode !== undefined;
    if (options.rows === undefined) this.commit();
  }

  /** Counts the positions that came out as 0, 0, 0, and so will be read as gaps. */
  get zeroPositions(): number {
    return this.row.zeroPositions;
  }

  /** Counts the bytes so far, committed or not. */
  get size(): number {
    return this.out.size;
  }

  /** Says where the first frame lies in timecode, at any moment. Without it the rows' own timecodes decide. */
  stamp(timecode: MotionTimecode): void {
    this.timecode = timecode;
    this.isStamped = true;
  }

  /** An analog file gets a row for each sample in the frame, so a lost frame must bring its NaN samples. */
  write(frame: MotionFrame, timecodeSeconds?: number): void {
    const first = (this.first ??= { number: frame.number, seconds: frame.seconds });
    const elapsed = frame.seconds - first.seconds;
    const stamped = this.isStamped ? this.timecode : undefined;
    if (timecodeSeconds !== undefined && !stamped) this.hear(elapsed, timecodeSeconds);
    const at = timecodeSeconds ?? (stamped && stamped.start + elapsed * stamped.speed);
    if (this.size === 0) this.out.text(this.header());
    if (this.kind === 'analog') {
      this.writeSamples(frame, first.seconds, at);
      return;
    }
    this.beginRow(this.firstNumber() + frame.number - first.number, frame.seconds, at);
    if (this.kind === '3d') this.row.markers(frame.markers);
    else this.row.bodies(frame);
    this.row.end();
  }

  /** Hands all rows to the sink, and only then the header that counts them. */
  commit(): void {
    const isNew = this.size === 0;
    if (isNew) this.out.text(this.header());
    this.out.flush();
    if (!isNew && this.options.rows === undefined) this.sink.write(0, encoder.encode(this.header()));
  }

  private beginRow(number: number, seconds: number, timecodeSeconds: number | undefined): void {
    const { frameColumn = true, timeColumn = true } = this.options;
    const fps = this.timecode?.rate;
    this.rows++;
    if (frameColumn) this.row.fixed(number, 0);
    if (timeColumn) this.row.fixed(seconds, this.kind === 'analog' ? SAMPLE_TIME_DECIMALS : TIME_DECIMALS);
    if (!this.hasSmpte) return;
    this.row.text(
      fps && timecodeSeconds !== undefined ? formatSmpteCell(timecodeSeconds, fps, this.rate) : '-',
    );
  }

  private writeSamples(frame: MotionFrame, firstSeconds: number, frameTimecode: number | undefined): void {
    const samples = this.channelIndexes.map((index) => frame.analog[index] ?? []);
    const count = samples.reduce((most, { length }) => Math.max(most, length), 0);
    const isOnFrame = count === 1 && this.rate === this.options.layout.rate;
    for (let sample = 0; sample < count; sample++) {
      const seconds = isOnFrame ? frame.seconds : firstSeconds + this.rows / this.rate;
      const timecode = frameTimecode === undefined ? undefined : frameTimecode + seconds - frame.seconds;
      this.beginRow(this.firstNumber() + this.rows, seconds, timecode);
      for (const values of samples) {
        if (this.options.decimals === undefined) this.row.precise(values[sample] ?? NaN);
        else this.row.fixed(values[sample] ?? NaN);
      }
      this.row.spacer();
      this.row.end();
    }
  }

  private hear(elapsed: number, timecode: number): void {
    const rate = this.options.fps;
    if (!rate) return;
    const heard = (this.firstHeard ??= { elapsed, timecode });
    const since = elapsed - heard.elapsed;
    const drift = shortest(timecode - heard.timecode - since, secondsPerDay(rate)) / since;
    const speed = Math.abs(drift) < MAX_DRIFT && Math.abs(drift * since) > 1e-9 ? 1 + drift : 1;
    this.timecode = { rate, speed, start: wrap(heard.timecode - heard.elapsed * speed, secondsPerDay(rate)) };
  }

  private firstNumber(): number {
    const number = this.options.firstFrame ?? this.first?.number ?? 1;
    return this.kind === 'analog'
      ? Math.round(((number - 1) * this.rate) / this.options.layout.rate) + 1
      : number;
  }

  private header(): string {
    const { options, kind, channels, rate, timecode } = this;
    const { layout, header = true, frameColumn = true, timeColumn = true, gaps = 'zero' } = options;
    if (!header) return '';
    const isOpen = options.rows === undefined;
    const frame = this.firstNumber();
    // An open header may not change its length, so its events cannot wait for the first frame.
    const firstSeconds = isOpen ? undefined : this.first?.seconds;
    const hasPositions = kind !== 'analog';
    const note = formatNote({
      timecode,
      frame,
      units: hasPositions ? layout.units : 'mm',
      zeroIsReal: hasPositions && gaps !== 'zero',
    });
    const parts: HeaderParts = {
      ...options,
      kind,
      channels,
      rate,
      count: isOpen ? String(this.rows).padEnd(COUNT_ROOM) : String(options.rows),
      note: isOpen ? note.padEnd(NOTE_ROOM) : note,
      firstSample: String(frame).padEnd(isOpen ? COUNT_ROOM + 2 : 0),
      numberAt: (seconds) =>
        firstSeconds === undefined
          ? Math.round(seconds * rate) + 1
          : frame + Math.round((seconds - firstSeconds) * rate),
    };
    const clock = [frameColumn && 'Frame', timeColumn && 'Time', this.hasSmpte && 'SMPTE'].filter(
      (name) => name !== false,
    );
    return headerLines(parts) + (this.heading ??= headingLine(parts, clock));
  }
}
