/** The tables of the Markers screen. */
import {
  MARKER_PARTS,
  type MarkerView,
  type StageView,
  type ValueView,
} from '../../engine/control/stage-view.js';
import { isUnidentified } from '../../motion/model.js';
import { BOLD, column, DIM, MISSING, PLAIN, SELECTED, WARNING, type Line, type Style } from '../text.js';

export type Part = (typeof MARKER_PARTS)[number];

export interface PointRow extends Omit<MarkerView, 'seen'> {
  readonly kind: 'marker' | 'body' | 'unidentified';
  /** Null for a live tracker's unidentified points, which have no history. */
  readonly seen: number | null;
}

export type Row = PointRow | ValueView;

export function pointRows({ markers, bodies, unidentified }: StageView): PointRow[] {
  const unknown = { kind: 'unidentified', speed: null, residual: null, seen: null, gap: 0 } as const;
  return [
    ...markers.map((marker): PointRow => ({
      ...marker,
      kind: isUnidentified(marker.label) ? 'unidentified' : 'marker',
    })),
    ...bodies.map((body): PointRow => ({ ...body, kind: 'body' })),
    ...unidentified.map(({ id, position }) => ({ ...unknown, id: `stray:${id}`, label: `*${id}`, position })),
  ];
}

export function nameOf(row: Row): string {
  return 'kind' in row && row.kind === 'body' ? `${row.label} (body)` : row.label.trim() || '(no label)';
}

export function partOf({ position, speed, residual }: PointRow, part: Part): number | null {
  if (part === 'speed' || part === 'residual') return part === 'speed' ? speed : residual;
  return position?.[MARKER_PARTS.indexOf(part)] ?? null;
}

/** Four digits or so, whatever the size. */
export function valueText(value: number | null): string {
  if (value === null) return MISSING;
  const size = Math.abs(value);
  if (size >= 1e7 || (size < 1e-3 && size > 0)) return value.toExponential(2);
  return value.toFixed(Number.isInteger(value) ? 0 : size < 10 ? 3 : 1);
}

interface Column {
  readonly heading: string;
  readonly width: number;
  /** Columns are dropped for want of room in the order of this, the highest first. */
  readonly rank: number;
  readonly text: (row: PointRow, decimals: number) => string;
}

const partColumn = (part: Part, width: number, rank: number, extra: number): Column => ({
  heading: part,
  width,
  rank,
  text: (row, decimals) => partOf(row, part)?.toFixed(decimals + extra) ?? MISSING,
});

const COLUMNS: readonly Column[] = [
  partColumn('x', 8, 0, 0),
  partColumn('y', 8, 0, 0),
  partColumn('z', 8, -1, 0),
  partColumn('speed', 8, 2, -1),
  partColumn('residual', 10, 4, 1),
  {
    heading: 'seen',
    width: 5,
    rank: 1,
    text: ({ seen }) => (seen === null ? '' : `${Math.floor(100 * seen)}%`),
  },
  {
    heading: 'gap',
    width: 8,
    rank: 3,
    text: ({ gap }) => (gap > 0 ? `${gap.toFixed(gap < 100 ? 1 : 0)} s` : ''),
  },
];
/** Cells for a label: what x and y give way to, what the other columns give way to, and the most. */
const [SHORTEST_LABEL, NARROWEST_LABEL, WIDEST_LABEL] = [8, 14, 32];

/** Lays rows of points out in as many columns as fit. */
export class PointTable {
  private readonly columns: readonly Column[];
  private readonly labelWidth: number;
  private readonly decimals: number;

  constructor(
    width: number,
    private readonly units: string | null,
  ) {
    const upTo = (rank: number): Column[] => COLUMNS.filter((one) => one.rank <= rank);
    const rest = (columns: readonly Column[]): number =>
      columns.reduce((left, one) => left - one.width, width);
    this.columns =
      [4, 3, 2, 1].map(upTo).find((columns) => rest(columns) >= NARROWEST_LABEL) ??
      upTo(rest(upTo(0)) >= SHORTEST_LABEL ? 0 : -1);
    this.labelWidth = Math.min(WIDEST_LABEL, rest(this.columns));
    this.decimals = units === 'm' ? 3 : 1;
  }

  /** The `chosen` column is in brackets. */
  heading(chosen?: Part): Line {
    return [
      [column(this.units ?? '', this.labelWidth), DIM],
      ...this.columns.map(({ heading, width }): readonly [string, Style] =>
        heading === chosen
          ? [column(`[${heading}]`, width, 'right'), BOLD]
          : [column(heading, width, 'right'), DIM],
      ),
    ];
  }

  row(row: PointRow, chosen = false): Line {
    const cells = this.columns.map(({ text, width }) =>
      column(` ${text(row, this.decimals)}`, width, 'right'),
    );
    const style = chosen ? SELECTED : row.kind === 'unidentified' ? DIM : row.position ? PLAIN : WARNING;
    return [[column(nameOf(row), this.labelWidth) + cells.join(''), style]];
  }
}

export function valueRow({ label, value, unit }: ValueView, chosen: boolean, width: number): Line {
  const text = `${column(label, Math.min(44, width - 20))}${column(valueText(value), 12, 'right')} ${column(unit, 7)}`;
  return [[text, chosen ? SELECTED : PLAIN]];
}
