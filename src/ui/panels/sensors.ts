import type { InputStatus } from '../../engine/door/snapshot.js';
import type { Line } from '../text.js';

export function paintSensors(
  inputs: readonly InputStatus[],
  ...[{ height }]: [{ width: number; height: number }, ...unknown[]]
): Line[] {
  return inputs.slice(0, height).map(({ name }) => [name]);
}
