import { systemTime } from '../../../devices/time.js';
import { BulkSink } from '../../../devices/storage/bulk-sink.js';
import type { EncoderJob } from '../../../devices/programs/codecs.js';
import { Encoder } from '../../../devices/programs/encoder.js';
import { MovieWriter } from '../../../formats/mov/writer.js';
import { messageOf } from '../../../support/errors.js';
import type { Timecode } from '../../../timecode/timecode.js';
import type { TakeWindow } from '../../input.js';
import type { TakeFile } from '../../../take/manifest.js';
import { PartTiming, type PartOptions } from '../../inputs/part-timing.js';
import { startLabel, trackStart } from '../../../timecode/picture-timecode.js';
import type { VideoStream } from './stream.js';

/** Seconds without output before the encoder is given up: while it is free to work, and while it is held. */
const HUNG = 10;
const HELD_TOO_LONG = 60;

/** One file of a take, and the encoder that makes it. */
export class Part {
  readonly span: PartTiming;
  readonly path: string;
  /** Resolves when the file is finished, with why that was early, if it was. */
  readonly done: Promise<string | undefined>;
  finished = false;
  /** The counter at which a later part takes over. */
  until = Infinity;
  /** Counters: up to where its sound is on the way, so that pictures must follow, and up to where they are. */
  promised: number;
  sent: number;
  /** Whether the disks keep it waiting. */
  held = false;
  private readonly sink: BulkSink;
  private readonly movie: MovieWriter;
  private encoder: Encoder | undefined;
  private sending = false;
  private ending = false;
  private abandoned: string | undefined;
  private progressed = systemTime.now();

  /** `takeEnd` gives the counter after the take's last. */
  constructor(
    take: TakeWindow,
    private readonly stream: VideoStream,
    job: Omit<EncoderJob, 'timecode'>,
    options: PartOptions,
    private readonly takeEnd: () => number,
  ) {
    this.span = new PartTiming(take, stream.clock, options);
    this.path = `${options.input}${options.part ? `.${options.part}` : ''}.mov`;
    this.promised = this.sent = this.span.first;
    this.sink = new BulkSink(take.folder, this.path);
    this.movie = new MovieWriter(this.sink);
    this.done = this.run({ ...job, timecode: this.start });
  }

  get length(): number {
    return this.movie.pictures;
  }

  /** The counter of the first picture that is not in the file yet. */
  get written(): number {
    return this.span.first + this.length;
  }

  /** Passes on what the stream has, as fast as the encoder takes it. */
  pump(): void {
    const { encoder, stream } = this;
    if (!encoder || this.finished || this.abandoned) return;
    const end = Math.min(this.until, this.takeEnd());
    if (!this.ending) {
      const ready = Math.max(this.promised, Math.min(stream.end, end));
      const [from, to] = [stream.sampleAt(this.promised), stream.sampleAt(ready)];
      if (from < (stream.sound?.ring.oldest ?? 0)) return this.abandon('it took too long to start');
      for (const samples of stream.sound?.ring.parts(from, to) ?? []) encoder.writeSound(samples);
      this.promised = ready;
      this.ending = ready >= end;
      if (this.ending) encoder.endSound();
    }
    if (this.sending) return;
    this.sending = this.sent < this.promised || this.ending;
    if (this.sent < this.promised) {
      encoder.writePicture(stream.pictures.at(this.sent++)!, () => {
        this.sending = false;
        this.pump();
      });
    } else if (this.ending) encoder.endPictures();
  }

  tick(now: number): void {
    this.watchDisks();
    if (now - this.progressed > (this.held ? HELD_TOO_LONG : HUNG))
      this.abandon(this.held ? 'the disk does not answer' : 'it no longer answers');
  }

  /** Ends the file with what it holds. */
  abandon(why: string): void {
    if (this.abandoned) return;
    this.abandoned = why;
    void this.encoder?.kill();
  }

  files(more: Partial<TakeFile>): TakeFile[] {
    const { span } = this;
    if (this.finished && this.length === 0) return [span.clockFile];
    const startTimecode = span.stamp ? startLabel(span.stamp, this.stream.clock.countRate) : null;
    return [{ ...span.describe(this.path, 'video'), startTimecode, ...more }, span.clockFile];
  }

  private get start(): Timecode | undefined {
    const { stamp } = this.span;
    return stamp && trackStart(stamp, this.stream.clock.countRate);
  }

  private async run(job: EncoderJob): Promise<string | undefined> {
    let failure: string | undefined;
    try {
      const take = (box: Uint8Array): void => {
        this.movie.write(box);
        this.progressed = systemTime.now();
        this.watchDisks();
      };
      this.encoder = await Encoder.start(job, take, (size) => this.sink.allocate(size));
      if (this.abandoned) await this.encoder.kill();
      this.pump();
      failure = await this.encoder.ended;
    } catch (error) {
      failure = messageOf(error);
      await this.encoder?.kill();
    }
    this.span.finish(this.length);
    this.movie.finish(this.start);
    this.sink.release();
    this.finished = true;
    return this.abandoned ?? failure;
  }

  private watchDisks(): void {
    const held = this.sink.congested;
    if (held === this.held || !this.encoder) return;
    this.held = held;
    this.progressed = systemTime.now();
    this.encoder.hold(held);
  }
}
