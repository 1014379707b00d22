import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../../support/scratch.js';
import { byte, c3d, int, real, text } from './fixture.js';

export const POSITIONS = ['Ann:LASI', 'Ann:RASI', 'Ann:SACR', 'Ann:LKNE'];
export const CORNERS = [500, 400, 0, 0, 400, 0, 0, 0, 0, 500, 0, 0];
const PLACES = [
  [1, 1, 1],
  [1001, 1, 1],
  [1, 1001, 1],
  [1, 1, 1001],
  [-90, 45, 10],
  [40, 9000, -8000],
];

/** Writes `gait.c3d` as a gait lab would: four markers, an angle, a moment and a plate. Returns a maker of paths beside it. */
export function gait({ parameters = {}, ...options } = {}) {
  const folder = scratch();
  const bytes = c3d({
    points: 6,
    channels: 6,
    samples: 2,
    point: (_, point) => [...PLACES[point], 0x0503],
    events: [{ label: 'RHS', seconds: 0.25 }],
    ...options,
    parameters: {
      'POINT:LABELS': text([...POSITIONS, 'Ann:LKneeAngles', 'Ann:LKneeMoment']),
      'POINT:DESCRIPTIONS': text(['a', 'b', 'c', 'Knie außen', 'e', 'f'], { encoding: 'latin1' }),
      'POINT:ANGLES': text(['Ann:LKneeAngles']),
      'POINT:MOMENTS': text(['Ann:LKneeMoment']),
      'POINT:MOMENT_UNITS': text('Nmm/kg'),
      'POINT:Y_SCREEN': text('+Z'),
      'ANALOG:UNITS': text(['N', 'N', 'N', 'Nmm', 'Nmm', 'Nmm']),
      'ANALOG:SCALE': real([-2, -2, -4, 250, 250, 125]),
      'ANALOG:OFFSET': int([10, 20, 30, 40, 50, 60]),
      'ANALOG:GEN_SCALE': real(0.5),
      'FORCE_PLATFORM:USED': int(1),
      'FORCE_PLATFORM:TYPE': int([2]),
      'FORCE_PLATFORM:CORNERS': real(CORNERS, [3, 4, 1]),
      'FORCE_PLATFORM:ORIGIN': real([0, 0, -40], [3, 1]),
      'FORCE_PLATFORM:CHANNEL': int([1, 2, 3, 4, 5, 6], [6, 1]),
      'EVENT:USED': int(1),
      'EVENT:LABELS': text(['Foot Off']),
      'EVENT:CONTEXTS': text(['Left']),
      'EVENT:SUBJECTS': text(['Ann']),
      'EVENT:TIMES': real([0, 0.125], [2, 1]),
      'EVENT:GENERIC_FLAGS': byte([1]),
      'SUBJECTS:NAMES': text(['Ann']),
      'Processing:Leg Length': { ...real(850), locked: true },
      ...parameters,
    },
  });
  writeFileSync(join(folder, 'gait.c3d'), bytes);
  return (name) => join(folder, name);
}
