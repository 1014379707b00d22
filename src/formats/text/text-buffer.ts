import { viewOf, type ByteSink } from '../bytes.js';

const FLUSH_BYTES = 1 << 16;
/** This is more than the longest number takes, which is `-1.7976931348623157e+308`. */
const NUMBER_BYTES = 32;
const [TAB, MINUS, POINT, ZERO] = [9, 45, 46, 48];
const SCALES = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/** These are the characters of 0000 to 9999, with the first in the highest byte. */
const FOUR_DIGITS = new Int32Array(10_000).fill(0x30303030);
for (let value = 1; value < FOUR_DIGITS.length; value++)
  FOUR_DIGITS[value] = (FOUR_DIGITS[(value / 10) | 0]! << 8) | (ZERO + (value % 10));
const encoder = new TextEncoder();

/** Appends rows of UTF-8 text and numbers to a sink. The sink only ever gets whole rows. */
export class TextBuffer {
  private bytes = new Uint8Array(2 * FLUSH_BYTES);
  private view = viewOf(this.bytes);
  private length = 0;
  private flushed = 0;

  constructor(private readonly sink: ByteSink) {}

  get size(): number {
    return this.flushed + this.length;
  }

  text(text: string): void {
    this.makeRoom(3 * text.length);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127) {
        this.length += encoder.encodeInto(text.slice(at), this.bytes.subarray(this.length)).written;
        return;
      }
      this.bytes[this.length++] = code;
    }
  }

  /** Appends a finite number with a fixed count of decimals, up to 9. */
  fixed(value: number, decimals: number): void {
    const scale = SCALES[decimals]!;
    const scaled = Math.round(Math.abs(value) * scale);
    const whole = Math.floor(scaled / scale);
    if (!(whole < 2 ** 31 && scaled <= Number.MAX_SAFE_INTEGER)) {
      this.text(value.toFixed(decimals));
      return;
    }
    this.makeRoom(NUMBER_BYTES);
    if (value < 0 && scaled > 0) this.bytes[this.length++] = MINUS;
    let count = 1;
    while (count < SCALES.length && whole >= SCALES[count]!) count++;
    this.digits(whole | 0, count);
    if (decimals === 0) return;
    this.bytes[this.length++] = POINT;
    this.digits((scaled - whole * scale) | 0, decimals);
  }

  /**
   * Appends the finite values from `from` up to `to` as `fixed` does, each after a tab. A tracker gives hundreds of
   * thousands a second, so those in thousandths below 10,000 have their digits looked up, four at a time.
   */
  fixedCells(values: Float64Array, from: number, to: number, decimals: number): void {
    for (let at = from; at < to; at++) {
      this.makeRoom(NUMBER_BYTES);
      const value = values[at]!;
      const scaled = Math.round(Math.abs(value) * 1000);
      this.bytes[this.length++] = TAB;
      if (decimals !== 3 || scaled >= 1e7) {
        this.fixed(value, decimals);
        continue;
      }
      if (value < 0 && scaled > 0) this.bytes[this.length++] = MINUS;
      const whole = ((scaled | 0) / 1000) | 0;
      const count = whole < 100 ? (whole < 10 ? 1 : 2) : whole < 1000 ? 3 : 4;
      const point = this.length + count;
      this.view.setUint32(this.length, FOUR_DIGITS[whole]! << (8 * (4 - count)));
      this.view.setUint32(point, FOUR_DIGITS[(scaled | 0) - 1000 * whole]!);
      this.bytes[point] = POINT;
      this.length = point + 4;
    }
  }

  /** Appends a finite number with six decimals and seven significant digits at least, less its trailing zeros. */
  precise(value: number): void {
    const size = Math.abs(value);
    if (size >= 1e9 || (size < 1e-3 && size > 0)) {
      this.text(String(size < 1 ? Number(value.toPrecision(7)) : value));
      return;
    }
    this.fixed(value, size < 100 ? 9 : 6);
    this.trimZeros();
  }

  /** Appends a number so that it reads back exactly. Nine digits do that for a float32, and others get all of theirs. */
  exact(value: number): void {
    if (Math.fround(value) !== value || Number.isInteger(value)) return this.text(String(value));
    const size = Math.abs(value);
    const decimals = 8 - Math.floor(Math.log10(size));
    const zeros = Math.max(0, decimals - 9);
    const scaled = Math.round(size * 1e9 * SCALES[zeros]!);
    if (!(size >= 1e-6 && size < 1e9) || (zeros > 0 && scaled >= 1e9))
      return this.text(String(Number(value.toPrecision(9))));
    if (zeros === 0) this.fixed(value, decimals);
    else {
      this.text(value < 0 ? '-0.' : '0.');
      this.makeRoom(NUMBER_BYTES);
      this.digits(scaled, decimals);
    }
    this.trimZeros();
  }

  endRow(): void {
    this.text('\r\n');
    if (this.length >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    if (this.length === 0) return;
    this.sink.write(this.flushed, this.bytes.subarray(0, this.length));
    this.flushed += this.length;
    this.length = 0;
  }

  private trimZeros(): void {
    while (this.bytes[this.length - 1] === ZERO) this.length--;
    if (this.bytes[this.length - 1] === POINT) this.length--;
  }

  private digits(value: number, count: number): void {
    const { bytes, length } = this;
    let at = length + count - 1;
    for (; at >= length + 3; at -= 4) {
      const rest = (value / 10_000) | 0;
      this.view.setUint32(at - 3, FOUR_DIGITS[value - 10_000 * rest]!);
      value = rest;
    }
    for (; at >= length; at--) {
      const rest = (value / 10) | 0;
      bytes[at] = ZERO + value - 10 * rest;
      value = rest;
    }
    this.length += count;
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}
