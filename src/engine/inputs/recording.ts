import type { TakeListener } from '../../devices/input/device.js';
import type { Reporter } from '../../devices/input/finding.js';
import { messageOf } from '../../support/errors.js';
import type { TakeFile } from '../../take/manifest.js';
import type { Moment } from '../clocks/source.js';
import type { StreamClock } from '../clocks/stream-clock.js';
import type { LiveStream, PartWriter } from './live-stream.js';
import { PartTiming, type TakeWindow } from './part-timing.js';

interface OpenPart {
  readonly timing: PartTiming;
  readonly writer: PartWriter;
  finished: boolean;
}

/** Copies one input's stretch of one take into files, part after part. A fault in it stops no other input. */
export class InputRecording {
  isOpen = true;
  /** A writer has thrown, so its files need repair. */
  isBroken = false;
  private readonly parts: OpenPart[] = [];

  constructor(
    private readonly take: TakeWindow,
    private readonly stream: LiveStream,
    private readonly input: {
      readonly name: string;
      readonly simulated: boolean;
      readonly reporter: Reporter;
      readonly takeListener: TakeListener | undefined;
      /** While the input is away, it gives the counter that its stream would have reached by now. */
      readonly givenUpAt: (isClosing?: boolean) => number | undefined;
    },
  ) {
    input.takeListener?.started();
    this.commit();
  }

  /** It needs nothing more from its input: all up to the take's end is passed on, or nothing is coming. */
  get isComplete(): boolean {
    const last = this.parts.at(-1);
    return (
      this.isBroken || (last ? this.stream.end >= last.timing.takeEnd : this.input.givenUpAt() !== undefined)
    );
  }

  /** Nothing more is written after this turns true. */
  get isFinished(): boolean {
    return !this.isOpen && this.parts.every(({ writer }) => !writer.isBusy);
  }

  /** Passes on what the stream has. */
  pump(): void {
    if (this.isBroken) return;
    this.guarded(() => {
      const { stream, parts } = this;
      const start = parts.length === 0 && this.isOpen && stream.startOf(this.take);
      if (start) this.open(start.clock, start.oldest);
      // A writer may add a part, which this loop then reaches too.
      for (const part of parts) {
        if (!part.finished) part.writer.write(Math.min(part.timing.end, stream.end));
        if (stream.end >= part.timing.until) this.finishPart(part);
      }
    });
  }

  /** Passes on what the stream has, and leaves the files valid. A take that is closing waits for no late data. */
  commit(isClosing = false): void {
    // The gap of an input that is away runs on to the end of the take.
    const end = this.parts.at(-1)?.timing.takeEnd ?? Infinity;
    if ((this.input.givenUpAt(isClosing) ?? -Infinity) >= end) this.stream.fillUntil(end);
    this.pump();
    for (const { timing, writer, finished } of this.isBroken ? [] : this.parts) {
      if (!(writer.isBusy ?? !finished)) continue;
      const restamped = timing.update(writer.length);
      this.guarded(() => writer.commit?.(restamped));
    }
  }

  mark(moment: Moment, label: string): void {
    this.parts.at(-1)?.timing.mark(moment, label);
    this.input.takeListener?.marked(label);
  }

  /** Ends its files with what the stream has now. */
  finish(): void {
    this.input.takeListener?.stopped(this.take.name);
    this.commit(true);
    this.isOpen = false;
    for (const part of this.parts) {
      part.timing.until = Math.min(part.timing.end, this.stream.end);
      this.guarded(() => this.finishPart(part));
    }
  }

  files(): TakeFile[] {
    return this.parts.flatMap(({ timing, writer }) => [...writer.files(), timing.clockFile]);
  }

  private open(clock: StreamClock, oldest: number, until = Infinity): PartTiming {
    const { name: input, simulated } = this.input;
    const timing = new PartTiming(this.take, clock, {
      input,
      simulated,
      oldest,
      previous: this.parts.at(-1)?.timing,
    });
    timing.until = until;
    const writer = this.stream.createWriter(timing, (counter, nextClock = clock) => {
      if (counter >= timing.end) return undefined;
      const next = this.open(nextClock, counter, timing.until);
      timing.until = counter;
      return next;
    });
    this.parts.push({ timing, writer, finished: false });
    return timing;
  }

  private finishPart(part: OpenPart): void {
    if (part.finished) return;
    part.finished = true;
    part.writer.finish();
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.isBroken = true;
      this.input.reporter.alarm(
        'recording',
        `Its recording has stopped: ${messageOf(error)} Start a new take.`,
      );
    }
  }
}
