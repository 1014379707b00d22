import type { TakeFolder } from '../../devices/storage/take-folder.js';
import type { WavMetadata } from '../../formats/wav/metadata.js';
import { rounded, shortest, wrap } from '../../support/numbers.js';
import { ClockFileWriter } from '../../take/clock-file-writer.js';
import type { Fields } from '../../take/fields.js';
import type { TakeFile } from '../../take/manifest.js';
import { endedCues } from '../../take/open-spans.js';
import { MAX_GAPS_LISTED, merged } from '../../take/spans.js';
import type { Stamp } from '../../timecode/picture-timecode.js';
import { labelAt, secondsPerDay, toTimeReference } from '../../timecode/timecode.js';
import type { Gap } from '../clocks/gaps.js';
import { momentAfter, type Moment } from '../clocks/source.js';
import type { StreamClock } from '../clocks/stream-clock.js';

/** This is all that an input knows of a take. */
export interface TakeWindow {
  readonly name: string;
  /** The project is named after the engine. */
  readonly project: string;
  readonly created: Date;
  readonly fields?: Fields | undefined;
  readonly folder: TakeFolder;
  readonly start: Moment;
  /** A length that was given beforehand is in seconds of each stream's nominal rate. */
  readonly duration: number | undefined;
  /** The end is set when the take is told to stop. */
  readonly end: Moment | undefined;
  /** Raises an alarm that is about this take alone, although another may be running by now. */
  alarm(source: string, kind: string, text: string): void;
}

export interface LiveMark {
  readonly label: string;
  readonly moment: Moment;
  readonly isSpan: boolean;
}

export interface PartOptions {
  readonly input: string;
  /** The names of its files begin with this, which is the input's name unless that would clash. */
  readonly stem?: string;
  readonly simulated?: boolean;
  /** The input holds nothing before this counter. A later part of a take starts exactly here. */
  readonly oldest: number;
  readonly previous?: PartTiming | undefined;
}

/** After this many seconds of observations, a start is as well known as it will be. */
const SETTLING_SECONDS = 8;
/** The clock map no longer changes this far behind its latest observation. */
const LOG_LAG_SECONDS = 2;
const LOG_EVERY_SECONDS = 5;

export const SIMULATED_NOTE = 'Recorded from a simulated device';
/** This is half a sample at 48 kHz, and a little for the error of the map. */
const SAME_INSTANT_SECONDS = 15e-6;
/** A part may start this long after its take and still get the take's whole length. */
const PROMPT_SECONDS = 0.25;

/** Places one part of an input in its take: its first and last count, its stamp, its gaps and its clock file. */
export class PartTiming {
  readonly first: number;
  /** Parts count from 1, and the names of their files begin with the stem: `front`, `front.2`, … */
  readonly number: number;
  readonly stem: string;
  readonly clockFile: TakeFile;
  /** The stamp is where `first` lies in timecode, once that is known. */
  stamp: Stamp | undefined;
  /** Its files hold this many counts. */
  length = 0;
  /** A later part takes over at this counter, or the take has stopped waiting for data there. */
  until = Infinity;
  /** The part began this many seconds after the take, or after a part on another clock had ended. */
  lateBy = 0;
  private isLatenessKnown: boolean;
  private readonly isPrompt: boolean;
  private readonly log: ClockFileWriter;
  private readonly marks = new Map<LiveMark, NonNullable<TakeFile['cues']>[number]>();
  private fields: Fields | undefined;
  private readonly gaps = new Set<Gap>();
  private readonly doubts = new Set<Gap>();
  private allTheRest: Gap | undefined;
  private lostBefore = 0;

  private lost = 0;
  private hadOwnTimecode = false;
  private settlesAt = Infinity;
  private settled = false;
  private fixedEnd: number | undefined;

