import type { JpegEncoder } from '../../../devices/programs/encoder.js';
import type { PictureFormat } from '../../../formats/video-mode.js';
import { messageOf } from '../../../support/errors.js';
import type { StreamContext } from '../../inputs/live-stream.js';
import type { HeldPicture, PictureRing } from './picture-ring.js';
import { HUNG_SECONDS } from './writer.js';

/** This many encoders in a row may fail without a picture to show. */
export const MAX_FAILURES = 3;
/** After that, another is tried this often. */
const RETRY_SECONDS = 5;

interface Run {
  encoder?: JpegEncoder;
  /** The encoder has been given these, oldest first. They stay raw in the ring until it gives them back. */
  readonly underWay: HeldPicture[];
  isSending: boolean;
  progressedAt: number;
  abandoned?: string;
}

/** Encodes a camera's pictures as they come, take or no take, so that its history is small. */
export class StandingEncoder {
  /** This says why its encoders fail, while they do so again and again. */
  failure: string | undefined;
  private run: Run | undefined;
  private finished: Promise<void> | undefined;
  private failures = 0;
  private retryAt = -Infinity;
  private isClosed = false;

  constructor(
    private readonly pictures: PictureRing,
    private readonly format: PictureFormat,
    private readonly context: Pick<StreamContext, 'time' | 'reporter' | 'startJpegEncoder'>,
    /** A take waits for the pictures from `firstNeeded` on, and is told of each that is `encoded`. */
    private readonly takes: { firstNeeded(): number; encoded(): void },
  ) {}

  /** Passes on the raw pictures, as fast as the encoder takes them. */
  feed(): void {
    const { run } = this;
    if (!run?.encoder || run.isSending || run.abandoned) return;
    const picture = this.pictures.nextRaw(this.takes.firstNeeded(), run.underWay);
    if (!picture) return;
    if (run.underWay.push(picture) === 1) run.progressedAt = this.context.time.now();
    run.isSending = true;
    run.encoder.writePicture(picture.bytes, () => {
      run.isSending = false;
      this.feed();
    });
  }

  /** A new take gets as many tries as the first. */
  tryAgain(): void {
    [this.failure, this.failures, this.retryAt] = [undefined, 0, -Infinity];
  }

  tick(now: number): void {
    const { run, failure } = this;
    if (!run && !this.isClosed && now >= this.retryAt) this.finished = this.encode(now);
    if (run && run.underWay.length > 0 && now - run.progressedAt > HUNG_SECONDS)
      this.abandon('it no longer answers');
    this.context.reporter.watch(
      'codec',
      failure &&
        `Its pictures cannot be recorded: ffmpeg fails again and again: ${failure}. Try another codec.`,
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.abandon('it was closed');
    await this.finished;
  }

  private abandon(why: string): void {
    if (!this.run || this.run.abandoned) return;
    this.run.abandoned = why;
    void this.run.encoder?.kill();
  }

  private async encode(now: number): Promise<void> {
    const run: Run = (this.run = { underWay: [], isSending: false, progressedAt: now });
    let why: string | undefined;
    try {
      run.encoder = await this.context.startJpegEncoder(this.format, (bytes) => this.take(run, bytes));
      if (run.abandoned) await run.encoder.kill();
      this.feed();
      why = await run.encoder.ended;
    } catch (error) {
      why = messageOf(error);
    }
    this.run = undefined;
    if (!this.isClosed) this.failed(run.abandoned ?? why ?? 'it ended');
  }

  private take(run: Run, bytes: Uint8Array): void {
    const picture = run.underWay.shift();
    if (!picture) return this.abandon('it gave more pictures than it got');
    this.pictures.replace(picture, bytes);
    run.progressedAt = this.context.time.now();
    this.tryAgain();
    this.takes.encoded();
  }

  private failed(why: string): void {
    const { reporter, time } = this.context;
    if (++this.failures >= MAX_FAILURES) [this.failure, this.retryAt] = [why, time.now() + RETRY_SECONDS];
    else
      reporter.fault(
        'encoder',
        `The encoder stopped (${why}), and another takes over its pictures. Check this PC with "siempre doctor".`,
      );
  }
}
