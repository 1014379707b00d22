import { getPriority, setPriority } from 'node:os';
import type { Writable } from 'node:stream';
import { readBoxes } from '../../formats/mov/writer.js';
import { readMultipartJpeg } from '../../formats/multipart-jpeg.js';
import type { PictureFormat } from '../../formats/video-mode.js';
import { messageOf } from '../../support/errors.js';
import { encoderWords, jpegEncoderWords, type EncoderJob } from './codecs.js';
import { openPipe, type ChildPipe } from './pipe.js';
import { Program } from './program.js';

/** The encoder runs at a lower priority, so that one that wants every core leaves the inputs theirs. */
const NICER_BY = 5;
const NICEST = 19;

/** Runs ffmpeg once, with raw pictures and sound going in, and QuickTime boxes or JPEG pictures coming out. */
export class Encoder {
  /** Resolves when its last output is read: with why it stopped, unless it was told to end and did. */
  readonly ended: Promise<string | undefined>;
  private readonly program: Program;
  private readonly pictures: Writable;
  private readonly sound: Writable | undefined;

  /** `take` may keep each box, which lies in an array from `allocate`. */
  static async start(
    job: EncoderJob,
    take: (box: Uint8Array) => void,
    allocate: (size: number) => Uint8Array = (size) => new Uint8Array(size),
  ): Promise<Encoder> {
    return new Encoder(encoderWords(job), Boolean(job.sound), await openPipe(readBoxes(allocate, take)));
  }

  /** `take` gets one JPEG picture for each that is written, in their order, and may keep it. */
  static async startJpeg(format: PictureFormat, take: (picture: Uint8Array) => void): Promise<Encoder> {
    return new Encoder(jpegEncoderWords(format), false, await openPipe(readMultipartJpeg(take)));
  }

  private constructor(
    words: readonly string[],
    hasSound: boolean,
    private readonly channel: ChildPipe,
  ) {
    const program = new Program('ffmpeg', words, [
      'pipe',
      channel.childEnd,
      'pipe',
      hasSound ? 'pipe' : 'ignore',
    ]);
    const { pid, stdin, stdio } = program.child;
    channel.childEnd.destroy();
    this.program = program;
    this.pictures = stdin!;
    this.sound = (stdio[3] as Writable | null) ?? undefined;
    if (pid !== undefined) setPriority(pid, Math.min(NICEST, getPriority() + NICER_BY));
    this.ended = channel.closed.then(async (fault) => {
      if (fault) await program.kill();
      if (fault) return messageOf(fault);
      return (await program.exited) === 0 && this.pictures.writableEnded ? undefined : program.reason;
    });
  }

  /** `picture` must stay as it is until `taken` is called, which it is even if the encoder has gone. */
  writePicture(picture: Uint8Array, taken: () => void): void {
    this.pictures.write(picture, taken);
  }

  writeSound(samples: Uint8Array): void {
    this.sound?.write(Buffer.from(samples));
  }

  /** While it is held, its output is not read, and so it stands still. */
  hold(held: boolean): void {
    if (held) this.channel.ownEnd.pause();
    else this.channel.ownEnd.resume();
  }

  /** Each pipe may end before the other: ffmpeg can be waiting for the end of one to take more of the other. */
  endSound(): void {
    this.sound?.end();
  }

  endPictures(): void {
    this.pictures.end();
  }

  async kill(): Promise<void> {
    this.channel.ownEnd.destroy();
    await this.program.kill();
  }
}

export type RunningEncoder = Pick<Encoder, keyof Encoder>;
export type StartEncoder = (...job: Parameters<typeof Encoder.start>) => Promise<RunningEncoder>;
export type JpegEncoder = Pick<Encoder, 'ended' | 'writePicture' | 'kill'>;
export type StartJpegEncoder = (...job: Parameters<typeof Encoder.startJpeg>) => Promise<JpegEncoder>;
