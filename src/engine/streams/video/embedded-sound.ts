import { SOUND_RATE, type SoundFormat } from '../../../devices/video/video-device.js';
import { bytesPerSample, decodeSamples } from '../../../formats/wav/samples.js';
import { Meters } from '../audio/meters.js';
import { SampleRing } from '../audio/sample-ring.js';
import { trackPicker, tracksOf, type AudioTrack } from '../../../devices/input/audio-tracks.js';
import type { LtcListener } from '../../clocks/ltc-listener.js';
import type { VideoSection } from '../../../devices/video/section.js';

const BLOCK = 4096;
/** Samples by which a block's time may miss: more than a container's rounding, and less than any picture lasts. */
const TOLERANCE = 0.006 * SOUND_RATE;

/** The sound that comes with the pictures. Its sample 0 is the start of picture 0. */
export class EmbeddedSound {
  readonly ring: SampleRing;
  readonly meters: Meters;
  readonly format: SoundFormat;
  readonly channelCount: number;
  /** The track, from 1, that holds LTC. */
  readonly ltcTrack: number | undefined;
  private readonly pick: (bytes: Uint8Array) => Uint8Array;
  private readonly values: Float32Array;
  private readonly ltcSamples = new Float32Array(BLOCK);
  private readonly silence: Uint8Array;

  constructor(
    section: VideoSection,
    deviceChannels: number,
    seconds: number,
    readonly ltc: LtcListener | undefined,
  ) {
    const { format } = section;
    const tracks = tracksOf(section, deviceChannels);
    // The meters of all inputs share one panel.
    const label = ({ name, channel }: AudioTrack, index: number): string =>
      section.tracks?.[index] ?? `${section.name} ${channel === section.ltc ? name : channel}`;
    this.format = format;
    this.channelCount = tracks.length;
    this.ltcTrack = tracks.findIndex(({ channel }) => channel === section.ltc) + 1 || undefined;
    this.ring = new SampleRing(Math.ceil(seconds * SOUND_RATE), tracks.length * bytesPerSample(format));
    this.meters = new Meters(tracks.map(label), SOUND_RATE);
    this.pick = trackPicker({ channelCount: deviceChannels, format }, tracks, format);
    this.values = new Float32Array(BLOCK * tracks.length);
    this.silence = new Uint8Array(BLOCK * this.ring.frameBytes);
  }

  /**
   * Puts the device's block at sample `at`, or straight after the last if that is near and not `exactly`.
   * Returns the samples of silence that had to go before it.
   */
  place(bytes: Uint8Array, at: number, exactly: boolean): number {
    const { end, frameBytes } = this.ring;
    const start = exactly || Math.abs(at - end) > TOLERANCE ? at : end;
    const filled = this.fillUntil(start);
    const frames = this.pick(bytes).subarray(Math.max(0, end - start) * frameBytes);
    for (let done = 0; done < frames.length; done += this.silence.length)
      this.accept(frames.subarray(done, done + this.silence.length));
    return filled;
  }

  fillUntil(sample: number): number {
    const { ring } = this;
    const count = Math.max(0, sample - ring.end);
    while (ring.end < sample) this.accept(this.silence.subarray(0, (sample - ring.end) * ring.frameBytes));
    return count;
  }

  private accept(frames: Uint8Array): void {
    const { channelCount, ltcTrack = 0, ltcSamples } = this;
    const count = frames.length / this.ring.frameBytes;
    const values = this.values.subarray(0, count * channelCount);
    this.ring.push(frames);
    decodeSamples(frames, this.format, values);
    this.meters.write(values);
    if (!this.ltc) return;
    for (let sample = 0; sample < count; sample++)
      ltcSamples[sample] = values[sample * channelCount + ltcTrack - 1]!;
    this.ltc.write(ltcSamples.subarray(0, count));
  }
}
