import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { derivedReader } from './derived.js';
import { BODY_VALUES, type MotionReader } from './model.js';
import { quantitiesByMarker } from './quantities.js';

const MILLIMETRES = new Map([
  ['mm', 1],
  ['cm', 10],
  ['m', 1000],
  ['in', 25.4],
  ['ft', 304.8],
]);

export const LENGTH_UNITS = [...MILLIMETRES.keys()];

export function isLengthUnit(units: string): boolean {
  return MILLIMETRES.has(units);
}

/** Shortens `M`, `Meters`, `millimetres` and the like; undefined for what is no length. */
export function lengthUnitOf(units: string | null | undefined): string | undefined {
  const short = (units ?? '')
    .trim()
    .toLowerCase()
    .replace(/^(?:(m)illi|(c)enti)?met(?:er|re)s?$/, '$1$2m')
    .replace(/^inch(es)?$/, 'in')
    .replace(/^f(oo|ee)t$/, 'ft');
  return MILLIMETRES.has(short) ? short : undefined;
}

export function millimetresPer(units: string | null): number | undefined {
  return MILLIMETRES.get(lengthUnitOf(units) ?? '');
}

/** Returns the same recording with its positions and residuals in other units. Quantities keep their own. */
export function inUnits(reader: MotionReader, units: string): MotionReader {
  const { layout } = reader;
  if (layout.units === units) return reader;
  const [from, to] = [millimetresPer(layout.units), millimetresPer(units)];
  if (from === undefined || to === undefined) {
    const stated = layout.units === null ? 'units that the file does not state' : quoted(layout.units);
    throw new SiempreError(
      `Cannot convert from ${stated} to ${quoted(units)}.`,
      'Leave the units as they are.',
    );
  }
  const scale = (values: Float64Array, start = 0, end = values.length): void => {
    for (let at = start; at < end; at++) values[at] = (values[at]! * from) / to;
  };
  const positions = quantitiesByMarker(layout).flatMap((quantity, marker) => (quantity ? [] : 3 * marker));
  return derivedReader(reader, { ...layout, units }, (index, into) => {
    const { markers, residuals, bodies, bodyResiduals } = reader.read(index, into);
    for (const at of positions) scale(markers, at, at + 3);
    for (const values of [residuals, bodyResiduals]) scale(values);
    for (let at = 0; at < bodies.length; at += BODY_VALUES) scale(bodies, at, at + 3);
  });
}
