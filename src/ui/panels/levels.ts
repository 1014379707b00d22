import { streamOf } from '../../engine/control/input-stream.js';
import type { Meter, Snapshot } from '../../engine/control/snapshot.js';
import { clamp } from '../../support/numbers.js';
import {
  column,
  DANGER,
  DIM,
  GOOD,
  widthOf,
  type Line,
  type Size,
  type TextSpan,
  type Style,
} from '../text.js';

const FLOOR_DB = -60;
const ZONES: readonly (readonly [upToDb: number, style: Style])[] = [
  [-12, GOOD],
  [-3, { colour: 'yellow' }],
  [0, { colour: 'red' }],
];
const CLIP: Style = { ...DANGER, inverse: true };
const NARROWEST = 11;
const LONGEST_NAME = 14;
/** A meter of so many cells has its figure in tenths of a decibel, or in whole ones. */
const FIGURE_CELLS = { tenths: 24, whole: 17 };
const MIN_SCALE_CELLS = 6;

/** Tracks of several inputs may share a name, as LTC does, and those get their input's name in front. */
export function trackName({ inputs }: Snapshot, input: string, name: string): string {
  const isShared = inputs.some(
    (other) => other.name !== input && streamOf(other) && other.meters?.some((meter) => meter.name === name),
  );
  return isShared ? `${input} ${name}` : name;
}

/** A solo has an arrow. */
export function inputMeters(snapshot: Snapshot): Meter[] {
  const solo = snapshot.monitor?.solo;
  return snapshot.inputs.filter(streamOf).flatMap(({ name: input, meters = [] }) =>
    meters.map((meter, index) => {
      const arrow = solo?.input === input && solo.index === index ? '►' : '';
      return { ...meter, name: arrow + trackName(snapshot, input, meter.name) };
    }),
  );
}

export function cellAt(levelDb: number, width: number): number {
  return Math.round(clamp(1 - levelDb / FLOOR_DB, 0, 1) * width);
}

/** The bar is thick up to the RMS and thin up to the peak, with a line where that is held. It never touches the next. */
function bar({ rms, peak, hold }: Meter, width: number): TextSpan[] {
  const solid = cellAt(Math.min(rms, peak), width);
  const lit = '▆'.repeat(solid).padEnd(cellAt(peak, width), '▃');
  const spans = ZONES.map(([upToDb, style], zone): TextSpan => [
    lit.slice(cellAt(ZONES[zone - 1]?.[0] ?? FLOOR_DB, width), cellAt(upToDb, width)),
    style,
  ]);
  const held = cellAt(hold, width);
  if (held <= lit.length) return [...spans, ['·'.repeat(width - lit.length), DIM]];
  return [...spans, ['·'.repeat(held - lit.length - 1), DIM], '│', ['·'.repeat(width - held), DIM]];
}

/** Labels that would touch their neighbours are left out, but never the ends. */
function scale(width: number): string {
  let text = String(FLOOR_DB);
  for (const level of [-40, -20, -10]) {
    const start = cellAt(level, width) - 2;
    if (start > text.length && start + 4 < width) text = `${text.padEnd(start)}${level}`;
  }
  return `${text.padEnd(width - 1)}0`;
}

/** Names that are cut keep their ends, where their numbers are. */
function shortName(name: string, width: number): string {
  const number = /\d+$/.exec(name)?.[0] ?? '';
  if (widthOf([name]) <= width || number === '' || number.length >= width) return column(name, width);
  return column(name, width - number.length) + number;
}

/** Paints meters in as many columns as they need, so that all show at once. */
export function paintLevels(meters: readonly Meter[], { width, height }: Size): Line[] {
  if (meters.length === 0) return [[['No sound.', DIM]]];
  const columns = clamp(
    Math.ceil(meters.length / height),
    1,
    Math.max(1, Math.floor((width + 1) / (NARROWEST + 1))),
  );
  const overflows = meters.length > columns * height;
  const rows = overflows ? Math.max(1, height - 1) : Math.ceil(meters.length / columns);
  const cell = Math.floor((width + 1) / columns) - 1;
  const nameWidth = Math.min(
    LONGEST_NAME,
    Math.max(4, Math.floor(cell / 3)),
    Math.max(...meters.map(({ name }) => widthOf([name]))),
  );
  const valueWidth = cell >= FIGURE_CELLS.tenths ? 6 : cell >= FIGURE_CELLS.whole ? 4 : 1;
  const barWidth = Math.max(1, cell - nameWidth - 1 - valueWidth);

  const paintMeter = (meter: Meter): Line => {
    const figure = meter.hold > -99 ? meter.hold.toFixed(valueWidth === 6 ? 1 : 0) : '–';
    const clip = valueWidth === 1 ? '!' : 'CLIP';
    const value: Line = meter.clipped
      ? [' '.repeat(valueWidth - clip.length), [clip, CLIP]]
      : [valueWidth === 1 ? ' ' : column(figure, valueWidth, 'right')];
    return [`${shortName(meter.name, nameWidth)} `, ...bar(meter, barWidth), ...value];
  };
  const lines = Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, index) => meters[index * rows + row]).flatMap((meter, index) =>
      meter ? [index > 0 ? ' ' : '', ...paintMeter(meter)] : [],
    ),
  );
  const hidden = meters.slice(rows * columns);
  const clipped = hidden.filter((meter) => meter.clipped).length;
  if (overflows)
    return [...lines, [[`${hidden.length} more`, DIM], clipped > 0 ? [`, ${clipped} CLIP`, DANGER] : '']];
  return barWidth < MIN_SCALE_CELLS
    ? lines
    : [
        ...lines,
        [
          [
            column(' '.repeat(nameWidth + 1) + scale(barWidth), cell + 1)
              .repeat(columns)
              .trimEnd(),
            DIM,
          ],
        ],
      ];
}
