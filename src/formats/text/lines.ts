import { SiempreError } from '../../support/errors.js';
import { viewOf } from '../bytes.js';
import { isBreak, LF, type TextFile } from './text-file.js';

const LONGEST_LINE = 4 << 20;
const FIRST_WINDOW = 1 << 16;
/** The slack leaves room for a closing line end, and for reading four bytes at a time. */
const SLACK = 4;

/** Moves a window of whole lines over a text file. CR, LF and the end of the file each end a line. */
export class Lines {
  bytes = new Uint8Array(FIRST_WINDOW + SLACK);
  private view = viewOf(this.bytes);
  private start = 0;
  private end = 0;

  constructor(readonly file: TextFile) {}

  /** Brings the line from `position` to its end into `bytes`, and returns where in them it begins. */
  seek(position: number): number {
    if (position < this.start || position >= this.end) this.load(position);
    return position - this.start;
  }

  /** Returns the position of the first line end from `position` on. */
  endOf(position: number): number {
    let at = this.seek(position);
    const { bytes, view } = this;
    // This tests four bytes at a time. A byte that equals CR or LF becomes zero, and borrows on subtraction.
    for (; ; at += 4) {
      const word = view.getInt32(at, true);
      const lf = word ^ 0x0a0a0a0a;
      const cr = word ^ 0x0d0d0d0d;
      if (((((lf - 0x01010101) | 0) & ~lf) | (((cr - 0x01010101) | 0) & ~cr)) & 0x80808080) break;
    }
    while (!isBreak(bytes[at])) at++;
    return this.start + at;
  }

  textOf(position: number): string {
    return this.file.text(position, this.endOf(position));
  }

  /** Returns the start of the first line from `position` on that holds more than `padding`, or else `end`. */
  skipBlank(position: number, end: number, padding: Uint8Array): number {
    while (position < end) {
      const first = this.seek(position);
      let at = first;
      while (padding[this.bytes[at]!]) at++;
      if (!isBreak(this.bytes[at])) return position;
      position += at - first + 1;
    }
    return end;
  }

  private load(position: number): void {
    const { file } = this;
    this.start = this.end = position;
    for (;;) {
      const room = this.bytes.length - SLACK;
      const wanted = Math.max(0, Math.min(room, file.size - position));
      let count = file.read(position, this.bytes.subarray(0, wanted));
      if (count < wanted) throw new SiempreError(`${file.name} shrank while it was open.`, 'Open it again.');
      if (count < room) this.bytes[count++] = LF;
      while (count > 0 && !isBreak(this.bytes[count - 1])) count--;
      this.end = position + count;
      if (count > 0) return;
      if (room >= LONGEST_LINE) {
        const problem = `the line is longer than the limit of ${LONGEST_LINE >> 20} MiB.`;
        throw file.faultAt(position, problem, 'Check that this is a table with a row for each frame.');
      }
      this.bytes = new Uint8Array(2 * room + SLACK);
      this.view = viewOf(this.bytes);
    }
  }
}

export function paddingOf(characters: string): Uint8Array {
  const table = new Uint8Array(256);
  for (const character of characters) table[character.charCodeAt(0)] = 1;
  return table;
}
