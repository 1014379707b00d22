import { SiempreError } from '../../support/errors.js';
import { readBytes, type ByteSource } from '../bytes.js';
import { decodeAs, detectEncoding, type Encoding } from './decode.js';

export const LF = 10;
export const CR = 13;
const END_OF_FILE_MARK = 0x1a;
const NOT_ASCII = 0xff;
const BLOCK = 1 << 16;

export function isBreak(byte: number | undefined): boolean {
  return byte === LF || byte === CR;
}

/** Shows a text of any size and encoding as one byte for each code unit, so that ASCII parsers need not care. */
export class TextFile {
  readonly name: string;
  /** The size is in code units, without the zeros that a power cut leaves at the end. */
  readonly size: number;
  private readonly encoding: Encoding;
  private readonly unitBytes: number;

  constructor(private readonly source: ByteSource) {
    this.name = source.name;
    this.encoding = detectEncoding(readBytes(source, 0, BLOCK));
    this.unitBytes = this.encoding.name === 'bytes' ? 1 : 2;
    const units = Math.floor((source.size - this.encoding.markBytes) / this.unitBytes);
    this.size = this.afterLast(units, (byte) => byte !== 0 && byte !== END_OF_FILE_MARK);
  }

  read(position: number, into: Uint8Array): number {
    if (this.unitBytes === 1) return this.source.read(this.byteAt(position), into);
    const wide = readBytes(this.source, this.byteAt(position), 2 * into.length);
    const low = this.encoding.name === 'utf-16le' ? 0 : 1;
    const count = wide.length >> 1;
    for (let unit = 0; unit < count; unit++) {
      into[unit] = wide[2 * unit + 1 - low] === 0 ? wide[2 * unit + low]! : NOT_ASCII;
    }
    return count;
  }

  text(start: number, end: number): string {
    return decodeAs(
      readBytes(this.source, this.byteAt(start), (end - start) * this.unitBytes),
      this.encoding,
    );
  }

  /** Returns the position after the last wanted byte before `end`, or 0. */
  afterLast(end: number, isWanted: (byte: number) => boolean): number {
    const block = new Uint8Array(BLOCK);
    for (let to = end; to > 0; to -= BLOCK) {
      const from = Math.max(0, to - BLOCK);
      const found = block.subarray(0, this.read(from, block.subarray(0, to - from))).findLastIndex(isWanted);
      if (found >= 0) return from + found + 1;
    }
    return 0;
  }

  /** Counts from 1, as an editor does. It reads the file up to there, so it is for messages only. */
  lineNumberAt(position: number): number {
    const block = new Uint8Array(BLOCK);
    let line = 1;
    let previous = 0;
    for (let from = 0; from < position; from += BLOCK) {
      const count = this.read(from, block.subarray(0, Math.min(BLOCK, position - from)));
      for (let at = 0; at < count; at++) {
        const byte = block[at]!;
        if (byte === CR || (byte === LF && previous !== CR)) line++;
        previous = byte;
      }
    }
    return line;
  }

  faultAt(position: number, problem: string, remedy: string): SiempreError {
    return new SiempreError(`${this.name}, line ${this.lineNumberAt(position)}: ${problem}`, remedy);
  }

  private byteAt(position: number): number {
    return this.encoding.markBytes + position * this.unitBytes;
  }
}
