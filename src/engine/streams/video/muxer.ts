import { FRAGMENT_SECONDS, SOUND_RATE, type EncoderJob } from '../../../devices/programs/codecs.js';
import type { RunningEncoder } from '../../../devices/programs/encoder.js';
import type { Time } from '../../../devices/time.js';
import { concatBytes } from '../../../formats/bytes.js';
import { Fragmenter } from '../../../formats/mov/fragmenter.js';
import { messageOf } from '../../../support/errors.js';
import { framesPerSecond } from '../../../timecode/rate.js';

/** A backlog is written at most this many times as fast as it came, so that a slower mirror can follow a pre-roll. */
const CATCH_UP_SPEED = 8;

/**
 * Takes an encoder's place for pictures that go into the file as they are. A picture must stay as it is until its
 * fragment is out, and its sound must be written before it.
 */
export class Muxer implements RunningEncoder {
  readonly ended: Promise<string | undefined>;
  private resolve: ((why: string | undefined) => void) | undefined;
  private readonly fragmenter: Fragmenter;
  private readonly fps: number;
  private readonly frameBytes: number;
  private readonly pictures: Uint8Array[] = [];
  private readonly sound: Uint8Array[] = [];
  private readonly written = { pictures: 0, samples: 0 };
  private isHeld = false;
  private afterHold: (() => void) | undefined;

  constructor(
    { codec, format, sound, timecode }: EncoderJob,
    private readonly take: (box: Uint8Array) => void,
    private readonly allocate: (size: number) => Uint8Array,
    private readonly time: Time,
  ) {
    const sampleBytes = sound?.format === 'pcm16' ? 2 : 4;
    this.fragmenter = new Fragmenter(
      { format, isJpeg: codec === 'mjpeg' },
      sound && { sampleRate: SOUND_RATE, sampleBytes, channelCount: sound.channelCount },
      timecode,
    );
    this.fps = framesPerSecond(format.rate);
    this.frameBytes = sampleBytes * (sound?.channelCount ?? 0);
    this.ended = new Promise((resolve) => (this.resolve = resolve));
  }

  writePicture(picture: Uint8Array, taken: () => void): void {
    if (this.pictures.push(picture) < FRAGMENT_SECONDS * this.fps) return taken();
    const samples = Math.ceil(((this.written.pictures + this.pictures.length) * SOUND_RATE) / this.fps);
    this.flush((samples - this.written.samples) * this.frameBytes);
    this.time.after(FRAGMENT_SECONDS / CATCH_UP_SPEED, () => {
      this.afterHold = taken;
      this.hold(this.isHeld);
    });
  }

  writeSound(samples: Uint8Array): void {
    this.sound.push(new Uint8Array(samples));
  }

  hold(held: boolean): void {
    this.isHeld = held;
    if (held) return;
    const { afterHold } = this;
    this.afterHold = undefined;
    afterHold?.();
  }

  endSound(): void {
    // The sound ends with the last picture.
  }

  endPictures(): void {
    if (this.pictures.length > 0) this.flush(Infinity);
    this.end(undefined);
  }

  kill(): Promise<void> {
    this.end('it was stopped');
    return Promise.resolve();
  }

  private end(why: string | undefined): void {
    this.resolve?.(why);
    this.resolve = undefined;
  }

  /** Gives out a fragment with the waiting pictures, and at most so many bytes of the waiting sound. */
  private flush(soundBytes: number): void {
    if (!this.resolve) return;
    try {
      const [pictures, sound] = [this.pictures.splice(0), this.nextSound(soundBytes)];
      this.written.pictures += pictures.length;
      this.written.samples += sound.length && sound.length / this.frameBytes;
      for (const box of this.fragmenter.next(pictures, sound, this.allocate)) this.take(box);
    } catch (error) {
      this.end(messageOf(error));
    }
  }

  private nextSound(bytes: number): Uint8Array {
    const blocks: Uint8Array[] = [];
    for (let left = bytes, block; left > 0 && (block = this.sound.shift()); left -= block.length) {
      blocks.push(block.subarray(0, left));
      if (block.length > left) this.sound.unshift(block.subarray(left));
    }
    return concatBytes(blocks);
  }
}
