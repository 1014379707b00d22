/** Reads everything above the first row: `KEY value…` lines, events and the column headings. */
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { filledWidth, isGapWord, numberIn, splitCells } from '../text/cells.js';
import { paddingOf, type Lines } from '../text/lines.js';
import { isUnitsRow, withUnits } from './headings.js';
import { isSmpteCell } from './smpte-cell.js';

const LONGEST_HEADER = 8 << 20;
const MAX_TITLE_LINES = 200;
export const MAX_NAMES = 10_000;
export const MAX_ROWS = 9_999_999_999;

const KEYS =
  /^(FILE_VERSION|(TOT_)?NO_OF_\w+|(ANALOG_)?FREQUENCY|DESCRIPTION|TIME_STAMP|DATA_(INCLUDED|TYPES)|(MARKER|BODY)_NAMES|TRAJECTORY_TYPES|BODY_FILTERS|(TRANSLATION|ROTATION)_ORIGIN|FIRST_SAMPLE|CHANNEL_[A-Z_]+|FP_(LOCATION|CAL|GAIN)|FORCE_PLATE_\w+|REFERENCE|SCALE|SOLVER|EVENT)(--)?$/;
const KEY_AND_DELIMITER = /^[\s"]*(?:FILE_VERSION|NO_OF_[A-Z_]+|FREQUENCY|MARKER_NAMES)[ "]*([\t,;|])/i;
const SPACES = paddingOf(' ');

export class TsvHeader {
  /** The keys are in upper case, and unknown ones are kept too. */
  readonly fields = new Map<string, string[]>();
  readonly events: string[][] = [];
  readonly delimiter: string;
  /** This is the last line above the rows, unless it has a known key. It may hold the column headings. */
  lastLine: string[] | undefined;
  hasKeys = false;
  rowsStart = 0;
  private readonly positions = new Map<string, number>();

  constructor(private readonly lines: Lines) {
    const { file } = lines;
    this.delimiter = findDelimiter(lines);
    let titles = 0;
    for (const position of linesFrom(lines, 0)) {
      const text = lines.textOf(position);
      const cells = splitCells(text, this.delimiter);
      if (filledWidth(cells) === 0) continue;
      if (this.lastLine && isUnitsRow(this.lastLine, cells)) this.takeUnits(this.lastLine, cells, position);
      else if (this.isRow(cells)) return;
      else if (!this.take(cells, position)) titles++;
      if (this.hasKeys && text.includes('\0')) {
        throw file.faultAt(
          position,
          'the line holds a NUL byte, so the file is damaged.',
          'Export it again.',
        );
      }
      if (titles > MAX_TITLE_LINES || text.includes('\0')) throw notMotion(file.name);
      this.rowsStart = lines.endOf(position);
      if (this.rowsStart > LONGEST_HEADER) {
        throw file.faultAt(position, 'the header passes the limit of 8 MiB.', 'Export it with fewer events.');
      }
    }
  }

  text(key: string): string | undefined {
    return this.fields.get(key)?.[0]?.trim();
  }

  /** Reads a declared count, which other programs write as `28.000000` too. */
  count(key: string, most: number): number | undefined {
    const text = this.text(key);
    if (!text) return undefined;
    const count = countIn(text);
    if (Number.isInteger(count) && count >= 0 && count <= most) return count;
    const problem = count > most ? `is over the limit of ${most}` : 'is not a count';
    throw this.fault(key, `${key} ${quoted(text)} ${problem}.`, 'Fix that line, or export the file again.');
  }

  fault(key: string, problem: string, remedy: string): SiempreError {
    return this.lines.file.faultAt(this.positions.get(key) ?? 0, problem, remedy);
  }

  private take(cells: string[], position: number): boolean {
    const [first = '', ...values] = cells;
    const key = first.trim().toUpperCase();
    const isKnown = KEYS.test(key) && !this.fields.get('CHANNEL_NAMES')?.includes(first);
    this.hasKeys ||= isKnown;
    this.lastLine = isKnown ? undefined : cells;
    if (key === 'EVENT') this.events.push(values);
    else if (!this.fields.has(key)) {
      this.fields.set(key, values);
      this.positions.set(key, position);
    }
    return isKnown;
  }

  private takeUnits(headings: string[], cells: string[], position: number): void {
    this.lastLine = withUnits(headings, cells);
    if (this.lastLine) return;
    const problem = 'this row of units contradicts the units in the headings.';
    throw this.lines.file.faultAt(position, problem, 'Correct one of the two, or delete the row.');
  }

  private isRow(cells: string[]): boolean {
    const filled = cells.map((cell) => cell.trim()).filter(Boolean);
    const [first = '', second, third] = filled;
    if (KEYS.test(first.toUpperCase())) return false;
    // Channels may be named 1, 2, 3.
    const names = this.fields.get('CHANNEL_NAMES')?.filter(Boolean);
    if (!this.lastLine && names?.length === filled.length && names.every((name, at) => name === filled[at])) {
      return false;
    }
    // The text for a gap is the user's choice, and fills three cells at least.
    if (isValue(first) || isGapWord(first) || (first === second && first === third)) return true;
    // A damaged row must not pass for a title, nor an unknown key for a row.
    const numbers = filled.filter((cell) => isValue(cell.replace(/^\(|[-)]$/g, '')));
    return !/^[A-Z_]+$/.test(first) && filled.length > 2 && 2 * numbers.length > filled.length;
  }
}

/** Reads a count, to which a spreadsheet may have added a thousands mark. */
function countIn(text = ''): number {
  return numberIn(text.replace(/^(\d{1,3})[.,](?!000)(\d{3})$/, '$1$2'));
}

/** Gives undefined for a declared count of rows that is none, since the rows can be counted. */
export function declaredCount(text: string | undefined): number | undefined {
  const count = countIn(text);
  return Number.isInteger(count) && count >= 0 && count <= MAX_ROWS ? count : undefined;
}

function isValue(cell: string): boolean {
  return /^[-+−]?[\d.,]+(e[-+]?\d+)?$/i.test(cell) || isSmpteCell(cell);
}

export function notMotion(name: string): SiempreError {
  return new SiempreError(
    `${name} holds no motion data that siempre can read.`,
    'Give a TSV from QTM, a CSV from Nexus, Motive or siempre, or a C3D or TRC file.',
  );
}

/** Returns the starts of the lines from `position` on that are not blank. */
export function* linesFrom(lines: Lines, position: number): Generator<number> {
  const { size } = lines.file;
  for (let at = lines.skipBlank(position, size, SPACES); at < size;) {
    yield at;
    at = lines.skipBlank(lines.endOf(at), size, SPACES);
  }
}

const SNIFFED_LINES = 20;

/** Takes the delimiter after a header key or, without a header, the least ambiguous one well below any title. */
function findDelimiter(lines: Lines): string {
  let last = '';
  let count = 0;
  for (const position of linesFrom(lines, 0)) {
    const line = lines.textOf(position);
    const afterKey = KEY_AND_DELIMITER.exec(line)?.[1];
    if (afterKey) return afterKey;
    if (/[\t;|,]/.test(line)) last = line;
    if (++count === SNIFFED_LINES) break;
  }
  // A drop-frame timecode has a semicolon of its own.
  const plain = last.replace(/:\d\d;\d\d/g, '');
  return ['\t', ';', '|', ','].find((delimiter) => plain.includes(delimiter)) ?? '\t';
}
