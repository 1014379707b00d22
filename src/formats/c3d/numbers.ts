import { viewOf } from '../bytes.js';

export type Processor = 'intel' | 'dec' | 'sgi';

const scratch = new DataView(new ArrayBuffer(4));

/** `bits` is a VAX F float read little-endian. It has its halves exchanged, and an exponent 2 above IEEE's. */
function fromVax(bits: number): number {
  const ieee = (bits << 16) | (bits >>> 16);
  const exponent = (ieee >>> 23) & 0xff;
  if (exponent === 0) return 0;
  // Dividing afterwards would turn the largest exponent into NaN, and subtracting would break the smallest.
  scratch.setInt32(0, exponent > 2 ? ieee - (2 << 23) : ieee);
  return exponent > 2 ? scratch.getFloat32(0) : scratch.getFloat32(0) / 4;
}

export class NumberView {
  private readonly view: DataView;
  private readonly littleEndian: boolean;

  constructor(
    readonly bytes: Uint8Array,
    private readonly processor: Processor,
  ) {
    this.view = viewOf(bytes);
    this.littleEndian = processor !== 'sgi';
  }

  int8(offset: number): number {
    return this.view.getInt8(offset);
  }

  int16(offset: number): number {
    return this.view.getInt16(offset, this.littleEndian);
  }

  uint16(offset: number): number {
    return this.view.getUint16(offset, this.littleEndian);
  }

  float(offset: number): number {
    if (this.processor === 'dec') return fromVax(this.view.getInt32(offset, true));
    return this.view.getFloat32(offset, this.littleEndian);
  }
}

/** Returns the rate that was meant by a float32, as 59.94 for 59.939998. The error would grow over a long take. */
export function intendedRate(stored: number): number {
  const pulledDown = (Math.round(stored * 1.001) * 1000) / 1001;
  const decimals = [1, 2, 3, 4, 5, 6].map((digits) => Number(stored.toPrecision(digits)));
  return [...decimals, pulledDown].find((rate) => Math.fround(rate) === stored) ?? stored;
}
