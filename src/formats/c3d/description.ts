import type { MotionEvent, MotionLayout, Quantity } from '../../motion/model.js';
import type { ByteSource } from '../bytes.js';
import { scaleCandidates } from './candidates.js';
import type { Extent } from './extent.js';
import { type Header, refusal } from './header.js';
import { intendedRate } from './numbers.js';
import type { Parameters } from './parameters.js';

/** Writers cut a unit's name to the four characters that they allow. */
const UNIT_NAMES: [RegExp, string][] = [
  [/^(mm|milli?(m\w*)?)$/i, 'mm'],
  [/^(cm|cent\w*)$/i, 'cm'],
  [/^(m|met[er]\w*)$/i, 'm'],
];

/** `POINT:ANGLES` lists the points of the first kind, and `POINT:ANGLE_UNITS` may overrule its usual unit. */
const QUANTITY_UNITS = { angle: 'deg', force: 'N', moment: 'Nmm', power: 'W', scalar: '' };

function readQuantities(parameters: Parameters, markers: readonly string[]): Quantity[] {
  const listed = new Map<string, Omit<Quantity, 'label'>>();
  for (const kind of Object.keys(QUANTITY_UNITS) as Quantity['kind'][]) {
    const name = `POINT:${kind.toUpperCase()}`;
    const unit = parameters.text(`${name}_UNITS`) || QUANTITY_UNITS[kind];
    for (const label of parameters.texts(`${name}S`)) if (label) listed.set(label, { kind, unit });
  }
  return markers.flatMap((label) => {
    const found = listed.get(label);
    return found ? { label, ...found } : [];
  });
}

export function isRate(rate: number | undefined): rate is number {
  return rate !== undefined && rate >= 1e-3 && rate <= 1e7;
}

function differ(a: number, b: number): boolean {
  return Math.abs(a - b) > 1e-4 * Math.abs(a);
}

interface FileFacts {
  readonly header: Header;
  readonly parameters: Parameters;
  readonly extent: Extent;
}

function rateOf(source: ByteSource, { header, parameters, extent }: FileFacts, warnings: string[]): number {
  const stated = parameters.number('POINT:RATE');
  const analog = extent.channels > 0 ? parameters.number('ANALOG:RATE') : undefined;
  const byAnalog = analog === undefined ? undefined : analog / extent.analogSamples;
  const outvoted =
    isRate(stated) && isRate(byAnalog) && !differ(stated, byAnalog) && differ(stated, header.rate);
  const stored = (outvoted ? [stated] : [header.rate, stated, byAnalog]).find(isRate);
  if (!stored) throw refusal(source, 'neither byte 20 nor POINT:RATE gives a frame rate');
  const rate = intendedRate(stored);
  if (isRate(stated) && differ(stated, header.rate)) {
    warnings.push(
      `The frame rate is ${intendedRate(header.rate)} in the header but ${intendedRate(stated)} in POINT:RATE; ${rate} is used.`,
    );
  }
  if (isRate(analog) && differ(analog, rate * extent.analogSamples)) {
    warnings.push(
      `ANALOG:RATE is ${intendedRate(analog)} Hz, but the frames hold ${rate * extent.analogSamples} samples a second, which is used.`,
    );
  }
  return rate;
}

export function readLayout(
  source: ByteSource,
  facts: FileFacts,
  bodyCount: number,
  warnings: string[],
): MotionLayout {
  const { parameters, extent } = facts;
  const list = (name: string, length: number): string[] => {
    const stored = parameters.texts(name);
    return Array.from({ length }, (_, index) => stored[index] ?? '');
  };
  const rate = rateOf(source, facts, warnings);
  const units = parameters.text('POINT:UNITS');
  const channelUnits = list('ANALOG:UNITS', extent.channels);
  const markers = list('POINT:LABELS', extent.points);
  const quantities = readQuantities(parameters, markers);
  return {
    rate,
    units: UNIT_NAMES.find(([pattern]) => pattern.test(units))?.[1] ?? (units || null),
    markers,
    ...(quantities.length > 0 && { quantities }),
    bodies: list('ROTATION:LABELS', bodyCount),
    channels: list('ANALOG:LABELS', extent.channels).map((name, index) => ({
      name,
      unit: channelUnits[index] ?? '',
      rate: rate * extent.analogSamples,
    })),
  };
}

/** Returns the size of one step of an integer coordinate, and of a residual. */
export function readScale({ header, parameters, extent }: FileFacts, warnings: string[]): number {
  const candidates = scaleCandidates(header, parameters);
  const scale = candidates.find((candidate) => candidate < 0 === extent.float) ?? 1;
  const other = candidates.find((candidate) => differ(candidate, scale));
  if (extent.points > 0 && other !== undefined) {
    warnings.push(
      `The header and POINT:SCALE disagree: ${scale.toPrecision(4)} is used, not ${other.toPrecision(4)}.`,
    );
  }
  if (extent.points > 0 && candidates.length === 0) warnings.push('The file gives no scale, and 1 is used.');
  return Math.abs(scale);
}

/** A float32 is off by less than this share of its value. */
const FLOAT_ROUNDING = 2 ** -22;

export const EVENT_GROUPS = ['EVENT', 'EVENTS'];

/** Times are pairs of minutes and seconds, unless there is plainly one number for each event. */
export function hasPairedTimes(parameters: Parameters, group: string): boolean {
  const dimensions = parameters.dimensions(`${group}:TIMES`);
  return dimensions.length > 1
    ? dimensions[0] !== 1
    : parameters.numbers(`${group}:TIMES`).length !== parameters.count(`${group}:USED`);
}

function groupEvents(parameters: Parameters, group: string): MotionEvent[] {
  const times = parameters.numbers(`${group}:TIMES`);
  const labels = parameters.texts(`${group}:LABELS`);
  const contexts = parameters.texts(`${group}:CONTEXTS`);
  const used = parameters.count(`${group}:USED`);
  const paired = hasPairedTimes(parameters, group);
  const count = Math.min(used ?? Infinity, paired ? times.length >> 1 : times.length);
  return Array.from({ length: count }, (_, index) => {
    const label = labels[index] ?? '';
    const context = contexts[index] ?? '';
    return {
      // "Foot Strike" means little without its side.
      label: label && /^general$/i.test(context) ? label : `${context} ${label}`.trim(),
      seconds: paired ? 60 * times[2 * index]! + times[2 * index + 1]! : times[index]!,
    };
  });
}

/** Returns the events in order of time. An event that the header repeats from the group is given once. */
export function readEvents({ header, parameters }: FileFacts): MotionEvent[] {
  const grouped = EVENT_GROUPS.flatMap((group) => groupEvents(parameters, group));
  const others = header.events.filter(
    (event) =>
      !grouped.some(
        ({ label, seconds }) =>
          Math.abs(seconds - event.seconds) <= FLOAT_ROUNDING * Math.abs(seconds) &&
          label.includes(event.label),
      ),
  );
  return [...grouped, ...others.map(({ label, seconds }) => ({ label, seconds }))]
    .filter(({ seconds }) => Number.isFinite(seconds))
    .sort((a, b) => a.seconds - b.seconds);
}
