import { matrixOfAngles } from '../../motion/euler.js';
import { BODY_VALUES, type MotionFrame } from '../../motion/model.js';
import type { BodyColumns } from './columns.js';

/** Returns whether some position had only one or two of its numbers. */
export function fillMarkers(
  row: Float64Array,
  columns: Int32Array,
  zeroIsGap: boolean,
  into: Float64Array,
): boolean {
  let isPartial = false;
  for (let at = 0; at < columns.length; at += 3) {
    let x = row[columns[at]!]!;
    let y = row[columns[at + 1]!]!;
    let z = row[columns[at + 2]!]!;
    if (Number.isNaN(x + y + z)) {
      isPartial ||= !(Number.isNaN(x) && Number.isNaN(y) && Number.isNaN(z));
      x = y = z = NaN;
    } else if (x === 0 && y === 0 && z === 0 && zeroIsGap) x = y = z = NaN;
    into[at] = x;
    into[at + 1] = y;
    into[at + 2] = z;
  }
  return isPartial;
}

function matrixOf([x = NaN, y = NaN, z = NaN, w = NaN]: number[]): number[] {
  const scale = 2 / (x * x + y * y + z * z + w * w);
  const terms = [-y * y - z * z, x * y + z * w, x * z - y * w];
  terms.push(x * y - z * w, -x * x - z * z, y * z + x * w);
  terms.push(x * z + y * w, y * z - x * w, -x * x - y * y);
  return terms.map((term, at) => Number(at % 4 === 0) + scale * term);
}

/** A body at the origin is real as long as it has a rotation; one of zeros alone is a gap. */
export function fillBodies(
  row: Float64Array,
  bodies: readonly BodyColumns[],
  zeroIsGap: boolean,
  into: MotionFrame,
): void {
  bodies.forEach(({ position, rotation, axes, residual }, body) => {
    const place = position.map((column) => row[column]!);
    const turn = rotation.map((column) => row[column]!);
    const isGap =
      place.some(Number.isNaN) || (zeroIsGap && [...place, ...turn].every((value) => value === 0));
    const first = body * BODY_VALUES;
    if (isGap) into.bodies.fill(NaN, first, first + BODY_VALUES);
    else
      into.bodies.set(
        [...place, ...(axes ? matrixOfAngles(turn, axes) : turn.length === 4 ? matrixOf(turn) : turn)],
        first,
      );
    into.bodyResiduals[body] = isGap || residual === undefined ? NaN : row[residual]!;
  });
}
