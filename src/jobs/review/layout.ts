/** Divides the picture: a header, the tiles of cameras and figures, a row of marks, the lanes and a footer. */
import { clamp } from '../../support/numbers.js';
import type { Box } from './canvas.js';

/** All of these lengths are in a picture of 720 rows. */
const ROWS = 720;
const MARGIN = 16;
const SPACING = 8;
const HEADER = 54;
const MARKS = 22;
const RULER = 20;
const FOOTER = 26;
const NAMES = 116;
const LANE = { least: 18, usual: 24, most: 240 };
const MOST_LANES = { withTiles: 14, alone: 30 };
/** A tile of figures has at least this shape, and widens into the room that is left. */
const FIGURES_ASPECT = 1.3;

export interface Layout {
  readonly width: number;
  readonly height: number;
  /** The picture has this many pixels for each of a picture of 720 rows. */
  readonly unit: number;
  readonly header: Box;
  readonly tiles: readonly Box[];
  /** The marks, the lanes and the ruler share their columns, and the lanes' names stand to the left of those. */
  readonly marks: Box;
  readonly lanes: readonly Box[];
  readonly ruler: Box;
  readonly footer: Box;
}

export function mostLanes(hasTiles: boolean): number {
  return hasTiles ? MOST_LANES.withTiles : MOST_LANES.alone;
}

const even = (pixels: number): number => 2 * Math.round(pixels / 2);

/** This many columns of a lane hold one page of time. */
export function columnsAt(height: number): number {
  return even((16 / 9) * height) - even(((MARGIN + NAMES) * height) / ROWS) - even((MARGIN * height) / ROWS);
}

/** Sets tiles in so many rows, from the corner 0, 0. Figures have no aspect of their own. */
function inRows(
  aspects: readonly (number | undefined)[],
  count: number,
  width: number,
  height: number,
): Box[] {
  const edge = (row: number): number => Math.ceil((row * aspects.length) / count);
  const rows = Array.from({ length: count }, (_, row) => aspects.slice(edge(row), edge(row + 1)));
  const sumOf = (row: typeof aspects): number =>
    row.reduce<number>((sum, aspect = FIGURES_ASPECT) => sum + aspect, 0);
  const roomIn = (row: typeof aspects): number => width - SPACING * (row.length - 1);
  const tall = Math.min(
    (height - SPACING * (count - 1)) / count,
    ...rows.map((row) => roomIn(row) / sumOf(row)),
  );
  return rows.flatMap((row, index) => {
    const spare = roomIn(row) - tall * sumOf(row);
    const figures = row.filter((aspect) => aspect === undefined).length;
    let x = figures > 0 ? 0 : spare / 2;
    return row.map((aspect) => {
      const wide = aspect === undefined ? tall * FIGURES_ASPECT + spare / figures : tall * aspect;
      x += wide + SPACING;
      return { x: x - wide - SPACING, y: index * (tall + SPACING), width: wide, height: tall };
    });
  });
}

/** `aspects` has each camera's width over its height, and undefined for each tile of figures. */
export function layOut(height: number, aspects: readonly (number | undefined)[], laneCount: number): Layout {
  const unit = height / ROWS;
  const width = even((16 / 9) * height);
  const inner = width / unit - 2 * MARGIN;
  const room = ROWS - HEADER - MARKS - RULER - FOOTER - SPACING;
  const forTiles = room - laneCount * clamp((0.3 * room) / laneCount, LANE.least, LANE.usual);
  const tiles = aspects
    .map((_, rows) => inRows(aspects, rows + 1, inner, forTiles))
    .reduce((best, next) => (next[0]!.height > (best[0]?.height ?? 0) ? next : best), []);
  const tilesHeight = Math.max(0, ...tiles.map(({ y, height: tall }) => y + tall));
  const lane = Math.min(LANE.most, (room - tilesHeight) / Math.max(1, laneCount));
  const top = HEADER + (room - tilesHeight - laneCount * lane) / 2;
  const marksAt = top + tilesHeight + SPACING;
  const inPixels = ({ x, y, width: wide, height: tall }: Box): Box => ({
    x: even(x * unit),
    y: even(y * unit),
    width: Math.max(2, even(wide * unit)),
    height: Math.max(2, even(tall * unit)),
  });
  const band = (y: number, tall: number): Box => ({
    x: even((MARGIN + NAMES) * unit),
    y: even(y * unit),
    width: columnsAt(height),
    height: even((y + tall) * unit) - even(y * unit),
  });
  return {
    width,
    height,
    unit,
    header: inPixels({ x: MARGIN, y: 0, width: inner, height: HEADER }),
    tiles: tiles.map((tile) => inPixels({ ...tile, x: MARGIN + tile.x, y: top + tile.y })),
    marks: band(marksAt, MARKS),
    lanes: Array.from({ length: laneCount }, (_, index) => band(marksAt + MARKS + index * lane, lane)),
    ruler: band(marksAt + MARKS + laneCount * lane, RULER),
    footer: band(ROWS - FOOTER, FOOTER),
  };
}
