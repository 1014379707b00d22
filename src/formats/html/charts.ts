import { scaleFor, type Scale } from '../../motion/ensemble/scale.js';
import { colourOf, element, figure, pathOf, strokeOf, type Keyed } from './page.js';

/** A series has even steps of time, with NaN in a gap. `mean` is its line, and `low` to `high` the band round it. */
export interface Series extends Keyed {
  readonly mean: readonly number[];
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** `share` runs from 0 to 1 along the axis. */
interface Tick {
  readonly share: number;
  readonly label: string;
}

export interface TimeAxis {
  readonly ticks: readonly Tick[];
  readonly events: readonly Tick[];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [1000, 210, 64, 44, 18, 24];
const PLAN = 440;
const EVENT_LABEL_PIXELS = 70;

function stepsOf({ low, high, step }: Scale): number[] {
  return Array.from({ length: Math.round((high - low) / step) + 1 }, (_, index) => low + index * step);
}

function extentOf(values: readonly number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  return [
    finite.reduce((a, b) => Math.min(a, b), Infinity),
    finite.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

const line = (name: string, from: readonly [number, number], to: readonly [number, number]): string =>
  `<path class="${name}" d="${pathOf([from, to])}"/>`;

const text = (label: string, x: number, y: number, anchor: 'start' | 'middle' | 'end'): string =>
  element('text', label, `x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}"`);

/** Returns a closed shape for each run of steps without a gap. */
function bandOf({ low, high }: Series, x: (step: number) => number, y: (value: number) => number): string {
  const runs: number[][] = [];
  low.forEach((value, step) => {
    if (!Number.isFinite(value)) return;
    if (Number.isFinite(low[step - 1])) runs.at(-1)!.push(step);
    else runs.push([step]);
  });
  const edge = (run: number[], values: readonly number[]) =>
    run.map((step) => [x(step), y(values[step]!)] as const);
  return runs.map((run) => `${pathOf([...edge(run, high), ...edge(run.toReversed(), low)])}Z`).join('');
}

/** The scale reaches at least to the values in `holds`. The result is empty where there is no value to show. */
export function timeChart(
  title: string,
  all: readonly Series[],
  { ticks, events }: TimeAxis,
  holds: readonly number[] = [],
): string {
  const shown = all.filter(({ mean }) => mean.some(Number.isFinite));
  if (shown.length === 0) return '';
  const scale = scaleFor(...extentOf([...holds, ...shown.flatMap(({ low, high }) => [...low, ...high])]), 5);
  const [right, bottom] = [WIDTH - RIGHT, HEIGHT - BOTTOM];
  const along = (share: number): number => LEFT + share * (right - LEFT);
  const x = (step: number): number => along((step + 0.5) / shown[0]!.mean.length);
  const y = (value: number): number =>
    bottom - ((value - scale.low) / (scale.high - scale.low)) * (bottom - TOP);
  let free = 0;
  const eventLabels = events.map(({ share, label }) => {
    if (along(share) < free) return '';
    free = along(share) + EVENT_LABEL_PIXELS;
    return text(label.slice(0, 10), along(share), TOP - 5, 'middle');
  });
  return figure(
    title,
    shown,
    [WIDTH, HEIGHT],
    [
      ...stepsOf(scale).map(
        (value) =>
          line('grid', [LEFT, y(value)], [right, y(value)]) +
          text((value + 0).toFixed(scale.decimals), LEFT - 8, y(value) + 4, 'end'),
      ),
      ...ticks.map(
        ({ share, label }) =>
          line('grid', [along(share), TOP], [along(share), bottom]) +
          text(label, along(share), HEIGHT - 6, 'middle'),
      ),
      ...events.map(({ share }) => line('event', [along(share), TOP], [along(share), bottom])),
      ...eventLabels,
      ...shown.map((one) => `<path d="${bandOf(one, x, y)}" fill="${colourOf(one.series)}" opacity=".18"/>`),
      ...shown.map(
        ({ mean, series }) =>
          `<path d="${pathOf(mean.map((value, step) => [x(step), y(value)]))}" ${strokeOf(series)}/>`,
      ),
    ],
  );
}

export interface FloorPath extends Keyed {
  readonly points: readonly (readonly [number, number])[];
}

/** Draws paths on the floor, to one scale along both axes. The result is empty where there is no point to show. */
export function planChart(title: string, all: readonly FloorPath[]): string {
  const shown = all.filter(({ points }) => points.some(([x, y]) => Number.isFinite(x + y)));
  if (shown.length === 0) return '';
  const extents = [0, 1].map((axis) =>
    extentOf(shown.flatMap(({ points }) => points.map((at) => at[axis]!))),
  );
  const reach = 0.55 * Math.max(...extents.map(([low, high]) => high - low));
  const [across, up] = extents.map(([low, high]) =>
    scaleFor((low + high) / 2 - reach, (low + high) / 2 + reach, 7),
  ) as [Scale, Scale];
  const pixels = PLAN / Math.max(across.high - across.low, up.high - up.low);
  const x = (value: number): number => LEFT + (value - across.low) * pixels;
  const y = (value: number): number => TOP + (up.high - value) * pixels;
  return figure(
    title,
    shown,
    [x(across.high) + RIGHT, y(up.low) + BOTTOM],
    [
      ...stepsOf(across).map(
        (value) =>
          line('grid', [x(value), TOP], [x(value), y(up.low)]) +
          text(value.toFixed(across.decimals), x(value), y(up.low) + 18, 'middle'),
      ),
      ...stepsOf(up).map(
        (value) =>
          line('grid', [LEFT, y(value)], [x(across.high), y(value)]) +
          text(value.toFixed(up.decimals), LEFT - 8, y(value) + 4, 'end'),
      ),
      ...shown.map(
        ({ points, series }) =>
          `<path d="${pathOf(points.map(([a, b]) => [x(a), y(b)]))}" ${strokeOf(series)}/>`,
      ),
    ],
  );
}
