/** The filter reaches over this many samples of the slower side. What it lets through only adds a little noise. */
const TAPS = 6;
const CUTOFF = 0.46;
/** Positions are rounded to about this many a second, which is 10 µs at worst. */
const POSITIONS = 44_100;

/** Lowers the rate of one channel roughly. Its filter is far shorter than the `Resampler`'s, and it is used like that. */
export class Decimator {
  readonly reach: number;
  private readonly phases: number;
  private readonly table: Float64Array;

  constructor(fromRate: number, toRate: number) {
    const stretch = Math.max(1, fromRate / toRate);
    const reach = (this.reach = Math.ceil((TAPS * stretch) / 2));
    const phases = (this.phases = Math.ceil(POSITIONS / fromRate));
    this.table = Float64Array.from({ length: phases * 2 * reach }, (_, at) => {
      const distance = (at % (2 * reach)) - reach + 1 - Math.floor(at / (2 * reach)) / phases;
      const angle = (2 * Math.PI * CUTOFF * distance) / stretch;
      const taper = Math.cos((Math.PI * distance) / (2 * reach)) ** 2;
      return (taper * (angle === 0 ? 1 : Math.sin(angle) / angle)) / stretch;
    });
  }

  render(input: Float32Array, position: number, step: number, output: Float64Array): void {
    const { reach, phases, table } = this;
    for (let index = 0; index < output.length; index++) {
      const nearest = ((position + index * step) * phases + 0.5) | 0;
      const whole = (nearest / phases) | 0;
      const row = (nearest - whole * phases) * 2 * reach;
      let [even, odd] = [0, 0];
      for (let tap = row, at = whole - reach + 1; tap < row + 2 * reach; tap += 2, at += 2) {
        even += table[tap]! * input[at]!;
        odd += table[tap + 1]! * input[at + 1]!;
      }
      output[index] = even + odd;
    }
  }
}
