import type { TakeListener } from '../../devices/input/device.js';
import { messageOf } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import type { TakeFile } from '../../take/manifest.js';
import { momentAfter, type Moment } from '../clocks/source.js';
import type { StreamClock } from '../clocks/stream-clock.js';
import type { LiveStream, PartWriter } from './live-stream.js';
import { PartTiming, type LiveMark, type TakeWindow } from './part-timing.js';

/** Data that is still coming is waited for this long after the take's end, counted while the engine runs. */
const MAX_DRAIN_SECONDS = 120;
/** A part that starts or ends within this of where it should, or within two counts, lacks nothing. */
const ON_TIME_SECONDS = 0.05;
/** A new clock finds its timecode within this long, by the session's if its own does not come. */
const STAMP_WAIT_SECONDS = 4;

interface OpenPart {
  readonly timing: PartTiming;
  readonly writer: PartWriter;
  finished: boolean;
}

export interface RecordedInput {
  readonly name: string;
  readonly stem: string;
  readonly simulated: boolean;
  readonly takeListener: TakeListener | undefined;
  readonly isSettling: (clock: StreamClock) => boolean;
  /** Once nothing more is expected of the input, this gives the counter that it would have reached by now. */
  readonly givenUpAt: () => number | undefined;
}

/** Copies one input's stretch of one take into files, part after part. A fault in it stops no other input. */
export class InputRecording {
  /** After the take's end it is `draining` while late data may come, and `finishing` while an encoder works. */
  state: 'recording' | 'draining' | 'finishing' | 'finished' = 'recording';
  /** A writer has thrown, so its files need repair. */
  isBroken = false;
  private readonly parts: OpenPart[] = [];
  /** These were set before the first part began. */
  private readonly earlyMarks: ((timing: PartTiming) => void)[] = [];
  private drainedFor = 0;
  /** Nothing more is waited for, so a part begins with whatever the stream has. */
  private isLastCall = false;
  private owedEnd = 0;

  constructor(
    private readonly take: TakeWindow,
    private readonly stream: LiveStream,
    readonly input: RecordedInput,
  ) {
    this.guarded(() => input.takeListener?.started());
    this.commit();
  }

  get takesData(): boolean {
    return this.state === 'recording' || this.state === 'draining';
  }

  /** Passes on what the stream has. */
  pump(): void {
    if (this.isBroken) return;
    this.guarded(() => {
      const { stream, parts } = this;
      const start = parts.length === 0 && this.takesData && stream.startOf(this.take);
      if (start && (this.isLastCall || !this.input.isSettling(start.clock)))
        this.open(start.clock, start.oldest);
      // A writer may add a part, which this loop then reaches too.
      for (const part of parts) {
        if (!part.finished) part.writer.write(Math.min(part.timing.end, stream.end));
        if (stream.end >= part.timing.until) this.finishPart(part);
      }
    });
  }

  /** Passes on what the stream has, and leaves the files valid. */
  commit(): void {
    this.pump();
    for (const { timing, writer, finished } of this.isBroken ? [] : this.parts) {
      if (!(writer.isBusy ?? !finished)) continue;
      this.guarded(() => {
        const restamped = timing.update(writer.length);
        writer.commit?.(restamped);
      });
    }
  }

  /** A device that keeps marks of its own gets `told` as their label. */
  mark(mark: LiveMark, told: string): void {
    this.guarded(() => {
      if (this.parts.length === 0) this.earlyMarks.push((timing) => timing.mark(mark));
      // Another part may have begun while the label was typed.
      (this.parts.findLast(({ timing }) => timing.hasBegunBy(mark.moment)) ?? this.parts[0])?.timing.mark(
        mark,
      );
      this.input.takeListener?.marked(told);
    });
  }

  endSpan(mark: LiveMark, end: Moment, told: string): void {
    this.guarded(() => {
      if (this.parts.length === 0) this.earlyMarks.push((timing) => timing.endSpan(mark, end));
      for (const { timing } of this.parts) timing.endSpan(mark, end);
      this.input.takeListener?.marked(told);
    });
  }

  /** The take has reached its end. With `atOnce`, data that is still to come is not waited for. */
  end(atOnce: boolean): void {
    if (this.state === 'recording') {
      this.state = 'draining';
      this.guarded(() => this.input.takeListener?.stopped(this.take.name));
    }
    if (atOnce) this.drainedFor = Infinity;
    this.drain(0);
  }

