import type { VideoLayout } from '../../../devices/input/video.js';
import { isStoredAsCaptured, type EncoderJob } from '../../../devices/programs/codecs.js';
import type { RunningEncoder } from '../../../devices/programs/encoder.js';
import { BulkSink } from '../../../devices/storage/bulk-sink.js';
import { MovieWriter } from '../../../formats/mov/writer.js';
import { messageOf } from '../../../support/errors.js';
import type { TakeFile } from '../../../take/manifest.js';
import { startLabel, trackStart } from '../../../timecode/picture-timecode.js';
import type { Timecode } from '../../../timecode/timecode.js';
import type { PartWriter, SplitPart, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { Muxer } from './muxer.js';
import type { PicturePlacer } from './placer.js';

/** An encoder without output is given up after this long: while it is free to work, and while it is held. */
export const HUNG_SECONDS = 10;
const HELD_TOO_LONG_SECONDS = 60;

/** Feeds a part's pictures and sound to one run of the encoder or a muxer, and writes the movie that comes back. */
export class VideoWriter implements PartWriter {
  isBusy = true;
  /** The sound is on its way up to the counter `promised`, so pictures must follow. They have reached `sent`. */
  promised: number;
  sent: number;
  /** The disks keep it waiting. */
  isHeld = false;
  isTooFarBehind = false;
  /** This counts the pictures that were lost between its file and the next. */
  skipped = 0;
  private readonly sink: BulkSink;
  private readonly movie: MovieWriter;
  private encoder: RunningEncoder | undefined;
  private isSending = false;
  private isEnding = false;
  private abandoned: string | undefined;
  private progressedAt: number;

  /** `done` is called when the file is finished, with the reason if that was early. */
  constructor(
    readonly part: PartTiming,
    readonly split: SplitPart,
    private readonly placer: PicturePlacer,
    { codec, picture, sound }: VideoLayout,
    private readonly context: Pick<StreamContext, 'time' | 'startEncoder'>,
    done: (why: string | undefined) => void,
  ) {
    this.promised = this.sent = part.first;
    this.progressedAt = context.time.now();
    this.sink = new BulkSink(part.take.folder, `${part.stem}.mov`);
    this.movie = new MovieWriter(this.sink);
    const soundJob = sound && { format: sound.format, channelCount: sound.tracks.length };
    void this.run({ codec, format: picture, sound: soundJob, timecode: this.start }, done);
  }

  get length(): number {
    return this.movie.pictures;
  }

  /** Gives the counter of the first picture that is not in the file yet. */
  get written(): number {
    return this.part.first + this.length;
  }

  /** Its next picture has come, and the standing encoder has not given it back yet. */
  get awaitsPicture(): boolean {
    return this.sent < this.promised && this.placer.pictures.awaitsEncoder(this.sent);
  }

  /** Passes on what the stream has, as fast as the encoder takes it. */
  write(): void {
    const { encoder, placer } = this;
    if (!encoder || !this.isBusy || this.abandoned) return;
    if (!this.isEnding) {
      const { end } = this.part;
      const ready = Math.max(this.promised, Math.min(placer.end, end));
      const [from, to] = [placer.sampleAt(this.promised), placer.sampleAt(ready)];
      if (from < (placer.sound?.ring.oldest ?? 0)) return this.abandon('it took too long to start');
      for (const samples of placer.sound?.ring.slices(from, to) ?? []) encoder.writeSound(samples);
      this.promised = ready;
      this.isEnding = ready >= end;
      if (this.isEnding) encoder.endSound();
    }
    if (this.isSending || this.awaitsPicture) return;
    this.isSending = this.sent < this.promised || this.isEnding;
    if (this.sent < this.promised) {
      encoder.writePicture(placer.pictures.at(this.sent++)!, () => {
        this.isSending = false;
        this.write();
      });
    } else if (this.isEnding) encoder.endPictures();
  }

  finish(): void {
    this.write();
  }

  tick(now: number): void {
    this.write();
    this.watchDisks();
    // The standing encoder has a watch of its own.
    if (this.awaitsPicture) this.progressedAt = now;
    if (now - this.progressedAt > (this.isHeld ? HELD_TOO_LONG_SECONDS : HUNG_SECONDS))
      this.abandon(this.isHeld ? 'the disk does not answer' : 'it no longer answers');
  }

  /** Ends the file with what it holds. */
  abandon(why: string): void {
    if (this.abandoned) return;
    this.abandoned = why;
    void this.encoder?.kill();
  }

  files(): TakeFile[] {
    const { part, skipped } = this;
    if (!this.isBusy && this.length === 0) return [];
    const startTimecode = part.stamp ? startLabel(part.stamp, part.clock.countRate) : null;
    const ltc = this.placer.sound?.ltcTrack;
    return [
      { ...part.describe(`${part.stem}.mov`, 'video'), startTimecode, ltc, skipped: skipped || undefined },
    ];
  }

  private get start(): Timecode | undefined {
    const { stamp, clock } = this.part;
    return stamp && trackStart(stamp, clock.countRate);
  }

  private async run(job: EncoderJob, done: (why: string | undefined) => void): Promise<void> {
    let failure: string | undefined;
    try {
      const take = (box: Uint8Array): void => {
        this.movie.write(box);
        this.progressedAt = this.context.time.now();
        this.watchDisks();
      };
      const allocate = (size: number): Uint8Array => this.sink.allocate(size);
      const isStoredAsHeld = isStoredAsCaptured(job.codec, job.format) || this.placer.pictures.budget.encoded;
      this.encoder = await (isStoredAsHeld
        ? Promise.resolve(new Muxer(job, take, allocate, this.context.time))
        : this.context.startEncoder(job, take, allocate));
      if (this.abandoned) await this.encoder.kill();
      this.write();
      failure = await this.encoder.ended;
    } catch (error) {
      failure = messageOf(error);
      await this.encoder?.kill();
    }
    try {
      this.part.finish(this.length);
      this.movie.finish(this.start);
    } catch (error) {
      this.part.take.alarm(
        this.part.options.input,
        'recording',
        `Its movie is left in fragments, which play as they are: ${messageOf(error)}`,
      );
    }
    this.sink.release();
    this.isBusy = false;
    done(this.abandoned ?? failure);
  }

  private watchDisks(): void {
    const { congested } = this.sink;
    if (congested === this.isHeld || !this.encoder) return;
    this.isHeld = congested;
    this.progressedAt = this.context.time.now();
    this.encoder.hold(congested);
  }
}
