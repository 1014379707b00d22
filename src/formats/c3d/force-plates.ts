/** Programs find a centre of pressure by dividing moments by forces, so moments must be in the points' unit of length. */
import { changeNumbers } from './group-edits.js';
import type { Groups, Parameters } from './parameters.js';

/** The fourth to sixth channels of these types hold moments, or a centre of pressure. */
const WITH_LENGTH_CHANNELS = [1, 2];
/** A calibration matrix gives three forces and then three moments. */
const WITH_MOMENT_ROWS = [4, 5];
const FORCES_ONLY = [3, 6, 7];
const OUTPUTS = 6;

/**
 * Multiplies the plates' lengths by `factor`, and returns the channels, from 0, whose values must follow.
 * It changes nothing and returns undefined where it does not know how a plate works.
 */
export function convertPlates(groups: Groups, parameters: Parameters, factor: number): number[] | undefined {
  const types = parameters.numbers('FORCE_PLATFORM:TYPE').slice(0, parameters.count('FORCE_PLATFORM:USED'));
  const known = [...WITH_LENGTH_CHANNELS, ...WITH_MOMENT_ROWS, ...FORCES_ONLY];
  const hasCorrections = parameters.numbers('FORCE_PLATFORM:FPCOPPOLY').some(Boolean);
  if (hasCorrections || types.some((type) => !known.includes(type))) return undefined;
  for (const name of ['CORNERS', 'ORIGIN'])
    changeNumbers(groups, `FORCE_PLATFORM:${name}`, (values) => values.map((value) => value * factor));

  const [inner = OUTPUTS, outer = OUTPUTS] = parameters.dimensions('FORCE_PLATFORM:CAL_MATRIX');
  const isByRow = parameters.text('FORCE_PLATFORM:MATRIX_STORE').toUpperCase() === 'BYROW';
  changeNumbers(groups, 'FORCE_PLATFORM:CAL_MATRIX', (values) =>
    values.map((value, at) => {
      const row = isByRow ? Math.floor(at / inner) % outer : at % inner;
      const type = types[Math.floor(at / (inner * outer))] ?? 0;
      return WITH_MOMENT_ROWS.includes(type) && row >= 3 && row < OUTPUTS ? value * factor : value;
    }),
  );

  const channels = parameters.numbers('FORCE_PLATFORM:CHANNEL');
  const [perPlate = OUTPUTS, plates] = parameters.dimensions('FORCE_PLATFORM:CHANNEL');
  const stride = plates === undefined ? channels.length / types.length : perPlate;
  const following = types.flatMap((type, plate) =>
    WITH_LENGTH_CHANNELS.includes(type) ? channels.slice(plate * stride + 3, plate * stride + OUTPUTS) : [],
  );
  return [...new Set(following)].map((channel) => channel - 1);
}
