import { viewOf, type ByteSource } from '../bytes.js';
import { unsignedAt } from './samples.js';

const WINDOW_BYTES = 1 << 16;

/** Reads small fields anywhere in a source through one buffer. What lies past the end is NaN. */
export class ByteWindow {
  private readonly buffer = new Uint8Array(WINDOW_BYTES);
  private readonly view = viewOf(this.buffer);
  private start = 0;
  private length = 0;

  constructor(private readonly source: ByteSource) {}

  unsigned(position: number, width: number): number {
    return this.holds(position, width) ? unsignedAt(this.buffer, position - this.start, width) : NaN;
  }

  float64(position: number): number {
    return this.holds(position, 8) ? this.view.getFloat64(position - this.start, true) : NaN;
  }

  /** Reads a length that follows its own width. Both results are NaN where that is no valid width. */
  counted(position: number): { value: number; end: number } {
    const width = this.unsigned(position, 1);
    if (width !== 1 && width !== 4 && width !== 8) return { value: NaN, end: NaN };
    return { value: this.unsigned(position + 1, width), end: position + 1 + width };
  }

  matches(position: number, bytes: Uint8Array): boolean {
    return bytes.every((byte, index) => this.unsigned(position + index, 1) === byte);
  }

  copy(position: number, into: Uint8Array): void {
    if (into.length <= WINDOW_BYTES && this.holds(position, into.length))
      into.set(this.buffer.subarray(position - this.start, position - this.start + into.length));
    else this.source.read(position, into);
  }

  private holds(position: number, length: number): boolean {
    if (!(position + length <= this.source.size)) return false;
    if (position < this.start || position + length > this.start + this.length) {
      this.start = position;
      this.length = this.source.read(position, this.buffer);
    }
    return position + length <= this.start + this.length;
  }
}