  constructor(
    readonly take: TakeWindow,
    readonly clock: StreamClock,
    readonly options: PartOptions,
  ) {
    const { input, stem = input, oldest, previous } = options;
    const start = this.counterAt(take.start);
    this.first = previous ? oldest : Math.max(oldest, start);
    this.number = (previous?.number ?? 0) + 1;
    this.stem = previous ? `${stem}.${this.number}` : stem;
    this.isPrompt = !previous && this.first - start <= PROMPT_SECONDS * clock.countRate;
    this.isLatenessKnown = !previous && clock.steady && this.first === start;
    this.clockFile = { path: `${this.stem}.clock.tsv`, input, kind: 'clock' };
    this.log = new ClockFileWriter(take.folder.sink(this.clockFile.path), this.first);
    this.restamp();
  }

  /** Gives the counter after the part's last, which is infinite while it is not known. */
  get end(): number {
    return Math.min(this.until, this.takeEnd);
  }

  get takeEnd(): number {
    const { previous } = this.options;
    if (previous?.clock === this.clock) return previous.takeEnd;
    const { duration = Infinity, start, end } = this.take;
    // A length given beforehand is a number of counts only where these are as good as seconds.
    const doubt = this.clock.doubts.recent.at(-1);
    const isInDoubt = doubt !== undefined && doubt.at + doubt.length > this.first;
    const isCounted = this.isPrompt && this.clock.hasCrystal && !isInDoubt;
    const planned = isCounted ? this.first + Math.round(duration * this.clock.countRate) : Infinity;
    const ends = [end, isCounted || duration === Infinity ? undefined : momentAfter(start, duration)];
    // The map shifts by fractions of a count as it learns, and an end that was reached must stay reached.
    const counter =
      this.fixedEnd ?? Math.min(...ends.map((moment) => (moment ? this.counterAt(moment) : Infinity)));
    if (this.clock.latest >= counter) this.fixedEnd = counter;
    return Math.min(planned, counter);
  }

  /** Gives the counts in a second of timecode, once they have been measured. */
  get measuredRate(): number | undefined {
    const drift = this.clock.map?.driftPpm;
    return (
      this.log.measuredRate ?? (drift === undefined ? undefined : this.clock.countRate * (1 + drift / 1e6))
    );
  }

  /** Takes in how many counts the file now holds. Returns whether the stamp or the take's fields have changed. */
  update(length: number): boolean {
    const { clock } = this;
    this.count(length);
    const changed = this.restamp() || this.fields !== this.take.fields;
    this.fields = this.take.fields;
    const final = Math.min(clock.observed - LOG_LAG_SECONDS * clock.countRate, this.first + length);
    if (this.settled && final - this.log.reached >= LOG_EVERY_SECONDS * clock.countRate)
      this.log.extend(clock.map, final);
    return changed;
  }

  finish(length: number): void {
    this.count(length);
    this.restamp();
    this.settled = true;
    this.log.extend(this.clock.map, this.first + length);
  }

  hasBegunBy(moment: Moment): boolean {
    return this.counterAt(moment) >= this.first;
  }

  mark(mark: LiveMark): void {
    const sample = this.counterAt(mark.moment) - this.first;
    const cue = { sample: sample === Infinity ? 0 : Math.max(0, sample), label: mark.label };
    this.marks.set(mark, mark.isSpan ? { ...cue, length: 0, open: true } : cue);
  }

  endSpan(mark: LiveMark, end: Moment): void {
    const cue = this.marks.get(mark);
    if (!cue) return;
    const length = this.counterAt(end) - this.first - cue.sample;
    this.marks.set(mark, {
      sample: cue.sample,
      label: cue.label,
      length: length === Infinity ? 0 : Math.max(0, length),
    });
  }

  /** Gives the cues for a file that is finished. */
  get cues(): WavMetadata['cues'] {
    return endedCues([...this.marks.values()], this.length);
  }

  /** Gives what may change in a WAV file's header during the take. */
  wavStamp(): WavMetadata {
    const { stamp } = this;
    const { fields } = this.take;
    if (!stamp) return { fields };
    const timeReference = toTimeReference(this.named(stamp), this.clock.countRate, stamp.rate);
    return { timeReference, rate: stamp.rate, fields };
  }

