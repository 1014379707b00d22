import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tone } from './recordings.js';
import { from, makeTake, tsv, wav } from './takes.js';

export const mark = (label, seconds, more = {}) => ({
  kind: 'mark',
  label,
  seconds,
  timecode: null,
  ...more,
});

/** A take of one second that starts `start` seconds after ten. Its performer moves at `speed` mm/s. */
export function studyTake(folder, start, facts = {}, { speed = 100, who = 'A' } = {}) {
  const runs = from(start, 1);
  const moving = (height) => (seconds) => [speed * (seconds - runs[0].start), 2, height];
  const markers = {
    [`${who}_Head`]: moving(1500),
    [`${who}_Neck`]: moving(1300),
    [`${who}_Hip`]: moving(900),
  };
  return makeTake(
    folder,
    [wav('desk.wav', [tone(440)], { runs, rate: 8000 }), tsv('body.tsv', markers, runs[0])],
    { name: `take at ${start}`, created: new Date(1e12 + 1000 * start).toISOString(), ...facts },
  );
}

/** Reads a table with a row of headings, without our own reader. */
export function rowsIn(...path) {
  const separator = path.at(-1).endsWith('.csv') ? ',' : '\t';
  const cell = new RegExp(`(?<=^|${separator})("(?:[^"]|"")*"|[^${separator}]*)(?=${separator}|$)`, 'g');
  const [names, ...rows] = readFileSync(join(...path), 'utf8')
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) =>
      line.match(cell).map((text) => (text[0] === '"' ? text.slice(1, -1).replaceAll('""', '"') : text)),
    );
  return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
}
