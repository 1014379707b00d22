import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readManifest } from '../../dist/take/manifest.js';
import { recoverSaying } from '../../dist/take/recover.js';
import { simulatedPlatform } from '../standins/platform.js';
import { simulateEngine } from './engine.js';
import { scratch } from './scratch.js';

export const STUDY = '[study]\nfields = ["group", "piece"]\n';
export const PLANNED = `${STUDY}plan = "plan.csv"\n`;
export const PLAN = 'group,piece\nA,Haydn\nA,Mozart\nB,Haydn\nB,Mozart\n';
/** It is the input that costs the least to simulate, and it writes a WAV file. */
export const SLOW_SENSOR = '[[sensor]]\nname = "emg"\nlisten = "sim"\nchannels = ["left"]\nrate = 50\n';

/** Runs a study on a simulated clock. `take` records a short take, and gives its name. */
export async function simulateStudy(study, { plan = PLAN, folder = scratch(), ...more } = {}) {
  if (plan !== null) writeFileSync(join(folder, 'plan.csv'), plan);
  const engine = await simulateEngine(study + SLOW_SENSOR, { folder, ...more });
  return {
    ...engine,
    folder,
    pathOf: (...names) => join(folder, 'takes', ...names),
    take: async (fields = {}) => basename(await engine.record({ duration: 0.2, ...fields })),
    status: async () => (await engine.send('snapshot')).study,
  };
}

/** Recovers a copy of a simulated take that has ended. The real command would watch it for five seconds first. */
export const recoverSimulated = (folder) =>
  recoverSaying(folder, readManifest(folder), 'Cut off.', simulatedPlatform());
