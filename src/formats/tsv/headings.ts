/** Finds columns by their headings: QTM's `Head X`, and `Head.x (mm)` in our CSV. */
import { isLengthUnit } from '../../motion/units.js';
import { parseFrameRate } from '../../timecode/rate.js';
import { plainCell } from '../text/csv-cell.js';
import { numberIn } from '../text/cells.js';
import type { BodyColumns, ChannelColumn, ClockColumns, Columns, MarkerColumns } from './columns.js';

const AXES = ['x', 'y', 'z'];
/** Each name gives the row and then the column. The order is the one in which the model keeps them. */
export const ROTATION_ELEMENTS = ['r11', 'r21', 'r31', 'r12', 'r22', 'r32', 'r13', 'r23', 'r33'];
const LONGEST_HEADING = 1000;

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

/** Columns may stand in any order. One that is no part of a whole point is a channel. */
export function columnsByHeadings(cells: readonly string[], clock = clockHeadings(cells)): Columns {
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
  for (const { label, parts } of points) {
    const columnsOf = (names: string[]): number[] => names.flatMap((name) => parts.get(name) ?? []);
    const [position, rotation] = [columnsOf(AXES), columnsOf(ROTATION_ELEMENTS)];
    if (position.length < AXES.length) continue;
    const isBody = rotation.length === ROTATION_ELEMENTS.length;
    if (isBody) bodies.push({ label, position, rotation });
    else markers.push({ label, position });
    for (const column of [...position, ...(isBody ? rotation : []), parts.get('type')]) taken.add(column);
  }
  const channels = headings.flatMap((heading, column): ChannelColumn[] => {
    const { name, unit = '' } = split(heading);
    return taken.has(column) || heading === '' ? [] : [{ name, unit: unit === '-' ? '' : unit, column }];
  });
  return { clock, markers, bodies, channels, units };
}
