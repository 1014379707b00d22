import stringWidth from 'string-width';
import { NARROW } from '../support/narrow.js';
import { printable } from '../support/text.js';

export type Colour = 'red' | 'green' | 'yellow' | 'blue' | 'magenta' | 'cyan' | 'white' | 'gray';

export interface Style {
  /** A colour is a name, or an index into the 256-colour palette. */
  readonly colour?: Colour | number;
  readonly background?: Colour | number;
  readonly bold?: boolean;
  readonly dim?: boolean;
  readonly inverse?: boolean;
}

export type TextSpan = string | readonly [text: string, style: Style];
export type Line = readonly TextSpan[];

export interface Size {
  readonly width: number;
  readonly height: number;
}

export const MISSING = '–';
export const BARS = '▁▂▃▄▅▆▇█';

export const PLAIN: Style = {};
export const DIM: Style = { dim: true };
export const BOLD: Style = { bold: true };
export const GOOD: Style = { colour: 'green' };
export const WARNING: Style = { colour: 'yellow', bold: true };
export const DANGER: Style = { colour: 'red', bold: true };
export const ACCENT: Style = { colour: 'cyan' };
export const SELECTED: Style = { inverse: true };

const graphemes = new Intl.Segmenter();

/** Returns text as it falls into cells, without its control characters. The second cell of a wide character is empty. */
export function cellsOf(text: string): ArrayLike<string> {
  if (NARROW.test(text)) return text;
  return [...graphemes.segment(printable(text))].flatMap(({ segment }) =>
    [segment, ''].slice(0, stringWidth(segment)),
  );
}

export function textOf(span: TextSpan): string {
  return typeof span === 'string' ? span : span[0];
}

export function widthOf(line: Line): number {
  return line.reduce((width, span) => width + cellsOf(textOf(span)).length, 0);
}

/** Returns exactly `width` cells: padded, or cut with an ellipsis. */
export function column(text: string, width: number, align: 'left' | 'right' = 'left'): string {
  const cells = cellsOf(text);
  const padding = ' '.repeat(Math.max(0, width - cells.length));
  if (cells.length <= width) return align === 'left' ? text + padding : padding + text;
  if (width <= 0) return '';
  const kept = Array.from(cells).slice(0, width - 1);
  if (cells[width - 1] === '') kept[width - 2] = ' ';
  return `${kept.join('')}…`;
}

/** Cuts a take's name to at most `width` cells. Those of a study differ at both ends, so it is the middle that goes. */
export function shortenedName(name: string, width: number): string {
  const cells = Array.from(cellsOf(name));
  if (cells.length <= width) return name;
  const end = cells.slice(cells.length - Math.floor(width / 3)).join('');
  return column(name, width - widthOf([end])) + end;
}

/** Joins as many of the parts as fit, in their order. The first is always kept. */
export function fitted(
  parts: readonly (Line | string | false | null | undefined)[],
  width: number,
  gap = '  ',
): Line {
  let line: Line = [];
  for (const part of parts) {
    if (!part) continue;
    const spans = typeof part === 'string' ? [part] : part;
    const longer = line.length === 0 ? spans : [...line, gap, ...spans];
    if (line.length === 0 || widthOf(longer) <= width) line = longer;
  }
  return line;
}

export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text
    .split(' ')
    .flatMap((whole) => whole.match(new RegExp(`.{1,${Math.max(1, width)}}`, 'gu')) ?? [])) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf([last, ' ', word]) <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}
