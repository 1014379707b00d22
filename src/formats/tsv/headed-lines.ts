/** Reads the few lines above another system's table, however a spreadsheet has saved them. */
import { SiempreError } from '../../support/errors.js';
import { readBytes, type ByteSource } from '../bytes.js';
import { filledWidth, splitCells } from '../text/cells.js';
import { decodeText } from '../text/decode.js';
import type { Lines } from '../text/lines.js';
import { linesFrom, MAX_NAMES } from './header.js';

export interface HeadLine {
  /** The cells are trimmed, and the line ends at `end`. */
  readonly cells: string[];
  readonly end: number;
}

/** A format's first words lie within this many bytes, even below a title. */
const SNIFFED_BYTES = 16_384;
const MAX_CELLS = 20 * MAX_NAMES;

export function beginsLike(source: ByteSource, pattern: RegExp): boolean {
  return pattern.test(decodeText(readBytes(source, 0, SNIFFED_BYTES)));
}

/** Gives the lines from a position on that hold something. */
export function* headLines(lines: Lines, from: number, delimiter: string): Generator<HeadLine> {
  for (const position of linesFrom(lines, from)) {
    const cells = splitCells(lines.textOf(position), delimiter).map((cell) => cell.trim());
    if (cells.length > MAX_CELLS)
      throw lines.file.faultAt(
        position,
        `the line has over ${MAX_CELLS} cells, which is the limit.`,
        'Export fewer.',
      );
    if (filledWidth(cells) > 0) yield { cells, end: lines.endOf(position) };
  }
}

/** Gives the mark that follows the first cell of the first line that begins with these words. */
export function delimiterAfter(lines: Lines, words: string): string | undefined {
  const pattern = new RegExp(`^[ "]*${words}[ "]*([\\t,;|])`, 'i');
  let count = 0;
  for (const position of linesFrom(lines, 0)) {
    const delimiter = pattern.exec(lines.textOf(position))?.[1];
    if (delimiter !== undefined || ++count > MAX_HEAD_LINES) return delimiter;
  }
  return undefined;
}

export const MAX_HEAD_LINES = 1000;

export function endsInHeader(name: string): SiempreError {
  return new SiempreError(
    `${name} has no whole header, with a line that begins with "Frame".`,
    'Export it again, with its header.',
  );
}
