import type { SensorsView } from '../../engine/control/played-view.js';
import type { InputStatus } from '../../engine/control/snapshot.js';
import { ACCENT, BARS, column, DIM, WARNING, widthOf, type Line, type Size } from '../text.js';

const LONGEST_NAME = 18;
const VALUE_WIDTH = 8;

/** The line is scaled to its own range. A gap is blank. */
function sparkline(values: readonly (number | null)[]): string {
  const known = values.filter((value) => value !== null);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const barOf = (value: number): string =>
    BARS[Math.round(((BARS.length - 1) * (value - least)) / (most - least))] ?? '▄';
  return values.map((value) => (value === null ? ' ' : barOf(value))).join('');
}

function valueText(value: number | null): string {
  if (value === null) return '–';
  const size = Math.abs(value);
  if (size >= 1e7 || (size < 1e-3 && size > 0)) return value.toExponential(1);
  return value.toFixed(size >= 1e4 ? 0 : size >= 100 ? 1 : 3);
}

/** Paints each channel's value and its last seconds. If not all fit, the inputs take turns to give one. */
export function paintSensors(inputs: readonly InputStatus[], { width, height }: Size): Line[] {
  const all = inputs.flatMap(({ name, trouble, sensor }) =>
    (sensor?.channels ?? []).map((channel, turn) => ({
      ...channel,
      name: `${name} ${channel.name}`,
      trouble,
      turn,
    })),
  );
  const room = all.length > height && height > 1 ? height - 1 : height;
  const chosen = new Set(all.toSorted((a, b) => a.turn - b.turn).slice(0, room));
  const channels = all
    .filter((channel) => chosen.has(channel))
    .map((channel) => ({ ...channel, trouble: channel.value === null ? channel.trouble : null }));
  return paintChannels({ channels, hidden: all.length - chosen.size }, { width, height });
}

export function paintChannels({ channels, hidden }: SensorsView, { width, height }: Size): Line[] {
  const nameWidth = Math.min(LONGEST_NAME, Math.max(0, ...channels.map(({ name }) => widthOf([name]))));
  const lineWidth = Math.max(0, width - nameWidth - VALUE_WIDTH - 2);
  const lines = channels.map(({ name, value, recent, trouble }): Line => [
    `${column(name, nameWidth)} ${column(valueText(value), VALUE_WIDTH, 'right')} `,
    trouble
      ? [column(trouble, lineWidth), WARNING]
      : [sparkline(recent.slice(Math.max(0, recent.length - lineWidth))), ACCENT],
  ]);
  return hidden > 0 && lines.length < height ? [...lines, [[`and ${hidden} more`, DIM]]] : lines;
}
