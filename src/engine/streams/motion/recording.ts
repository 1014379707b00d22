import { systemTime } from '../../../devices/time.js';
import type { Recording, TakeWindow } from '../../input.js';
import type { Reporter } from '../../journal.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { Moment } from '../../clocks/source.js';
import type { CaptureLeader } from '../../../devices/qtm/capture.js';
import { MotionPart } from './part.js';
import type { FrameRow, FrameStream } from './stream.js';

interface MotionSource {
  readonly input: string;
  readonly simulated: boolean;
  readonly stream: FrameStream;
  readonly reporter: Reporter;
  readonly leader: CaptureLeader | undefined;
}

/** Each part keeps several files open until the take ends. */
const MAX_PARTS = 100;

/** Copies a take's frames into TSV files. They are made when the first frame comes, and anew when the labels change. */
export class MotionRecording implements Recording {
  finished = false;
  private readonly parts: MotionPart[] = [];

  constructor(
    private readonly take: TakeWindow,
    private readonly source: MotionSource,
  ) {
    source.leader?.start();
    this.commit();
  }

  get complete(): boolean {
    const part = this.parts.at(-1);
    return !this.source.stream.running || (part !== undefined && part.next >= part.span.end);
  }

  /** Takes what has settled, before the input forgets it. */
  copy(): void {
    if (this.finished) return;
    const { backlog } = this.source.stream;
    const start = this.parts.length === 0 ? backlog.startOf(this.take) : undefined;
    let part = start ? this.open(start.row, start.oldest) : this.parts.at(-1);
    if (!part) return;
    let { end } = part.span;
    for (const row of backlog.between(part.next, backlog.settled)) {
      if (row.counter >= end) break;
      if (row.setup !== part.setup || row.clock !== part.clock) {
        if (this.parts.length === MAX_PARTS) {
          this.source.reporter.alarm(
            'parts',
            `Its labels changed ${MAX_PARTS} times, so its frames are left out. Start a new take.`,
          );
          continue;
        }
        part.fillUntil(row.counter);
        part.finish();
        part = this.open(row, row.counter);
        ({ end } = part.span);
      }
      part.write(row);
    }
    part.fillUntil(Math.min(end, backlog.settled));
  }

  commit(): void {
    this.copy();
    this.parts.at(-1)?.commit();
  }

  mark(moment: Moment, label: string): void {
    this.parts.at(-1)?.span.mark(moment, label);
    this.source.leader?.mark(label);
  }

  finish(): void {
    const { stream, leader } = this.source;
    leader?.stop(this.take.name);
    stream.backlog.settle(Infinity);
    const part = this.parts.at(-1);
    // The gap of a tracker that is away runs on to the end of the take.
    if (part && !stream.running)
      stream.backlog.giveUpUntil(
        Math.min(part.span.end, Math.ceil(part.clock.arrival.counterAt(systemTime.now()))),
        part.clock,
      );
    this.copy();
    this.finished = true;
    this.parts.at(-1)?.finish();
  }

  files(): TakeFile[] {
    return this.parts.flatMap((part) => part.files());
  }

  private open(row: FrameRow, oldest: number): MotionPart {
    const { input, simulated, reporter } = this.source;
    const number = this.parts.length === 0 ? undefined : this.parts.length + 1;
    const part = new MotionPart(this.take, row, { input, oldest, part: number, simulated });
    this.parts.push(part);
    if (number)
      reporter.note(`The labels or rates have changed, so ${input}.${number}.tsv goes on from here.`);
    return part;
  }
}
