import type { AudioLayout } from '../../../devices/input/audio.js';
import { bytesPerSample, decodeSamples, encodeSamples } from '../../../formats/wav/samples.js';
import { LtcListener } from '../../clocks/ltc-listener.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { StreamContext } from '../../inputs/live-stream.js';
import { Meters } from '../../output/meters.js';
import { SampleRing } from './sample-ring.js';

const BLOCK_SAMPLES = 1024;

/** Holds the recent sound of a card or a camera, and passes all of it through the meters and the LTC decoder. */
export class SoundHistory {
  readonly ring: SampleRing;
  /** The track that holds LTC counts from 1. */
  readonly ltcTrack: number | undefined;
  readonly ltc: LtcListener | undefined;
  private readonly meters: Meters;
  private readonly values: Float32Array;
  private readonly ltcSamples = new Float32Array(BLOCK_SAMPLES);
  private readonly silence: Uint8Array;

  /** `kept` is called after each block, before a long fill can lap the ring. Its samples count from `first`. */
  constructor(
    readonly layout: AudioLayout,
    seconds: number,
    clock: StreamClock,
    { session, reporter }: Pick<StreamContext, 'session' | 'reporter'>,
    private readonly kept?: () => void,
    first = 0,
  ) {
    const { sampleRate, format, tracks, ltcChannel } = layout;
    this.ltcTrack = tracks.findIndex(({ channel }) => channel === ltcChannel) + 1 || undefined;
    if (ltcChannel !== undefined)
      this.ltc = new LtcListener(ltcChannel, clock, session.timecode.fps, reporter, sampleRate, first);
    this.ring = new SampleRing(
      Math.ceil(seconds * sampleRate),
      tracks.length * bytesPerSample(format),
      first,
    );
    this.meters = new Meters(
      tracks.map(({ name }) => name),
      sampleRate,
    );
    this.values = new Float32Array(BLOCK_SAMPLES * tracks.length);
    this.silence = new Uint8Array(BLOCK_SAMPLES * this.ring.frameBytes);
    encodeSamples(this.values, format, this.silence);
  }

  push(frames: Uint8Array): void {
    this.decode(frames, (block, values) => {
      this.ring.push(block);
      this.kept?.();
      this.meters.write(values);
      this.ltc?.write(this.ltcIn(values));
    });
  }

  /** Fills with silence up to a sample, and returns how many samples that took. */
  fillUntil(sample: number): number {
    const { ring } = this;
    const count = Math.max(0, sample - ring.end);
    while (ring.end < sample) this.push(this.silence.subarray(0, (sample - ring.end) * ring.frameBytes));
    return count;
  }

  /** Gives the LTC track of frames that are not in the history yet. */
  readLtc(frames: Uint8Array, take: (samples: Float32Array) => void): void {
    this.decode(frames, (_, values) => take(this.ltcIn(values)));
  }

  status(): Pick<InputStatus, 'meters' | 'ltc'> {
    return { meters: this.meters.read(), ltc: this.ltc?.status() };
  }

  clearClips(): void {
    this.meters.clearClips();
  }

  private decode(frames: Uint8Array, take: (block: Uint8Array, values: Float32Array) => void): void {
    const { format } = this.layout;
    for (let done = 0; done < frames.length; done += this.silence.length) {
      const block = frames.subarray(done, done + this.silence.length);
      const values = this.values.subarray(0, block.length / bytesPerSample(format));
      decodeSamples(block, format, values);
      take(block, values);
    }
  }

  private ltcIn(values: Float32Array): Float32Array {
    const [stride, first] = [this.layout.tracks.length, (this.ltcTrack ?? 1) - 1];
    const samples = this.ltcSamples.subarray(0, values.length / stride);
    for (let sample = 0; sample < samples.length; sample++)
      samples[sample] = values[sample * stride + first]!;
    return samples;
  }
}
