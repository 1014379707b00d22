import { clamp, cubic } from '../../support/numbers.js';
import { MAX_DRIFT } from '../../take/stretches.js';
import type { TimecodeReading } from '../clocks/source.js';
import { Meters } from '../output/meters.js';
import type { OutputBlock, OutputSource } from '../output/sound-output.js';
import type { PlayedSound } from './playback-timeline.js';

/** Sound that is further than this from where it should be jumps there instead of gliding. */
const SEEK_SECONDS = 0.02;
/** Each block makes up the share GLIDE of its error, and may bend the pitch by at most MAX_BEND. */
const GLIDE = 0.05;
const MAX_BEND = 0.002;
const INTERPOLATION_MARGIN_SAMPLES = 2;

/**
 * Plays one file for listening. Each track has its own channel where there are enough, and otherwise
 * all are mixed onto each. Interpolation is cubic; `align` is the one that resamples for measurement.
 */
export class SoundSource implements OutputSource {
  readonly meters: Meters;
  /** The cursor counts samples of the file. */
  private cursor = NaN;
  private stored = new Float32Array();
  private played = new Float32Array();

  constructor(
    private readonly sound: PlayedSound,
    private readonly position: (time: number) => TimecodeReading | undefined,
    /** Each channel of the file goes to these output channels, counted from 1. */
    private readonly routes: readonly (readonly number[])[],
    private readonly gain: number,
    outputRate: number,
  ) {
    this.meters = new Meters(
      sound.channels.map(({ name }) => name),
      outputRate,
    );
  }

  render({ samples, channelCount, sampleRate, time }: OutputBlock): void {
    const count = samples.length / channelCount;
    const width = this.sound.channels.length;
    if (this.played.length !== count * width) this.played = new Float32Array(count * width);
    const { played } = this;
    const reading = this.position(time);
    if (reading && reading.speed > 0) this.read(reading, count, sampleRate);
    else played.fill(0);
    this.meters.write(played);
    this.routes.forEach((channels, track) => {
      for (const channel of channels) {
        for (let sample = 0; sample < count; sample++) {
          samples[sample * channelCount + channel - 1]! += this.gain * played[sample * width + track]!;
        }
      }
    });
  }

  private read({ seconds, speed }: TimecodeReading, count: number, outputRate: number): void {
    const { reader, clock, channels } = this.sound;
    const target = clock.counterAt(seconds);
    // A step in the clock within the next second is no change of pitch, so the rate is kept near its nominal value.
    const nominal = reader.sampleRate;
    const measured = clock.counterAt(seconds + 1) - target;
    const sampleRate = Math.abs(measured / nominal - 1) < MAX_DRIFT ? measured : nominal;
    if (!(Math.abs(target - this.cursor) < SEEK_SECONDS * sampleRate)) this.cursor = target;
    const step =
      (speed * sampleRate) / outputRate +
      clamp((GLIDE * (target - this.cursor)) / count, -MAX_BEND, MAX_BEND);

    const stride = reader.channelCount;
    const first = Math.floor(this.cursor) - INTERPOLATION_MARGIN_SAMPLES;
    const length = Math.ceil(count * step) + 2 * INTERPOLATION_MARGIN_SAMPLES + 2;
    if (this.stored.length < length * stride) this.stored = new Float32Array(2 * length * stride);
    const stored = this.stored.subarray(0, length * stride).fill(0);
    if (first + length > 0 && first < reader.sampleCount)
      reader.readFloat(Math.max(0, first), stored.subarray(Math.max(0, -first) * stride));

    for (let sample = 0, to = 0; sample < count; sample++) {
      const at = this.cursor - first + sample * step;
      const whole = Math.floor(at);
      const t = at - whole;
      for (const { index } of channels) {
        const cell = whole * stride + index;
        this.played[to++] = cubic(
          stored[cell - stride]!,
          stored[cell]!,
          stored[cell + stride]!,
          stored[cell + 2 * stride]!,
          t,
        );
      }
    }
    this.cursor += count * step;
  }
}

/** Tracks of several inputs may share a name, and those get their input's name in front. */
function namedApart(sound: PlayedSound, _: number, sounds: readonly PlayedSound[]): PlayedSound {
  const others = sounds.flatMap(({ input, channels }) => (input === sound.input ? [] : channels));
  const channels = sound.channels.map((channel) =>
    others.some(({ name }) => name === channel.name)
      ? { ...channel, name: `${sound.input} ${channel.name}` }
      : channel,
  );
  return { ...sound, channels };
}

/** Makes a source for each sound, and routes them together onto `channels`. */
export function sourcesFor(
  sounds: readonly PlayedSound[],
  channels: readonly number[],
  outputRate: number,
  position: (time: number) => TimecodeReading | undefined,
): SoundSource[] {
  const total = sounds.reduce((sum, { channels }) => sum + channels.length, 0);
  const apart = total > 1 && total <= channels.length;
  let next = 0;
  return sounds
    .filter(({ channels }) => channels.length > 0)
    .map(namedApart)
    .map((sound) => {
      const routes = sound.channels.map(() => (apart ? [channels[next++]!] : channels));
      return new SoundSource(sound, position, routes, apart ? 1 : 1 / Math.sqrt(total), outputRate);
    });
}
