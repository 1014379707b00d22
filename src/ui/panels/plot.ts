import type { Trace } from '../../engine/control/stage-view.js';
import { scaleFor } from '../../motion/ensemble/scale.js';
import { DOTS_ACROSS, DOTS_DOWN, type Sketch } from '../draw/sketch.js';
import { ACCENT, column, DIM, type Line, type Size } from '../text.js';

const VALUE_AXIS_CELLS = 9;

export function plotPoints(width: number): number {
  return Math.max(1, width - VALUE_AXIS_CELLS) * DOTS_ACROSS;
}

/** Each label ends at its tick. */
function timeAxis({ ticks, low }: Trace, cells: number): string {
  let axis = '';
  for (const { step, timecode } of ticks) {
    const start = cells - Math.ceil((low.length - step) / DOTS_ACROSS) - timecode.length;
    if (start >= axis.length) axis = `${axis.padEnd(start)}${timecode}┘`;
  }
  return axis || 'no timecode'.padStart(cells);
}

/** Paints one value against timecode, the newest at the right. A gap breaks the line. */
export function paintPlot(trace: Trace, sketch: Sketch, { width, height }: Size): Line[] {
  const values = [...trace.low, ...trace.high].filter((value) => value !== null);
  if (values.length === 0) return [[['No value in the last seconds.', DIM]]];
  const [cells, rows] = [Math.max(1, width - VALUE_AXIS_CELLS), Math.max(1, height - 1)];
  const scale = scaleFor(Math.min(...values), Math.max(...values), 8);
  sketch.begin({ width: cells, height: rows });
  const y = (value: number): number =>
    0.5 + ((scale.high - value) / (scale.high - scale.low)) * (sketch.height - 1);
  const left = sketch.width - trace.low.length;
  for (const { step } of trace.ticks)
    sketch.dotted([left + step, 0], [left + step, sketch.height], DOTS_DOWN, DIM);
  trace.low.forEach((low, step) => {
    const high = trace.high[step];
    if (low === null || typeof high !== 'number') return;
    // The line reaches to the step before, so that a steep flank has no holes.
    const [top, bottom] = [
      Math.max(high, trace.low[step - 1] ?? high),
      Math.min(low, trace.high[step - 1] ?? low),
    ];
    sketch.line([left + step, y(top)], [left + step, y(bottom)], ACCENT);
  });
  const labelOf = (row: number): string => {
    const value = row === 0 ? scale.high : row === rows - 1 ? scale.low : undefined;
    const text = value?.toFixed(scale.decimals) ?? '';
    const fitting = text.length < VALUE_AXIS_CELLS ? text : value!.toExponential(1);
    return `${column(fitting, VALUE_AXIS_CELLS - 1, 'right')}${value === undefined ? '│' : '┤'}`;
  };
  return [
    ...sketch.lines().map((line, row): Line => [[labelOf(row), DIM], ...line]),
    [[' '.repeat(VALUE_AXIS_CELLS) + timeAxis(trace, cells), DIM]],
  ];
}
