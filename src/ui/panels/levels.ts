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

export function inputMeters({ inputs }: Snapshot): Meter[] {
  return inputs.filter(streamOf).flatMap(({ meters }) => meters ?? []);
}

export function cellAt(levelDb: number, width: number): number {
  return Math.round(clamp(1 - levelDb / FLOOR_DB, 0, 1) * width);
}

/** The bar is solid up to the RMS and shaded up to the peak, with a line where the peak is held. */
function bar({ rms, peak, hold }: Meter, width: number): TextSpan[] {
  const solid = cellAt(Math.min(rms, peak), width);
  const lit = '█'.repeat(solid).padEnd(cellAt(peak, width), '▒');
  const spans = ZONES.map(([upToDb, style], zone): TextSpan => [
    lit.slice(cellAt(ZONES[zone - 1]?.[0] ?? FLOOR_DB, width), cellAt(upToDb, width)),
    style,
  ]);
  const held = cellAt(hold, width);
  if (held <= lit.length) return [...spans, ['·'.repeat(width - lit.length), DIM]];
  return [...spans, ['·'.repeat(held - lit.length - 1), DIM], '│', ['·'.repeat(width - held), DIM]];
}

function scale(width: number): string {
  let text = '';
  for (const level of [-60, -40, -20, -10, 0]) {
    const label = String(level);
    const start = clamp(cellAt(level, width) - 2, 0, width - label.length);
    if (start > text.length || text === '') text = text.padEnd(start) + label;
  }
  return text;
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
  const valueWidth = cell >= 24 ? 6 : 1;
  const barWidth = Math.max(1, cell - nameWidth - 1 - valueWidth);

  const paintMeter = (meter: Meter): Line => {
    const reading =
      valueWidth === 1 ? ' ' : column(meter.hold > -100 ? meter.hold.toFixed(1) : '–', valueWidth, 'right');
    const value: Line = meter.clipped
      ? valueWidth === 1
        ? [['!', CLIP]]
        : ['  ', ['CLIP', CLIP]]
      : [reading];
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
  return barWidth < 14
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
