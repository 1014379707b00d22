import { clamp } from '../support/numbers.js';

const DEGREES = 180 / Math.PI;

/** Returns QTM's default angles in degrees, for which the column-major matrix is Rx(roll)·Ry(pitch)·Rz(yaw). */
export function eulerAngles(matrix: readonly number[]): [roll: number, pitch: number, yaw: number] {
  const roll = Math.atan2(-matrix[7]!, matrix[8]!);
  const pitch = Math.asin(clamp(matrix[6]!, -1, 1));
  const yaw = Math.atan2(-matrix[3]!, matrix[0]!);
  return [roll * DEGREES, pitch * DEGREES, yaw * DEGREES];
}
