/** A TRC file has a line of keys and one of their values, then the markers' names, a line of axes, and the rows. */
import { lengthUnitOf } from '../../motion/units.js';
import { filledWidth, numberIn } from '../text/cells.js';
import type { Lines } from '../text/lines.js';
import { markerColumns, NO_VALUES, run } from '../tsv/columns.js';
import { delimiterAfter, endsInHeader, headLines, MAX_HEAD_LINES } from '../tsv/headed-lines.js';
import { declaredCount } from '../tsv/header.js';
import { readFirstRows } from '../tsv/structure.js';
import type { TableHeader } from '../tsv/table-reader.js';

/** The frame number and the time come before the markers. */
const LEAD = 2;

/** Each name stands over its marker's X, or over all three axes, unless the cells between the names were left out. */
function labelsOf(cells: readonly string[], count: number): string[] {
  const names = cells.slice(LEAD);
  const areSpaced = names.every((name, at) => name === '' || name === names[at - (at % 3)]);
  const listed = areSpaced
    ? names.slice(0, filledWidth(names)).filter((_, at) => at % 3 === 0)
    : names.filter(Boolean);
  return run(0, Math.max(count, listed.length)).map((at) => listed[at] ?? '');
}

/** Some programs pad these two lines with tabs, and others part their cells with spaces. A value may be empty. */
function settingsOf(keys: string[], values: string[]): string[][] {
  const words = [keys, values].map((cells) => cells.flatMap((cell) => cell.split(/\s+/)).filter(Boolean));
  const lacksValue = words[1]!.length < words[0]!.length && filledWidth(keys) === filledWidth(values);
  return lacksValue && filledWidth(keys) > 1 ? [keys, values] : words;
}

export function readTrcHeader(lines: Lines): TableHeader {
  let delimiter = delimiterAfter(lines, 'Frame ?#?') ?? ' ';
  const head: string[][] = [];
  let start = 0;
  const namesAt = (): number => head.findIndex(([first = '']) => /^frame ?#?$/i.test(first));
  for (const { cells, end } of headLines(lines, 0, delimiter)) {
    // Some programs have tabs in the header, and spaces in the rows.
    const isSpaced = namesAt() >= 0 && /^\d+ +-?\d/.test(cells[0] ?? '');
    if (isSpaced) delimiter = ' ';
    if (isSpaced || (namesAt() >= 0 && !Number.isNaN(numberIn(cells[0]))) || head.length > MAX_HEAD_LINES)
      break;
    head.push(cells);
    start = end;
  }
  if (namesAt() < 0) throw endsInHeader(lines.file.name);
  const keysAt = head.findIndex(([first = '']) => /^DataRate/i.test(first));
  const [keys = [], values = []] = settingsOf(head[keysAt] ?? [], head[keysAt + 1] ?? []);
  const valueOf = (key: string): string | undefined =>
    values[keys.findIndex((one) => one.toLowerCase() === key)];
  const axes = head.slice(namesAt() + 1).flat();
  const labels = labelsOf(head[namesAt()]!, axes.filter((cell) => /^x\d*$/i.test(cell)).length);
  const declared = declaredCount(valueOf('nummarkers')) ?? labels.length;
  const [needed, { filled }] = [LEAD + 3 * labels.length, readFirstRows(lines, start, delimiter)];
  const warnings = [
    ...(declared === labels.length
      ? []
      : [`NumMarkers is ${declared}, but the file names ${labels.length}.`]),
    ...(filled > needed
      ? [`The rows have ${filled - needed} more cells than the markers fill, which are left out.`]
      : []),
  ];
  const units = lengthUnitOf(valueOf('units')) ?? (valueOf('units') || undefined);
  const markers = markerColumns(labels, LEAD, 3);
  return {
    columns: { ...NO_VALUES, clock: { frame: 0, time: 1 }, markers, units, width: Math.max(needed, filled) },
    delimiter,
    start,
    end: lines.file.size,
    declaredRows: declaredCount(valueOf('numframes')),
    rate: numberIn(valueOf('datarate')),
    warnings,
  };
}
