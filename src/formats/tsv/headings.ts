/** Finds columns by their headings: QTM's `Head X`, and `Head.x (mm)` in our CSV. */
import { isLengthUnit, LENGTH_UNITS, millimetresPer } from '../../motion/units.js';
import { quoted } from '../../support/text.js';
import { parseFrameRate } from '../../timecode/rate.js';
import { plainCell } from '../text/csv-cell.js';
import { numberIn } from '../text/cells.js';
import type { BodyColumns, ChannelColumn, ClockColumns, Columns, MarkerColumns } from './columns.js';

const AXES = ['x', 'y', 'z'];
/** Each name gives the row and then the column. The order is the one in which the model keeps them. */
export const ROTATION_ELEMENTS = ['r11', 'r21', 'r31', 'r12', 'r22', 'r32', 'r13', 'r23', 'r33'];
const SECONDS = /^(s|secs?|seconds?)$/i;
const LONGEST_HEADING = 1000;
const POINTS_NAMED = 3;

function split(heading: string): { name: string; unit: string | undefined } {
  const match = heading.length > LONGEST_HEADING ? null : /^(?:(.*) )?\(([^()]*)\)\s*$/s.exec(heading);
  return { name: match ? (match[1] ?? '') : heading, unit: match?.[2] };
}

export function clockHeadings(headings: readonly string[]): ClockColumns {
  const clock: ClockColumns = {};
  headings.forEach((heading, column) => {
    const { name, unit } = split(heading.trim().toLowerCase());
    const figure = /^(\S+) (hz|fps)$/.exec(unit ?? '');
    if (/^(frame|sample)$/.test(name) && (unit === undefined || figure?.[2] === 'hz')) {
      clock.frame ??= column;
      if (figure) clock.rate ??= numberIn(figure[1]);
    } else if (name === 'time' && (unit ?? 's') === 's') clock.time ??= column;
    else if (name === 'timecode' && unit === 's') clock.timecodeSeconds ??= column;
    else if (/^(smpte|timecode)$/.test(name) && (unit === undefined || figure?.[2] === 'fps')) {
      clock.smpte ??= column;
      if (figure?.[1]) clock.fps ??= parseFrameRate(figure[1]);
    }
  });
  return clock;
}

export function clockWidth({ frame, time, smpte, timecodeSeconds }: ClockColumns): number {
  return Math.max(...[frame, time, smpte, timecodeSeconds].map((column) => (column ?? -1) + 1));
}

function bareUnit(cell = ''): string {
  return cell.trim().replace(/^[([]\s*(.*?)\s*[)\]]$/s, '$1');
}

/** Tells whether a line under the headings gives their units, as people add one in a spreadsheet. */
export function isUnitsRow(headings: readonly string[], cells: readonly string[]): boolean {
  const units = cells.map(bareUnit);
  const areHeadings =
    clockWidth(clockHeadings(headings)) > 0 || headings.some((heading) => partOf(heading.trim()));
  const hasKnownUnit = units.some((unit) => millimetresPer(unit) !== undefined || SECONDS.test(unit));
  return hasKnownUnit && areHeadings && units.every((unit) => Number.isNaN(numberIn(unit)));
}

/** Returns the headings as our CSV has them, each with its unit. It is undefined where a heading states another length. */
export function withUnits(headings: readonly string[], cells: readonly string[]): string[] | undefined {
  const merged = headings.map((cell, column) => {
    const heading = cell.trim();
    const unit = bareUnit(cells[column]);
    const length = LENGTH_UNITS.find((name) => millimetresPer(name) === millimetresPer(unit));
    const point = partOf(heading);
    if (point && length)
      return (point.unit ?? length) === length ? `${point.label}.${point.part} (${length})` : undefined;
    if (!unit || split(heading).unit !== undefined || point?.part.startsWith('r')) return heading;
    const { frame, smpte } = clockHeadings([heading]);
    if (heading.toLowerCase() === 'timecode' && SECONDS.test(unit)) return `${heading} (s)`;
    if ((frame ?? smpte) !== undefined && !/^[\d.]+\w* (hz|fps)$/i.test(unit)) return heading;
    return `${heading} (${SECONDS.test(unit) ? 's' : unit})`;
  });
  return merged.every((heading) => heading !== undefined) ? merged : undefined;
}

