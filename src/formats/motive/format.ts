/** OptiTrack's Motive exports CSV with one line of keys and values, and then several lines of headings. */
import { lengthUnitOf } from '../../motion/units.js';
import type { MotionFormat } from '../motion-format.js';
import { numberIn } from '../text/cells.js';
import { Lines } from '../text/lines.js';
import { TextFile } from '../text/text-file.js';
import { beginsLike, delimiterAfter, endsInHeader, headLines, MAX_HEAD_LINES } from '../tsv/headed-lines.js';
import { declaredCount } from '../tsv/header.js';
import { TableReader, type TableHeader } from '../tsv/table-reader.js';
import { motiveColumns } from './columns.js';

function readHead(lines: Lines, delimiter: string): { head: string[][]; start: number } {
  const head: string[][] = [];
  for (const { cells, end } of headLines(lines, 0, delimiter)) {
    if (head.push(cells) > MAX_HEAD_LINES) break;
    if (/^frame,(time|smpte|x,)/i.test(cells.slice(0, 3).join())) return { head, start: end };
  }
  throw endsInHeader(lines.file.name);
}

function readHeader(lines: Lines): TableHeader {
  const delimiter = delimiterAfter(lines, 'Format Version') ?? ',';
  const { head, start } = readHead(lines, delimiter);
  // A take's notes may hold commas and line ends, so a value is found by its key and not by its place.
  const settings = head.filter(([first]) => first !== '').flat();
  const valueOf = (key: string): string | undefined => {
    const at = settings.findIndex((cell) => cell.toLowerCase() === key);
    return at < 0 ? undefined : settings[at + 1];
  };
  const above = head.filter(([first]) => first === '');
  // Older versions do not title these lines, and have them in this order.
  const titled = (title: string, place: number): string[] =>
    above.find((cells) => cells.slice(0, 3).some((cell) => cell.toLowerCase() === title)) ??
    above[place] ??
    [];
  const [types, names, ids] = [titled('type', 0), titled('name', 1), titled('id', 2)];
  const headings = { types, names, ids, quantities: above.at(-1) ?? [], axes: head.at(-1)! };
  const warnings: string[] = [];
  const columns = motiveColumns(headings, valueOf('rotation type') ?? '', warnings);
  if (/^local/i.test(valueOf('coordinate space') ?? '') && types.some((type) => /^bone$/i.test(type)))
    warnings.push(
      "Each bone's place is relative to its parent. Export with world coordinates to get places in the room.",
    );
  const captureRate = numberIn(valueOf('capture frame rate'));
  return {
    columns: { ...columns, units: lengthUnitOf(valueOf('length units')) ?? valueOf('length units') },
    delimiter,
    start,
    end: lines.file.size,
    declaredRows: declaredCount(valueOf('total exported frames') ?? valueOf('total frames')),
    rate: numberIn(valueOf('export frame rate')) || captureRate,
    captureRate: captureRate || undefined,
    warnings,
  };
}

export const motiveFormat = {
  name: 'motive',
  holds: ['bodies', 'timecode', 'bodyResiduals'],
  recognises: (source) =>
    beginsLike(source, /^[ "]*Format Version[ "]*[\t,;|].*\b(Take Name|Frame Rate)\b/im),
  open(source, options) {
    const lines = new Lines(new TextFile(source));
    return new TableReader(lines, readHeader(lines), options);
  },
} as const satisfies MotionFormat;
