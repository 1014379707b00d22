/** These handle the cells of one line as strings. Rows in bulk go through `RowParser` instead. */

const QUOTED = / *"((?:[^"]|"")*)" */y;
const PLAIN_NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
/** Thousands marks are beyond doubt only where they differ from the decimal mark. */
const GROUPED_NUMBER = /^([+-]?\d{1,3}(?:,\d{3})+\.\d+|[+-]?\d{1,3}(?:\.\d{3})+,\d+)$/;
const THOUSANDS_SPACE = /(?<=\d)[\s'’](?=\d{3}(?!\d))/g;

/** A quote counts only where it wraps a whole cell, since QTM writes labels as they are. Spaces part cells in runs. */
export function splitCells(line: string, delimiter: string): string[] {
  if (delimiter === ' ') return line.trim().split(/ +/);
  if (!line.includes('"')) return line.split(delimiter);
  const cells: string[] = [];
  for (let at = 0; at <= line.length;) {
    QUOTED.lastIndex = at;
    const inside = QUOTED.exec(line)?.[1];
    const isQuoted = inside !== undefined && (line[QUOTED.lastIndex] ?? delimiter) === delimiter;
    const next = isQuoted ? QUOTED.lastIndex : line.indexOf(delimiter, at);
    const end = next < 0 ? line.length : next;
    cells.push(isQuoted ? inside.replaceAll('""', '"') : line.slice(at, end));
    at = end + 1;
  }
  return cells;
}

/** Returns the count of cells up to the last that holds something. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell.trim() !== '') + 1;
}

/** QTM, other programs and spreadsheets write these for no value. */
const GAP_WORD =
  /^([+-]?(nan(\(ind\))?|inf(inity)?|∞)|null|none|n\/?a|[-–—?]*|#[a-z/0]+[!?]?|[+-]?1[.,]#\w+)$/i;

export function isGapWord(cell: string): boolean {
  return GAP_WORD.test(cell.trim());
}

const LONGEST_NUMBER = 400;

/** Returns a finite number with either decimal mark, or NaN. */
export function numberIn(cell: string | undefined): number {
  if (cell === undefined || cell.length > LONGEST_NUMBER) return NaN;
  let text = cell.trim().replace('−', '-').replace(THOUSANDS_SPACE, '');
  if (GROUPED_NUMBER.test(text)) text = text.replace(/[.,](?=.*[.,])/g, '');
  const value = PLAIN_NUMBER.test(text) ? Number(text.replace(',', '.')) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
