import { bytesPerSample, decodeSamples } from '../../formats/wav/samples.js';
import { clamp, cubic } from '../../support/numbers.js';
import type { StereoGains } from '../../support/stereo.js';
import type { RecentSound } from '../inputs/live-stream.js';

/** The cursor stays this far behind the newest sample, so that a block that is a little late is still in time. */
const CUSHION_SECONDS = 0.02;
/** How far the cursor is behind is judged by its closest approach within this long, since samples come in blocks. */
const WINDOW_SECONDS = 0.5;
/** A cursor that is this much too far behind skips ahead. Less is made up by bending the pitch, by MAX_BEND at most. */
const SKIP_SECONDS = 0.04;
const MAX_BEND = 0.002;
const BEND_A_SECOND_BEHIND = 0.1;
/** Cubic interpolation reads one sample before the cursor and two after it. */
const MARGIN = { before: 1, after: 2 };

export interface Voice {
  /** The track counts from 0. */
  readonly index: number;
  readonly gains: StereoGains;
}

/** Reads an input's history just behind its newest sample, at the pace of another clock. It changes nothing there. */
export class Follower {
  private cursor = NaN;
  private bend = 0;
  private window = { seconds: 0, leastBehind: Infinity };
  private values = new Float32Array();
  private sides = new Float32Array();

  constructor(private readonly sound: RecentSound) {}

  /** Adds the voices to interleaved stereo. While the input has too few new samples, it adds nothing and waits. */
  addTo(stereo: Float32Array, outputRate: number, voices: readonly Voice[]): void {
    const { ring, layout } = this.sound;
    const count = stereo.length / 2;
    const step = (layout.sampleRate / outputRate) * (1 + this.bend);
    const latestStart = ring.end - count * step - MARGIN.after;
    if (!(this.cursor >= ring.oldest + MARGIN.before)) {
      this.cursor = latestStart - CUSHION_SECONDS * layout.sampleRate;
      if (this.cursor < ring.oldest + MARGIN.before) return;
    }
    const behind = (latestStart - this.cursor) / layout.sampleRate;
    if (behind >= 0) {
      if (voices.length > 0) this.read(stereo, step, voices);
      this.cursor += count * step;
    }
    this.steer(behind, count / outputRate);
  }

  private steer(behind: number, seconds: number): void {
    const { window } = this;
    window.leastBehind = Math.min(window.leastBehind, behind);
    if ((window.seconds += seconds) < WINDOW_SECONDS) return;
    const excess = window.leastBehind - CUSHION_SECONDS;
    if (excess > SKIP_SECONDS) this.cursor += excess * this.sound.layout.sampleRate;
    this.bend = excess > SKIP_SECONDS ? 0 : clamp(excess * BEND_A_SECOND_BEHIND, -MAX_BEND, MAX_BEND);
    this.window = { seconds: 0, leastBehind: Infinity };
  }

  private read(stereo: Float32Array, step: number, voices: readonly Voice[]): void {
    const first = Math.floor(this.cursor) - MARGIN.before;
    const last = Math.floor(this.cursor + (stereo.length / 2 - 1) * step) + MARGIN.after;
    const sides = this.mixed(first, last + 1, voices);
    for (let to = 0; to < stereo.length; to++) {
      const at = this.cursor - first + (to >> 1) * step;
      const cell = 2 * Math.floor(at) + (to & 1);
      stereo[to]! += cubic(sides[cell - 2]!, sides[cell]!, sides[cell + 2]!, sides[cell + 4]!, at % 1);
    }
  }

  /** Mixing before interpolating leaves two channels to interpolate, however many there were. */
  private mixed(from: number, to: number, voices: readonly Voice[]): Float32Array {
    const { ring, layout } = this.sound;
    const stride = layout.tracks.length;
    if (this.sides.length < 2 * (to - from)) {
      this.sides = new Float32Array(4 * (to - from));
      this.values = new Float32Array(2 * stride * (to - from));
    }
    const { values, sides } = this;
    let decoded = 0;
    for (const frames of ring.slices(from, to)) {
      const end = decoded + frames.length / bytesPerSample(layout.format);
      decodeSamples(frames, layout.format, values.subarray(decoded, end));
      decoded = end;
    }
    sides.fill(0);
    for (const { index, gains } of voices) {
      const [left, right] = gains;
      for (let [cell, side] = [index, 0]; cell < decoded; cell += stride) {
        const sample = Number.isFinite(values[cell]) ? values[cell]! : 0;
        sides[side++]! += left * sample;
        sides[side++]! += right * sample;
      }
    }
    return sides;
  }
}
