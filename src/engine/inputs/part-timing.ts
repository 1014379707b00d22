import type { WavMetadata } from '../../formats/wav/metadata.js';
import { rounded, shortest, wrap } from '../../support/numbers.js';
import type { Stamp } from '../../timecode/picture-timecode.js';
import { labelAt, secondsPerDay, toTimeReference } from '../../timecode/timecode.js';
import type { TakeWindow } from '../input.js';
import type { Gap } from '../clocks/gaps.js';
import type { Moment } from '../clocks/source.js';
import type { StreamClock } from '../clocks/stream-clock.js';
import { ClockFileWriter } from '../../take/clock-file-writer.js';
import type { TakeFile } from '../../take/manifest.js';

export interface PartOptions {
  readonly input: string;
  /** The earliest counter that the input still holds. A later part of a take gives its own first counter. */
  readonly oldest: number;
  /** Tells the parts of one input apart, from 2. */
  readonly part?: number;
}

/** Seconds of observations after which a start is as well known as it will be. */
const SETTLING = 8;
/** Seconds behind the latest observation at which the map no longer changes. */
const LOG_LAG = 2;
const LOG_EVERY = 5;
const MAX_GAPS_LISTED = 1000;
/** Half a sample at 48 kHz, and a little for the error of the map. */
const SAME_INSTANT = 15e-6;

/** One stream's stretch of a take: its first and last count, its stamp, its gaps and its clock file. */
export class PartTiming {
  readonly first: number;
  readonly cues: { sample: number; label: string }[] = [];
  readonly clockFile: TakeFile;
  /** Where `first` lies in timecode, once that is known. */
  stamp: Stamp | undefined;
  private readonly log: ClockFileWriter;
  private readonly gaps = new Set<Gap>();
  private lostBefore = 0;
  private length = 0;
  private lost = 0;
  private settlesAt = Infinity;
  private settled = false;
  private fixedEnd: number | undefined;

  constructor(
    private readonly take: TakeWindow,
    private readonly clock: StreamClock,
    private readonly options: PartOptions,
  ) {
    const { input, oldest, part } = options;
    this.first = Math.max(oldest, this.counterAt(take.start));

    this.clockFile = { path: `${input}${part ? `.${part}` : ''}.clock.tsv`, input, kind: 'clock' };
    this.log = new ClockFileWriter(take.folder.sink(this.clockFile.path), this.first);
    this.restamp();
  }

  /** The counter after the take's last; infinite while that is not known. */
  get end(): number {
    const { duration, start, end } = this.take;
    let planned = Infinity;
    if (duration !== undefined) {
      planned =
        (this.options.part ? this.counterAt(start) : this.first) +
        Math.round(duration * this.clock.countRate);
    }
    if (!end) return planned;
    // The map shifts by fractions of a count as it learns, and an end that was reached must stay reached.
    const counter = this.fixedEnd ?? this.counterAt(end);
    if (this.clock.latest >= counter) this.fixedEnd = counter;
    return Math.min(planned, counter);
  }

  /** Takes in how many counts the file now holds. Returns whether the stamp has changed. */
  update(length: number): boolean {
    const { clock } = this;
    this.count(length);
    const changed = this.restamp();
    const final = Math.min(clock.observed - LOG_LAG * clock.countRate, this.first + length);
    if (this.settled && final - this.log.reached >= LOG_EVERY * clock.countRate)
      this.log.extend(clock.map, final);
    return changed;
  }

  finish(length: number): void {
    this.count(length);
    this.restamp();
    this.settled = true;
    this.log.extend(this.clock.map, this.first + length);
  }

  mark(moment: Moment, label: string): void {
    this.cues.push({ sample: Math.max(0, this.counterAt(moment) - this.first), label });
  }

  wavStamp(): WavMetadata {
    const { stamp } = this;
    return stamp
      ? {
          timeReference: toTimeReference(this.named(stamp), this.clock.countRate, stamp.rate),
          rate: stamp.rate,
        }
      : {};
  }

  describe(path: string, kind: TakeFile['kind']): TakeFile {
    const { stamp, first, length, clock } = this;
    const drift = clock.map?.driftPpm;
    const measuredRate =
      this.log.measuredRate ?? (drift === undefined ? undefined : clock.countRate * (1 + drift / 1e6));
    const gaps = [...this.gaps].map((gap) => {
      const at = Math.max(0, gap.at - first);
      return { at, length: Math.min(length, gap.at + gap.length - first) - at };
    });
    return {
      path,
      input: this.options.input,
      kind,
      rate: clock.countRate,
      length,
      fps: stamp?.rate.name ?? null,
      startSeconds: stamp ? rounded(stamp.seconds, 9) : null,
      startTimecode: stamp ? labelAt(this.named(stamp), stamp.rate) : null,
      measuredRate: stamp && measuredRate !== undefined ? rounded(measuredRate, 6) : null,
      clock: this.clockFile.path,
      lost: this.lost,
      gaps: gaps.filter((gap) => gap.length > 0),
      cues: [...this.cues],
    };
  }

  /** A take that was asked for at a frame's start must not be named after the frame before. */
  private named({ seconds, rate }: Stamp): number {
    const early = shortest((this.take.start.seconds ?? NaN) - seconds, secondsPerDay(rate));
    return early > 0 && early < SAME_INSTANT ? seconds + early : seconds;
  }

  private counterAt(moment: Moment): number {
    return this.clock.latest === -Infinity ? 0 : Math.round(this.clock.counterAt(moment));
  }

  private count(length: number): void {
    const { gaps } = this.clock;
    // A loss from just before the take may be filled in only after it has begun.
    if (this.length === 0) this.lostBefore = gaps.before(this.first);
    this.length = length;
    this.lost = Math.max(0, gaps.before(this.first + length) - this.lostBefore);
    for (const gap of gaps.recent) {
      if (gap.at + gap.length > this.first && this.gaps.size < MAX_GAPS_LISTED) this.gaps.add(gap);
    }
  }

  private restamp(): boolean {
    const { map, observed, countRate } = this.clock;
    const asked = this.take.start.seconds;
    if (!this.settled && !this.options.part && asked !== undefined) this.clock.adopt(this.first, asked);
    const measured = this.settled ? undefined : map?.secondsAt(this.first);
    if (!map || measured === undefined) return false;
    const { rate } = map;

    const seconds = wrap(measured, secondsPerDay(rate));
    const changed = seconds !== this.stamp?.seconds;
    this.stamp = { seconds, rate };
    this.settlesAt = Math.min(this.settlesAt, Math.max(observed, this.first) + SETTLING * countRate);
    this.settled = observed >= this.settlesAt;
    return changed;
  }
}
