/** Writes the lines above the rows in the form of QTM's older exports, which the most programs read. */
import type { Channel, MotionEvent, MotionLayout } from '../../motion/model.js';
import { run } from './columns.js';

export type TsvKind = '3d' | '6d' | 'analog';

export interface TsvHeaderFields {
  readonly cameras?: number;
  /** These two give the channels and rate of the `_a` file that goes with this one. */
  readonly analogCount?: number;
  readonly analogRate?: number;
  readonly description?: string;
  /** This is free text. QTM writes `2012-12-21, 10:20:30`. */
  readonly timeStamp?: string;
  readonly events?: readonly MotionEvent[];
}

export interface HeaderParts extends TsvHeaderFields {
  readonly kind: TsvKind;
  readonly plain?: boolean;
  readonly layout: MotionLayout;
  readonly channels: readonly Channel[];
  readonly rate: number;
  /** These three are padded where they will be written again. */
  readonly count: string;
  readonly note: string;
  readonly firstSample: string;
  readonly numberAt: (seconds: number) => number;
}

const AXES = ['X', 'Y', 'Z'];
const AFTER_X = ['Y', 'Z', 'Roll', 'Pitch', 'Yaw', 'Residual', ...run(0, 9).map((at) => `Rot[${at}]`)];

/** Returns text that can break neither its cell nor its line. */
export function oneLine(text: string): string {
  return text.replace(/[\t\r\n\0]/g, ' ');
}

/** QTM quotes nothing, but a reader would take the quotes off a label that begins with one. */
function cell(text: string): string {
  return /^ *"/.test(text) ? `"${oneLine(text).replaceAll('"', '""')}"` : oneLine(text);
}

function line(...cells: (string | number | string[])[]): string {
  return `${cells
    .flat()
    .map((each) => cell(String(each)))
    .join('\t')}\r\n`;
}

/** The MoCap Toolbox skips a blank label, and would give the later ones to the wrong markers. */
function labelsOf({ kind, layout, plain }: HeaderParts): readonly string[] {
  const labels = kind === '3d' ? layout.markers : layout.bodies;
  return plain ? labels.map((label, at) => (label.trim() ? label : `*${at}`)) : labels;
}

export function headerLines(parts: HeaderParts): string {
  const { kind, channels, rate, count, note, plain, timeStamp = '--' } = parts;
  const text = parts.description?.trim() ? oneLine(parts.description).replace(/^ *"/, "'") : '--';
  const description = line('DESCRIPTION', note ? `${text} ${note}` : text);
  const stamp = line('TIME_STAMP', ...timeStamp.split('\t'));
  const events = (plain ? [] : (parts.events ?? [])).map(({ label, seconds }) =>
    line('EVENT', label, parts.numberAt(seconds), seconds.toFixed(5)),
  );
  if (kind === 'analog') {
    const units = channels.map(({ unit }) => unit);
    return [
      line('NO_OF_SAMPLES', count),
      line('TOT_NO_OF_CHAN', channels.length),
      line('FREQUENCY', rate),
      line('NO_OF_CALC_CHAN', 0),
      stamp,
      line('FIRST_SAMPLE', parts.firstSample),
      description,
      line('DATA_INCLUDED', 'Analog'),
      ...events,
      line('CHANNEL_NAMES', ...channels.map(({ name }) => name)),
      line('CHANNEL_GAIN', ...channels.map(() => 1)),
      plain || units.some(Boolean) ? line('CHANNEL_UNITS', ...units) : '',
      ...['FP_LOCATION', 'FP_CAL', 'FP_GAIN'].map((key) => line(key)),
    ].join('');
  }
  const labels = labelsOf(parts);
  return [
    line('NO_OF_FRAMES', count),
    line('NO_OF_CAMERAS', parts.cameras ?? 0),
    line(kind === '3d' ? 'NO_OF_MARKERS' : 'NO_OF_BODIES', labels.length),
    line('FREQUENCY', rate),
    line('NO_OF_ANALOG', parts.analogCount ?? 0),
    line('ANALOG_FREQUENCY', parts.analogRate ?? 0),
    description,
    stamp,
    line('DATA_INCLUDED', kind.toUpperCase()),
    ...events,
    line(kind === '3d' ? 'MARKER_NAMES' : 'BODY_NAMES', ...labels),
  ].join('');
}

export function headingLine(parts: HeaderParts, clock: string[]): string {
  const { kind, channels, plain } = parts;
  const spacer = plain ? [] : [''];
  if (kind === 'analog')
    return line([
      ...clock.map((name) => (name === 'Frame' ? 'SAMPLE' : name.toUpperCase())),
      ...channels.map(({ name }) => name),
      ...spacer,
    ]);
  if (kind === '6d')
    return line([...clock, ...labelsOf(parts).flatMap((body) => [`${body} X`, ...AFTER_X, ...spacer])]);
  return line([
    ...clock,
    ...labelsOf(parts).flatMap((marker) => AXES.map((axis) => `${marker} ${axis}`)),
    ...spacer,
  ]);
}
