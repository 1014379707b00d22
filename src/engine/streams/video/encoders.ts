import type { VideoLayout } from '../../../devices/input/video.js';
import { rounded } from '../../../support/numbers.js';
import { plural } from '../../../support/text.js';
import type { SplitPart, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming, TakeWindow } from '../../inputs/part-timing.js';
import type { PicturePlacer } from './placer.js';
import { MAX_FAILURES, StandingEncoder } from './standing-encoder.js';
import { VideoWriter } from './writer.js';

/** A backlog must grow by this much for an alarm, and shrink again to this share of that for the alarm to pass. */
const SLOW_SECONDS = 2;
const CAUGHT_UP_SHARE = 0.25;
/** The repeats that fill a gap come all at once, so a backlog is an alarm only once it has lasted this long. */
const LASTING_SECONDS = 1;
/** With this much of repeated pictures behind a full buffer, the encoder is taken never to catch up. */
const TOO_FAR_BEHIND_SECONDS = 10;

/** Watches the encoders of one camera, and starts another where one stops before its part has ended. */
export class Encoders {
  /** This counts the pictures that lie between two files. */
  skipped = 0;
  /** Only a camera whose history is encoded has one. */
  readonly standing: StandingEncoder | undefined;
  private readonly running = new Set<VideoWriter>();
  private take: TakeWindow | undefined;
  private finishedPictures = 0;
  private leastBacklog = Infinity;
  private isSlow = false;
  private keptUpAt = -Infinity;
  private failures = 0;

  constructor(
    private readonly placer: PicturePlacer,
    private readonly layout: VideoLayout,
    private readonly context: StreamContext,
  ) {
    this.standing =
      placer.pictures.budget.encoded &&
      new StandingEncoder(placer.pictures, layout.picture, context, {
        firstNeeded: () => this.firstNeeded,
        encoded: () => this.running.forEach((writer) => writer.write()),
      });
  }

  /** Counts the pictures in the running take's files. It is null between takes. */
  get pictures(): number | null {
    return this.running.size === 0
      ? null
      : this.sum(({ part, length }) => (part.take === this.take ? length : 0)) + this.finishedPictures;
  }

  get backlogSeconds(): number {
    return this.sum(({ promised, sent }) => promised - sent) / this.placer.clock.countRate;
  }

  /** Pictures are lost once the backlog is this long. */
  get bufferSeconds(): number {
    const { pictures, clock } = this.placer;
    return pictures.backlogLimit(Math.min(...[...this.running].map(({ sent }) => sent))) / clock.countRate;
  }

  /** A picture that an encoder has is kept until it is in the file, so that a crash of the encoder loses none. */
  get firstNeeded(): number {
    return Math.min(...[...this.running].map(({ written }) => written));
  }

  start(part: PartTiming, split: SplitPart): VideoWriter {
    if (part.number === 1) {
      [this.take, this.finishedPictures, this.leastBacklog, this.failures] = [part.take, 0, Infinity, 0];
      this.standing?.tryAgain();
    }
    const late =
      part.first > 0
        ? (part.first - Math.round(part.clock.counterAt(part.take.start))) / part.clock.countRate
        : 0;
    if (part.number === 1 && late > 0)
      part.take.alarm(
        this.context.name,
        'late',
        `Its pictures start ${rounded(late, 2)} s after the take. Give it a larger buffer.`,
      );
    const writer: VideoWriter = new VideoWriter(
      part,
      split,
      this.placer,
      this.layout,
      this.context,
      (why) => {
        this.running.delete(writer);
        if (part.take === this.take) this.finishedPictures += writer.length;
        if (why !== undefined) this.resume(writer, why);
      },
    );
    this.running.add(writer);
    return writer;
  }

  /** After a restart of the device, each part that began before its return goes on in a new file. */
  splitAt(counter: number, returnedAt: number): void {
    for (const { part, split } of [...this.running]) {
      const next = part.first < Math.min(returnedAt, counter) && split(counter);
      if (next) this.context.reporter.note(`It is back, and goes on in ${next.stem}.mov.`);
    }
  }

  tick(now: number): void {
    const { countRate } = this.placer.clock;
    const { pictures } = this.placer;
    const { capacity } = pictures.budget;
    const writers = [...this.running];
    this.standing?.tick(now);
    for (const writer of writers) {
      writer.tick(now);
      if (this.standing?.failure && writer.awaitsPicture) writer.abandon(this.standing.failure);
      if (writer.promised - writer.written <= capacity + TOO_FAR_BEHIND_SECONDS * countRate) continue;
      writer.isTooFarBehind = true;
      writer.abandon('it had fallen too far behind');
    }
    // A pre-roll is a backlog from the start, so it is growth that counts.
    const backlog = this.backlogSeconds;
    if (this.pictures || backlog > 0) this.leastBacklog = Math.min(this.leastBacklog, backlog);
    const room = this.bufferSeconds;
    const isFull =
      (pictures.isFull && backlog > 0) ||
      writers.some(({ promised, written }) => promised - written >= capacity);
    const [what, remedy] = writers.some(({ isHeld }) => isHeld)
      ? ['The disk', 'Use a faster disk, or a codec that writes less.']
      : ['The encoder', 'Close other programs, or choose a lighter codec.'];
    const state = isFull
      ? 'the buffer is full, and pictures are being lost'
      : `pictures are lost from ${Math.floor(room)} s on`;
    const allowed = Math.min(SLOW_SECONDS, room / 3) * (this.isSlow ? CAUGHT_UP_SHARE : 1);
    if (backlog <= this.leastBacklog + allowed) this.keptUpAt = now;
    this.isSlow = isFull || now - this.keptUpAt > Math.min(LASTING_SECONDS, room / 6);
    this.context.reporter.watch(
      'backlog',
      this.isSlow && `${what} is ${Math.round(backlog)} s behind; ${state}. ${remedy}`,
    );
  }

  private sum(count: (writer: VideoWriter) => number): number {
    return [...this.running].reduce((sum, writer) => sum + count(writer), 0);
  }

  private resume(writer: VideoWriter, why: string): void {
    const { part, written, isTooFarBehind } = writer;
    if (written >= part.end || part.take.folder.working.length === 0) return;
    this.failures = writer.length > 0 || isTooFarBehind ? 0 : this.failures + 1;
    if (this.failures >= MAX_FAILURES) {
      const text = `Its recording has stopped: ffmpeg fails again and again: ${why}. Try another codec.`;
      return part.take.alarm(this.context.name, 'recording', text);
    }
    const from = Math.min(part.end, Math.max(written, isTooFarBehind ? this.placer.end : this.placer.oldest));
    this.skipped += writer.skipped = from - written;
    const next = writer.split(from);
    const loss = writer.skipped > 0 ? `${plural(writer.skipped, 'picture')} lost` : 'no picture lost';
    part.take.alarm(
      this.context.name,
      'encoder',
      `The encoder stopped (${why}), with ${loss}.${next ? ` The take goes on in ${next.stem}.mov.` : ''} Check this PC with "siempre doctor".`,
    );
  }
}