  /** Gives what every WAV file of the part says of its take. */
  wavMetadata(): WavMetadata {
    const { project, name: take, created: originated } = this.take;
    const note = this.options.simulated ? SIMULATED_NOTE : undefined;
    return { ...this.wavStamp(), project, take, originated, note };
  }

  describe(path: string, kind: TakeFile['kind']): TakeFile {
    const { stamp, first, length, clock } = this;
    const { measuredRate } = this;
    const inFile = (spans: Set<Gap>): { at: number; length: number }[] =>
      [...spans].flatMap((span) => {
        const [at, end] = [
          Math.max(0, Math.floor(span.at - first)),
          Math.min(length, Math.ceil(span.at + span.length - first)),
        ];
        return end > at ? { at, length: end - at } : [];
      });
    // A doubt may reach back over several earlier ones.
    const doubtful = merged(inFile(this.doubts));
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
      gaps: inFile(this.gaps),
      doubtful: doubtful.length > 0 ? doubtful : undefined,
      cues: [...this.marks.values()],
      offset: clock.offsetMilliseconds,
      ownTimecode: this.hadOwnTimecode,
      simulated: this.options.simulated,
    };
  }

  /** A take that was asked for at a frame's start must not be named after the frame before. */
  private named({ seconds, rate }: Stamp): number {
    const early = shortest((this.take.start.seconds ?? NaN) - seconds, secondsPerDay(rate));
    return early > 0 && early < SAME_INSTANT_SECONDS ? seconds + early : seconds;
  }

  private counterAt(moment: Moment): number {
    if (this.clock.latest > -Infinity) return Math.round(this.clock.counterAt(moment));
    // Until its first data, a stream has not got as far as anything after the take's start.
    return moment === this.take.start ? 0 : Infinity;
  }

  /** The arrival clock knows best where a part began just after it did, so the answer is kept from then. */
  private measureLateness(): void {
    const { clock, first, take } = this;
    const { previous } = this.options;
    if (!this.isLatenessKnown && previous?.clock !== clock && clock.latest > -Infinity) {
      this.lateBy = previous
        ? clock.arrival.timeAt(first) - previous.clock.arrival.timeAt(previous.first + previous.length)
        : (first - clock.counterAt(take.start)) / clock.countRate;
      this.isLatenessKnown = clock.latest > first + LOG_LAG_SECONDS * clock.countRate;
    }
  }

  private count(length: number): void {
    const { gaps } = this.clock;
    // A loss from just before the take may be filled in only after it has begun.
    if (this.length === 0) this.lostBefore = gaps.before(this.first);
    this.length = length;
    this.hadOwnTimecode ||= this.clock.hasOwnTimecode;
    this.lost = Math.max(0, gaps.before(this.first + length) - this.lostBefore);
    for (const [kept, { recent }] of [
      [this.gaps, gaps],
      [this.doubts, this.clock.doubts],
    ] as const)
      for (const span of recent)
        if (span.at + span.length > this.first && kept.size < MAX_GAPS_LISTED) kept.add(span);
    // Doubts past the limit are not dropped as gaps are, since nothing else in the files would show them.
    const last = this.clock.doubts.recent.at(-1);
    if (last && this.doubts.size >= MAX_GAPS_LISTED && !this.doubts.has(last))
      this.doubts.add((this.allTheRest ??= { at: [...this.doubts].at(-1)!.at, length: Infinity }));
    this.measureLateness();
  }

  private restamp(): boolean {
    const { map, observed, countRate } = this.clock;
    const asked = this.take.start.seconds;
    if (!this.settled && this.number === 1 && asked !== undefined) this.clock.adopt(this.first, asked);
    const measured = this.settled ? undefined : map?.secondsAt(this.first);
    if (!map || measured === undefined) return false;
    const { rate } = map;

    const seconds = wrap(measured, secondsPerDay(rate));
    const changed = seconds !== this.stamp?.seconds;
    this.stamp = { seconds, rate };
    this.settlesAt = Math.min(this.settlesAt, Math.max(observed, this.first) + SETTLING_SECONDS * countRate);
    this.settled = observed >= this.settlesAt;
    return changed;
  }
}
