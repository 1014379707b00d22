import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readingMotionFile } from '../../dist/devices/media/motion-file.js';
import { describeFrame } from '../../dist/jobs/info/motion-info.js';
import { QUARTET_LAYOUT, quartetAt } from '../../dist/motion/quartet.js';
import { scratch } from './scratch.js';
import { secondsOf } from './sound.js';
import { analogHeader, bodyCells, bodyHeader, CELLS, header, HEADINGS, text, times } from './tsv-text.js';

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

/** 100 Hz from 10:00:00:00, with a body and two analog samples a frame. Marker `Rod - 1` is at x = the frame's number. */
export function motionFile(frames = 200) {
  const folder = scratch();
  const write = (name, head, count, row) =>
    writeFileSync(
      join(folder, name),
      [...head, ...Array.from({ length: count }, (_, at) => row(at))]
        .map((cells) => `${cells.join('\t')}\n`)
        .join(''),
    );
  const two = (value) => String(Math.floor(value)).padStart(2, '0');
  const stamp = (at) => `10:${two(at / 6000)}:${two((at / 100) % 60)}.${two((at % 100) / 4)}:${two(at % 4)}`;
  const headings = ['Rod - 1', 'Tip'].flatMap((label) => ['X', 'Y', 'Z'].map((axis) => `${label} ${axis}`));
  write(
    'take.tsv',
    [
      ['NO_OF_FRAMES', frames],
      ['NO_OF_MARKERS', 2],
      ['FREQUENCY', 100],
      ['MARKER_NAMES', 'Rod - 1', 'Tip'],
      ['Frame', 'Time', 'SMPTE', ...headings],
    ],
    frames,
    (at) => [at + 1, at / 100, stamp(at), at + 1, 2.5, -3, ...(at % 2 ? [0, 0, 0] : [4, 5, 6])],
  );
  write(
    'take_6D.tsv',
    [
      ['NO_OF_FRAMES', frames],
      ['NO_OF_BODIES', 1],
      ['FREQUENCY', 100],
      ['DATA_INCLUDED', '6D'],
      ['BODY_NAMES', 'Bow'],
    ],
    frames,
    (at) => [at + 1, 20, 30, 0, 0, 90, 0.5, 0, 1, 0, -1, 0, 0, 0, 0, 1],
  );
  write(
    'take_a.tsv',
    [
      ['NO_OF_SAMPLES', 2 * frames],
      ['TOT_NO_OF_CHAN', 2],
      ['FREQUENCY', 200],
      ['DATA_INCLUDED', 'Analog'],
      ['CHANNEL_NAMES', 'up', 'down'],
    ],
    2 * frames,
    (at) => [1 + at / 2, -at],
  );
  return join(folder, 'take.tsv');
}

/** The cells of a recorded table's rows, read without our reader. */
export function rowsOf(...path) {
  const lines = readFileSync(join(...path), 'utf8').split('\r\n');
  return lines.filter((line) => /^\d/.test(line)).map((line) => line.split('\t'));
}

/** A trimmed export of three frames: `take.tsv`, `take_6D.tsv` and `take_a.tsv`. Returns a maker of paths beside it. */
export function capture() {
  const folder = scratch();
  const at = (name) => join(folder, name);
  const stamps = ['10:00:00.23:03', '10:00:00.24:00', '10:00:00.24:01'];
  const rows = CELLS.map((cells, row) => `${41 + row}→0.4${row}000→${stamps[row]}→${cells}`);
  writeFileSync(at('take.tsv'), text('EVENT→Cue→42→0.41000', header(), `Frame→Time→SMPTE→${HEADINGS}`, rows));
  writeFileSync(
    at('take_6D.tsv'),
    text(
      bodyHeader(),
      times(3, (row) => `${bodyCells(row)}→→${bodyCells(9)}→`),
    ),
  );
  writeFileSync(
    at('take_a.tsv'),
    text(
      analogHeader(6, 200),
      times(6, (row) => `${row}.5→-0.25→`),
    ),
  );
  return at;
}

/** A QTM export at 100 Hz whose marker's x is its row. With `stamped`, row 0 lies at 01:36:04:14 and a quarter. */
export function walkFile(seconds, stamped = true) {
  const two = (value) => String(value).padStart(2, '0');
  const rows = Array.from({ length: seconds * 100 }, (_, row) => {
    const quarters = 4 * 14 + 1 + row;
    const smpte = `01:36:${two(4 + Math.floor(quarters / 100))}.${two(Math.floor(quarters / 4) % 25)}:${two(quarters % 4)}`;
    return [213 + row, ((212 + row) / 100).toFixed(5), ...(stamped ? [smpte] : []), row, 1, 2].join('\t');
  });
  const header = `NO_OF_FRAMES\t${rows.length}\nNO_OF_MARKERS\t1\nFREQUENCY\t100\nDATA_INCLUDED\t3D\nEVENT\tEntry\t263\t2.62\nMARKER_NAMES\tBow`;
  const path = join(scratch(), 'walk.tsv');
  writeFileSync(
    path,
    `${header}\nFrame\tTime\t${stamped ? 'SMPTE\t' : ''}Bow X\tBow Y\tBow Z\n${rows.join('\n')}\n`,
  );
  return path;
}

export const WALK_START = secondsOf('01:36:04:14') + 0.01;

export const motionContents = (path) =>
  readingMotionFile(path, { siblings: true }, (file) => ({
    layout: file.layout,
    fps: file.timecode?.rate.name,
    start: file.timecode?.start.toFixed(6),
    frames: times(file.frameCount, (index) => describeFrame(file, index)),
  }));
