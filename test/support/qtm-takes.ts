import { expect } from 'vitest';
import { simulateQtm, ZERO } from '../standins/running-qtm.js';
import { manifestOf } from './engine.js';
import { rowsOf } from './motion-files.js';

/** Gives a file's entry with its values, and the milliseconds by which the worst of them is off its true time. */
function measured(folder, file) {
  const column = file.kind === 'motion' ? 3 : 2;
  const rows = rowsOf(folder, file.path).map((cells) => cells.slice(column).map(Number));
  const offs = rows.flatMap(([ms], at) =>
    ms ? Math.abs(ms - 1000 * (file.startSeconds - ZERO + at / file.rate)) : [],
  );
  return { ...file, rows, held: offs.length, worst: Math.max(...offs) };
}

export function readTake(folder) {
  const { files, faults } = manifestOf(folder);
  const all = (is) => files.filter(is).map((file) => measured(folder, file));
  return {
    folder,
    faults: faults.map(({ kind }) => kind),
    parts: all(({ kind }) => kind === 'motion'),
    analog: all(({ path }) => path.endsWith('_a.tsv')),
  };
}

/** Records from a running QTM on the simulated clock. `during` runs two seconds into the take. */
export async function takeFrom(settings, { seconds = 3, during } = {}) {
  const lab = await simulateQtm(settings);
  await lab.time.pass(2);
  const recorded = lab.send('record', { duration: seconds });
  await recorded;
  await lab.time.pass(2);
  await during?.(lab);
  const { lastTake } = await lab.until(({ lastTake }) => lastTake?.state === 'complete');
  return { ...lab, ...readTake(lastTake.folder) };
}

/** Each part has one of these rates, and no gap but at its end, and its rows lie within so many milliseconds. */
export function expectRates(parts, rates, milliseconds) {
  expect(parts.map(({ rate }) => rate)).toEqual(rates.map((rate) => expect.closeTo(rate, 6)));
  for (const { rows, held, worst } of parts) {
    expect(rows.findLastIndex(([ms]) => ms) + 1).toBe(held);
    expect(worst).toBeLessThan(milliseconds);
  }
}
