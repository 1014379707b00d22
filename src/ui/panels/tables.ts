import {
  MARKER_QUANTITIES,
  type MarkerView,
  type StageView,
  type ValueView,
} from '../../engine/control/stage-view.js';
import { isUnidentified } from '../../motion/model.js';
import { BOLD, column, DIM, MISSING, PLAIN, SELECTED, WARNING, type Line, type Style } from '../text.js';

export type MarkerQuantity = (typeof MARKER_QUANTITIES)[number];

export interface PointRow extends Omit<MarkerView, 'seen'> {
  readonly kind: 'marker' | 'body' | 'unidentified';
  /** This is null for a live tracker's unidentified points, which have no history. */
  readonly seen: number | null;
}

export type TableRow = PointRow | ValueView;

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

export function nameOf(row: TableRow): string {
  return 'kind' in row && row.kind === 'body' ? `${row.label} (body)` : row.label.trim() || '(no label)';
}

export function quantityOf({ position, speed, residual }: PointRow, part: MarkerQuantity): number | null {
  if (part === 'speed' || part === 'residual') return part === 'speed' ? speed : residual;
  return position?.[MARKER_QUANTITIES.indexOf(part)] ?? null;
}

/** Gives about four digits, whatever the size. */
export function valueText(value: number | null): string {
  if (value === null) return MISSING;
  const size = Math.abs(value);
  if (size >= 1e7 || (size < 1e-3 && size > 0)) return value.toExponential(2);
  return value.toFixed(Number.isInteger(value) ? 0 : size < 10 ? 3 : 1);
}

interface Column {
  readonly heading: string;
  readonly width: number;
  /** For want of room, the columns with the highest rank are dropped first. */
  readonly rank: number;
  readonly text: (row: PointRow, decimals: number) => string;
}

const quantityColumn = (part: MarkerQuantity, width: number, rank: number, extra: number): Column => ({
  heading: part,
  width,
  rank,
  text: (row, decimals) => quantityOf(row, part)?.toFixed(decimals + extra) ?? MISSING,
});

const COLUMNS: readonly Column[] = [
  quantityColumn('x', 8, 0, 0),
  quantityColumn('y', 8, 0, 0),
  quantityColumn('z', 8, -1, 0),
  quantityColumn('speed', 8, 2, -1),
  quantityColumn('residual', 10, 4, 1),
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
/** A label keeps the first width against x and y, and the second against the other columns. */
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

  heading(chosen?: MarkerQuantity): Line {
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
