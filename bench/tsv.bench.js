// Parses a 100 MB TSV beside `split` and `Number`, then opens, plays and seeks a 1 GB one in a process of its own.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FileSink } from '../dist/devices/files.js';
import { readingMotionFile } from '../dist/devices/media/motion-file.js';
import { TsvWriter } from '../dist/formats/tsv/writer.js';
import { emptyFrame } from '../dist/motion/model.js';
import { parseFrameRate } from '../dist/timecode/rate.js';
import { leastCpu, MAIN, report, scratch } from './support.js';

const PLAYER = fileURLToPath(new URL('tsv-player.js', import.meta.url));
const HEADER_LINES = 11;
const folder = scratch();

function writeFrames(sink, { markers, rate, isDone, ...options }) {
  const labels = Array.from({ length: markers }, (_, marker) => `M${marker}`);
  const layout = { rate, units: 'mm', markers: labels, bodies: [], channels: [] };
  const writer = new TsvWriter(sink, { layout, ...options });
  const frame = emptyFrame(layout);
  frame.markers.forEach((_, at) => (frame.markers[at] = 1500 * Math.sin(at)));
  for (; !isDone(writer); writer.write(frame)) {
    frame.seconds = frame.number++ / rate;
    for (let at = 0; at < frame.markers.length; at++)
      frame.markers[at] += (frame.number >> 9) & 1 ? 0.317 : -0.317;
  }
  writer.commit();
}

function makeFile(megabytes, options = {}) {
  const path = join(folder, `${megabytes}.tsv`);
  const sink = new FileSink(path);
  writeFrames(sink, { markers: 50, rate: 100, isDone: ({ size }) => size >= megabytes * 1e6, ...options });
  sink.close();
  return path;
}

function sumOurs(path) {
  return readingMotionFile(path, {}, (file) => {
    const frame = emptyFrame(file.layout);
    let sum = 0;
    for (let index = 0; index < file.frameCount; index++) sum += file.read(index, frame).markers[149];
    return sum;
  });
}

function sumSplit(path) {
  const lines = readFileSync(path, 'latin1').split('\r\n');
  const row = new Float64Array(152);
  let sum = 0;
  for (let line = HEADER_LINES; line < lines.length - 1; line++) {
    const cells = lines[line].split('\t');
    for (let cell = 0; cell < cells.length; cell++) row[cell] = Number(cells[cell]);
    sum += row[151];
  }
  return sum;
}

const [quarter, whole] = [makeFile(25), makeFile(100)];
if (sumOurs(quarter) !== sumSplit(quarter)) throw new Error('The two parsers disagree');
const [small, ours] = [quarter, whole].map((path) => leastCpu(() => sumOurs(path)));
const peer = leastCpu(() => sumSplit(whole), 3);
report('100 MB TSV, CPU: siempre, split and Number', `${ours.toFixed(2)} s, ${peer.toFixed(2)} s`);
report('  times as fast', (peer / ours).toFixed(2), '2.5', peer / ours >= 2.5);
report('  time for 100 MB over that for 25 MB', (ours / small).toFixed(1), 'about 4', ours / small < 5);
for (const path of [quarter, whole]) rmSync(path);

const timecode = { rate: parseFrameRate('25'), start: 36_000, speed: 1 };
const live = { markers: 200, rate: 500, timecode, isDone: ({ rows }) => rows === 10_000 };
const writing = leastCpu(() => writeFrames({ write() {} }, live), 3);
report('Formatting 200 markers at 500 Hz', `${((100 * writing) / 20).toFixed(1)}% of a core`);

const FORMS = {
  'Frame, Time and SMPTE columns': { timecode },
  'no clock columns': { frameColumn: false, timeColumn: false },
};
for (const [form, options] of Object.entries(FORMS)) {
  const path = makeFile(1000, options);
  const began = performance.now();
  const { status } = spawnSync(process.execPath, [MAIN, 'frames', path, '--index', '0'], { stdio: 'ignore' });
  const first = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error('siempre frames failed');
  const played = JSON.parse(spawnSync(process.execPath, [PLAYER, path], { encoding: 'utf8' }).stdout);
  console.log(`${(statSync(path).size / 1e9).toFixed(1)} GB TSV with ${form}`);
  report('  first frame, from the start of the process', `${first.toFixed(2)} s`, '1 s', first < 1);
  report('  first seek to the end', `${played.firstSeek.toFixed(1)} ms`);
  report('  each of 1000 further seeks', `${played.seek.toFixed(2)} ms`);
  report(
    '  peak memory, playing all of it',
    `${played.megabytes.toFixed(0)} MB`,
    '250 MB',
    played.megabytes < 250,
  );
  rmSync(path);
}
