import { loadKernels, SCRATCH_BYTES, type Kernels } from '../../support/kernels.js';

/** The kernel works on this many channels at a time. */
const LANES = 4;

/** Finds each channel's highest square and its sum of squares, in one block after another. */
export class Squares {
  readonly highest: Float32Array;
  readonly sums: Float32Array;

  /** Without `kernels` it runs plain code. */
  constructor(
    private readonly channelCount: number,
    private readonly kernels: Kernels | null = loadKernels() ?? null,
  ) {
    [this.highest, this.sums] = [new Float32Array(channelCount), new Float32Array(channelCount)];
  }

  measure(interleaved: Float32Array): void {
    const { channelCount, kernels } = this;
    const room = channelCount + LANES;
    if (!kernels || 4 * (3 * room + interleaved.length) > SCRATCH_BYTES)
      return this.measurePlainly(interleaved);
    const values = new Float32Array(kernels.memory.buffer);
    values.set(interleaved, 2 * room);
    kernels.measureSquares(8 * room, interleaved.length / channelCount, channelCount, 0, 4 * room);
    this.highest.set(values.subarray(0, channelCount));
    this.sums.set(values.subarray(room, room + channelCount));
  }

  private measurePlainly(interleaved: Float32Array): void {
    for (let channel = 0; channel < this.channelCount; channel++) {
      let [highest, sum] = [0, 0];
      for (let at = channel; at < interleaved.length; at += this.channelCount) {
        const square = interleaved[at]! * interleaved[at]!;
        sum += square;
        if (square > highest) highest = square;
      }
      [this.highest[channel], this.sums[channel]] = [highest, sum];
    }
  }
}
