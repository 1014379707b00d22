import { cellsOf, PLAIN, textOf, type Colour, type Line, type Size, type Style } from '../text.js';
import { asciiCell, type Abilities } from './abilities.js';

export interface Area extends Size {
  readonly left: number;
  readonly top: number;
}

const COLOURS: Record<Colour, number> = {
  red: 31,
  green: 32,
  yellow: 33,
  blue: 34,
  magenta: 35,
  cyan: 36,
  white: 37,
  gray: 90,
};
/** This many unchanged cells are cheaper to write again than to jump over. */
const SHORT_GAP = 4;

/** Holds the live cells of one frame. A cell that no region paints is undefined, and shows Ink's layout. */
export class Grid {
  private readonly cells: (string | undefined)[];
  private readonly codes: string[];
  private readonly known = new WeakMap<Style, string>();

  constructor(
    readonly size: Size,
    private readonly abilities: Abilities,
  ) {
    this.cells = new Array<string | undefined>(size.width * size.height).fill(undefined);
    this.codes = new Array<string>(this.cells.length).fill('');
  }

  clear(): void {
    this.cells.fill(undefined);
  }

  /** An opaque area is blank wherever its lines do not reach. */
  paint({ left, top, width, height }: Area, lines: readonly Line[], opaque: boolean): void {
    const { cells, codes, size, abilities } = this;
    for (let row = Math.max(0, -top); row < Math.min(height, size.height - top); row++) {
      let at = (top + row) * size.width + left;
      const end = at + Math.min(width, size.width - left);
      for (const span of lines[row] ?? []) {
        const code = this.codeOf(typeof span === 'string' ? PLAIN : span[1]);
        const text = cellsOf(textOf(span));
        for (let index = 0; index < text.length && at < end; index++, at++) {
          const halved = at + 1 === end && text[index + 1] === '';
          cells[at] = halved ? ' ' : abilities.unicode ? text[index] : asciiCell(text[index]!);
          codes[at] = code;
        }
      }
      if (!opaque || at >= end) continue;
      cells.fill(' ', at, end);
      codes.fill('', at, end);
    }
  }

  /** Tells whether a cell of this row that was painted `before` no longer is. */
  uncovers(row: number, before: Grid): boolean {
    for (let at = row * this.size.width, end = at + this.size.width; at < end; at++) {
      if (this.cells[at] === undefined && before.cells[at] !== undefined) return true;
    }
    return false;
  }

  /** Returns the output that turns a row of `before` into this one, or without `before` paints all its cells. */
  changes(row: number, before: Grid | undefined): string {
    const { cells, codes } = this;
    const first = row * this.size.width;
    let output = '';
    let cursor = -Infinity;
    let code = '';
    for (let at = first; at < first + this.size.width; at++) {
      if (!cells[at] || (before && cells[at] === before.cells[at] && codes[at] === before.codes[at]))
        continue;
      const near = at - cursor <= SHORT_GAP && this.isRun(cursor, at, code);
      output += near ? cells.slice(cursor, at).join('') : `\x1b[${row + 1};${at - first + 1}H`;
      if (codes[at] !== code) output += `\x1b[${code === '' ? '' : '0;'}${(code = codes[at]!) || '0'}m`;
      output += cells[at]!;
      // Terminals disagree about wide and joined characters, so after one the cursor is placed anew.
      cursor = cells[at]!.length === 1 && cells[at + 1] !== '' ? at + 1 : -Infinity;
    }
    return code === '' ? output : `${output}\x1b[0m`;
  }

  private isRun(from: number, to: number, code: string): boolean {
    for (let at = from; at < to; at++) if (!this.cells[at] || this.codes[at] !== code) return false;
    return true;
  }

  private codeOf(style: Style): string {
    let code = this.known.get(style);
    if (code !== undefined) return code;
    const colour = (value: Colour | number | undefined, shift: number): string | false =>
      this.abilities.colour &&
      value !== undefined &&
      (typeof value === 'number' ? `${38 + shift};5;${value}` : `${COLOURS[value] + shift}`);
    code = [
      style.bold && '1',
      style.dim && '2',
      style.inverse && '7',
      colour(style.colour, 0),
      colour(style.background, 10),
    ]
      .filter(Boolean)
      .join(';');
    this.known.set(style, code);
    return code;
  }
}
