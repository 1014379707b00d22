import { writeFileSync } from 'node:fs';
import { QUARTET_LAYOUT, quartetAt } from '../../../dist/motion/quartet.js';

/** Writes a plain QTM export. `positionsAt` gives x, y, z for each label, and NaN in a gap. */
export function writeTsv(path, { labels, rate = 100, frames, positionsAt }) {
  const rows = Array.from({ length: frames }, (_, index) =>
    Array.from(positionsAt(index / rate), (value) => (Number.isNaN(value) ? 'NULL' : value.toFixed(3))),
  );
  const header = [
    ['NO_OF_FRAMES', frames],
    ['NO_OF_MARKERS', labels.length],
    ['FREQUENCY', rate],
    ['DATA_INCLUDED', '3D'],
    ['MARKER_NAMES', ...labels],
  ];
  writeFileSync(path, [...header, ...rows].map((row) => `${row.join('\t')}\n`).join(''));
  return path;
}

export function writeQuartet(path, seconds) {
  const positionsAt = (time) => quartetAt(time).markers;
  return writeTsv(path, { labels: QUARTET_LAYOUT.markers, frames: 100 * seconds, positionsAt });
}