  /** Takes the next step towards `finished`. `elapsed` is for how long the engine has run since the last. */
  drain(elapsed: number): void {
    this.drainedFor += elapsed;
    const isDrained = (): boolean => this.drainedFor > MAX_DRAIN_SECONDS || this.hasAllThatWillCome();
    if (this.state === 'draining' && (this.guarded(isDrained) ?? true)) this.finish();
    if (this.state === 'finishing' && this.parts.every(({ writer }) => !writer.isBusy))
      this.state = 'finished';
  }

  files(): TakeFile[] {
    return this.parts.flatMap(({ timing, writer }) => [...writer.files(), timing.clockFile]);
  }

  /** Compares what the input owes with what its parts hold, and lists what lies before, between and after them. */
  missing(owedSeconds: number): { seconds: number; duration: number }[] {
    const spans: { seconds: number; duration: number }[] = [];
    let reached = 0;
    const lacks = (duration: number, countRate = Infinity): void => {
      const span = {
        seconds: rounded(reached, 3),
        duration: rounded(Math.min(duration, owedSeconds - reached), 3),
      };
      if (span.duration > Math.max(ON_TIME_SECONDS, 2 / countRate)) spans.push(span);
      reached += Math.max(0, span.duration);
    };
    for (const [index, { timing, writer }] of this.parts.entries()) {
      const { countRate } = timing.clock;
      const isKnown = index < this.parts.length - 1 || this.state === 'finished';
      const end = index < this.parts.length - 1 ? timing.until : this.owedEnd;
      lacks(timing.lateBy, countRate);
      reached += writer.length / (timing.clock.hasCrystal ? countRate : (timing.measuredRate ?? countRate));
      if (isKnown && !writer.isBusy) lacks((end - timing.first - writer.length) / countRate, countRate);
    }
    if (this.parts.length === 0 && this.state === 'finished') lacks(owedSeconds);
    return spans;
  }

  private hasAllThatWillCome(): boolean {
    const { stream, take } = this;
    this.pump();
    const end = take.end ?? momentAfter(take.start, take.duration ?? 0);
    const last = this.parts.at(-1)?.timing;
    const owed = last?.takeEnd ?? (stream.clock?.steady ? stream.clock.counterAt(end) : Infinity);
    const givenUpAt = this.input.givenUpAt();
    // A part that began on a new clock just before the end would be left without a stamp.
    const awaitsStamp = last?.options.previous?.stamp && !last.clock.map && givenUpAt === undefined;
    if (awaitsStamp && this.drainedFor < STAMP_WAIT_SECONDS) return false;
    if (this.isBroken || stream.end >= owed) return true;
    if (givenUpAt === undefined) return false;
    if (owed === Infinity) {
      // Rows that still wait for one that they overtook are all that there will be.
      stream.fillUntil(stream.end);
      return true;
    }
    // The gap of an input that is away runs on to the end of the take, once the stream would have got there.
    if (givenUpAt >= owed) stream.fillUntil(Math.ceil(owed));
    return givenUpAt >= owed;
  }

  private finish(): void {
    this.isLastCall = true;
    this.commit();
    this.state = 'finishing';
    this.owedEnd = this.guarded(() => this.parts.at(-1)?.timing.takeEnd) ?? 0;
    for (const part of this.parts) {
      part.timing.until = Math.min(part.timing.until, this.owedEnd, this.stream.end);
      this.guarded(() => this.finishPart(part));
    }
  }

  private open(clock: StreamClock, oldest: number, until = Infinity): PartTiming {
    const { name: input, stem, simulated } = this.input;
    const previous = this.parts.find(({ timing }) => timing.number === this.parts.length)?.timing;
    const timing = new PartTiming(this.take, clock, { input, stem, simulated, oldest, previous });
    timing.until = until;
    for (const place of this.earlyMarks.splice(0)) place(timing);
    const writer = this.stream.createWriter(timing, (counter, nextClock = clock) => {
      if (counter >= timing.end) return undefined;
      const next = this.open(nextClock, counter, timing.until);
      timing.until = counter;
      return next;
    });
    // A part that takes over from a failed encoder may lie before one that a restart has begun meanwhile.
    this.parts.splice(this.parts.findLastIndex((part) => part.timing.first <= timing.first) + 1, 0, {
      timing,
      writer,
      finished: false,
    });
    return timing;
  }

  private finishPart(part: OpenPart): void {
    if (part.finished) return;
    part.finished = true;
    part.writer.finish();
  }

  private guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.isBroken = true;
      this.take.alarm(
        this.input.name,
        'recording',
        `Its recording has stopped: ${messageOf(error)} Start a new take.`,
      );
      return undefined;
    }
  }
}
