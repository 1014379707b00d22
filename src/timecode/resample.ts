/** Interpolates at any positions, band-limited by a Kaiser-windowed sinc. */
import { loadKernels, memoryOf, SCRATCH_BYTES, type Kernels } from '../support/kernels.js';

/** The table has this many rows for each sample of the slower side. Lines between them are good to -110 dB. */
const PHASES = 512;
/** This gives about 100 dB in both bands. */
const KAISER_BETA = 10;
/**
 * Where only drift is removed, the cutoff lies at half the rate: a whole-sample shift then changes
 * nothing, and 32 taps are exact to 0.4 of the rate. Below 48 kHz it takes 40 to reach 18 kHz.
 */
const DRIFT = { taps: 32, cutoff: 0.5 };
const DRIFT_AT_LOW_RATE = { taps: 40, cutoff: 0.5 };
/** A change of rate passes 0.41 of the lower rate, and stops all from half of it. */
const CHANGE = { taps: 72, cutoff: 0.455 };

/** The kernel takes this many weights at a time, and may write so many bytes past its output. */
const LANES = 4;
const SPILL_BYTES = 64;

/** The kernels' memory holds this table. */
let loadedTable: Float32Array | undefined;

function bessel0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-17 * sum; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

export class Resampler {
  /** A value at position p is made of the samples from `floor(p) - reach + 1` to `floor(p) + reach`. */
  readonly reach: number;
  private readonly taps: number;
  private readonly phases: number;
  private readonly table: Float32Array;

  /** The nominal rates set the bandwidth. Drift comes in through each call's `step`. Without `kernels` it runs plain code. */
  constructor(
    fromRate: number,
    toRate: number,
    private readonly channelCount: number,
    private readonly kernels: Kernels | null = loadKernels() ?? null,
  ) {
    const design = fromRate !== toRate ? CHANGE : fromRate < 48_000 ? DRIFT_AT_LOW_RATE : DRIFT;
    const stretch = Math.max(1, fromRate / toRate);
    const taps = (this.taps = LANES * Math.ceil((design.taps * stretch) / LANES));
    const phases = (this.phases = Math.ceil(PHASES / stretch));
    const reach = (this.reach = taps / 2);
    const width = (2 * design.cutoff) / stretch;
    const peak = bessel0(KAISER_BETA);
    const row = new Float64Array(taps);
    this.table = new Float32Array((phases + 1) * taps);
    for (let phase = 0; phase <= phases; phase++) {
      let sum = 0;
      for (let tap = 0; tap < taps; tap++) {
        const distance = tap - reach + 1 - phase / phases;
        const angle = Math.PI * width * distance;
        const window = bessel0(KAISER_BETA * Math.sqrt(1 - (distance / reach) ** 2)) / peak;
        sum += row[tap] = window * (angle === 0 ? 1 : Math.sin(angle) / angle);
      }
      for (let tap = 0; tap < taps; tap++) this.table[phase * taps + tap] = row[tap]! / sum;
    }
  }

  /**
   * Fills `output` with the values at `position`, `position + step` and so on, counted in sample frames of
   * `input`. Both are interleaved, and `input` must hold what those positions reach, and a frame more each way.
   */
  render(input: Float32Array, position: number, step: number, output: Float64Array): void {
    if (this.kernels) this.renderByKernel(this.kernels, input, position, step, output);
    else this.renderPlainly(input, position, step, output);
  }

  private renderPlainly(input: Float32Array, position: number, step: number, output: Float64Array): void {
    const { channelCount, table, taps, phases, reach } = this;
    for (let index = 0; index < output.length / channelCount; index++) {
      const whole = Math.floor(position + index * step);
      const phase = (position + index * step - whole) * phases;
      const [row, share] = [Math.floor(phase) * taps, phase % 1];
      for (let channel = 0; channel < channelCount; channel++) {
        const first = (whole - reach + 1) * channelCount + channel;
        let sum = 0;
        for (let tap = 0; tap < taps; tap++) {
          const early = table[row + tap]!;
          sum += (early + share * (table[row + taps + tap]! - early)) * input[first + tap * channelCount]!;
        }
        output[index * channelCount + channel] = sum;
      }
    }
  }

  private renderByKernel(
    kernels: Kernels,
    input: Float32Array,
    position: number,
    step: number,
    output: Float64Array,
  ): void {
    const { channelCount, table, taps, phases, reach } = this;
    const count = output.length / channelCount;
    const frames = Math.floor(position + (count - 1) * step) + reach + 1;
    const inputAt = SCRATCH_BYTES + table.byteLength;
    const spareAt = inputAt + 4 * frames * channelCount;
    const outputAt = spareAt + 4 * frames * channelCount;
    const memory = memoryOf(kernels, outputAt + output.byteLength + SPILL_BYTES);
    if (loadedTable !== table) new Float32Array(memory, SCRATCH_BYTES).set((loadedTable = table));
    new Float32Array(memory, inputAt).set(input.subarray(0, frames * channelCount));
    kernels.resample(
      SCRATCH_BYTES,
      taps,
      phases,
      inputAt,
      spareAt,
      frames,
      channelCount,
      position,
      step,
      outputAt,
      count,
    );
    output.set(new Float64Array(memory, outputAt, output.length));
  }
}