interface PointColumns {
  readonly label: string;
  readonly parts: Map<string, number>;
}

/** Returns the label and part of a point's column, such as `Head` and `x`. */
function partOf(heading: string): { label: string; part: string; unit?: string } | undefined {
  const { name, unit } = split(heading);
  const ours = /^(.*)\.([xyz]|r[1-3][1-3])$/is.exec(name.trimEnd());
  const match = ours ?? (unit === undefined ? /^(|.* )([xyz]|type)$/is.exec(name.trimEnd()) : null);
  if (!match || (unit !== undefined && !isLengthUnit(unit.toLowerCase()))) return undefined;
  const [, label = '', part = ''] = match;
  return { label: label.trim(), part: part.toLowerCase(), unit: unit?.toLowerCase() };
}

/** Columns may stand in any order. One that is no part of a whole point is a channel, and adds to `warnings`. */
export function columnsByHeadings(
  cells: readonly string[],
  clock = clockHeadings(cells),
  warnings: string[] = [],
): Columns {
  const headings = cells.map((cell) =>
    plainCell(cell.trim()).replace(/\s(?=([xyz]|type)$|\([^()]*\)$)/i, ' '),
  );
  const taken = new Set([clock.frame, clock.time, clock.smpte, clock.timecodeSeconds]);
  const points: PointColumns[] = [];
  const namesakes = new Map<string, PointColumns[]>();
  const seen = new Map<string, number>();
  let units: string | undefined;
  headings.forEach((heading, column) => {
    const found = partOf(heading);
    if (!found) return;
    const { label, part, unit } = found;
    if (unit && unit !== (units ??= unit)) return;
    const same = namesakes.get(label) ?? [];
    namesakes.set(label, same);
    const nth = seen.get(`${part} ${label}`) ?? 0;
    seen.set(`${part} ${label}`, nth + 1);
    if (nth === same.length) points.push((same[nth] = { label, parts: new Map() }));
    // A marker and a body may share a label; the rotation then belongs to the one just begun.
    (part.startsWith('r') ? same.at(-1)! : same[nth]!).parts.set(part, column);
  });
  const markers: MarkerColumns[] = [];
  const bodies: BodyColumns[] = [];
  const incomplete: string[] = [];
  for (const { label, parts } of points) {
    const columnsOf = (names: string[]): number[] => names.flatMap((name) => parts.get(name) ?? []);
    const [position, rotation] = [columnsOf(AXES), columnsOf(ROTATION_ELEMENTS)];
    const lacking = (names: string[]): string => names.filter((name) => !parts.has(name)).join(' or ');
    if (position.length < AXES.length) {
      // One bare heading such as "Force X" says nothing of a point.
      if (position.length > Number(units === undefined))
        incomplete.push(
          `${quoted(label)} has no ${lacking(AXES)} column${units ? ` in ${units}` : ''}, so it is read as channels and not as a marker.`,
        );
      continue;
    }
    const isBody = rotation.length === ROTATION_ELEMENTS.length;
    if (isBody) bodies.push({ label, position, rotation });
    else markers.push({ label, position });
    if (!isBody && rotation.length > 0)
      incomplete.push(
        `${quoted(label)} has no ${lacking(ROTATION_ELEMENTS)} column, so it is read as a marker and channels, and not as a body.`,
      );
    for (const column of [...position, ...(isBody ? rotation : []), parts.get('type')]) taken.add(column);
  }
  warnings.push(...incomplete.slice(0, POINTS_NAMED));
  if (incomplete.length > POINTS_NAMED) warnings.push(`In all, ${incomplete.length} points lack a column.`);
  const channels = headings.flatMap((heading, column): ChannelColumn[] => {
    const { name, unit = '' } = split(heading);
    return taken.has(column) || heading === '' ? [] : [{ name, unit: unit === '-' ? '' : unit, column }];
  });
  return { clock, markers, bodies, channels, units };
}
