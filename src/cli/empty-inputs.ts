import type { TakeStatus } from '../engine/control/snapshot.js';
import { tell } from './output.js';

/** Names the inputs that gave a take no data at all, and returns whether there are any. */
export function tellOfEmptyInputs({ emptyInputs = [] }: TakeStatus): boolean {
  if (emptyInputs.length > 0) tell(`Nothing was recorded from ${emptyInputs.join(', ')}.`);
  return emptyInputs.length > 0;
}
