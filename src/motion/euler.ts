import { clamp } from '../support/numbers.js';

const DEGREES = 180 / Math.PI;

/** Returns QTM's default angles in degrees, for which the column-major matrix is Rx(roll)·Ry(pitch)·Rz(yaw). */
export function eulerAngles(matrix: readonly number[]): [roll: number, pitch: number, yaw: number] {
  const roll = Math.atan2(-matrix[7]!, matrix[8]!);
  const pitch = Math.asin(clamp(matrix[6]!, -1, 1));
  const yaw = Math.atan2(-matrix[3]!, matrix[0]!);
  return [roll * DEGREES, pitch * DEGREES, yaw * DEGREES];
}

/** Returns the column-major matrix of turns by these degrees about a body's own axes, such as `XYZ`, in that order. */
export function matrixOfAngles(degrees: readonly number[], axes: string): number[] {
  const columns = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  degrees.forEach((angle, turn) => {
    const axis = 'XYZ'.indexOf(axes[turn]!);
    const [cos, sin] = [Math.cos(angle / DEGREES), Math.sin(angle / DEGREES)];
    const [first, second] = [columns[(axis + 1) % 3]!, columns[(axis + 2) % 3]!];
    columns[(axis + 1) % 3] = first.map((value, row) => cos * value + sin * second[row]!);
    columns[(axis + 2) % 3] = first.map((value, row) => cos * second[row]! - sin * value);
  });
  return columns.flat();
}
