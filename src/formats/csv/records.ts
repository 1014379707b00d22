/** A quote counts only where it wraps a whole cell, and such a cell may hold line ends. */
const QUOTED = / *"([^"]*(?:""[^"]*)*)" */y;

export interface CsvRecord {
  /** It begins on this line, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** Splits a small text, whose lines end in `\n`, into the rows that a spreadsheet would show. */
export function* recordsOf(text: string, delimiter: string): Generator<CsvRecord> {
  const endsCell = (at: number): boolean => at >= text.length || text[at] === delimiter || text[at] === '\n';
  for (let at = 0, line = 1; at < text.length;) {
    const start = at;
    const cells: string[] = [];
    do {
      QUOTED.lastIndex = at;
      const inside = QUOTED.exec(text)?.[1];
      const isQuoted = inside !== undefined && endsCell(QUOTED.lastIndex);
      let end = isQuoted ? QUOTED.lastIndex : at;
      while (!endsCell(end)) end++;
      cells.push(isQuoted ? inside.replaceAll('""', '"') : text.slice(at, end));
      at = end + 1;
    } while (text[at - 1] === delimiter);
    yield { line, cells };
    line += text.slice(start, at).split('\n').length - 1;
  }
}
