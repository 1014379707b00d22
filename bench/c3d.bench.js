// Decodes 96 MB of C3D whole, beside a plain read of the same file.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FileSink, readingFile } from '../dist/devices/files.js';
import { C3dReader } from '../dist/formats/c3d/reader.js';
import { C3dWriter } from '../dist/formats/c3d/writer.js';
import { emptyFrame } from '../dist/motion/model.js';
import { leastCpu, report, scratch } from './support.js';

const RATE = 100;
const path = join(scratch(), 'take.c3d');

function generate({ markers, channels, frames }) {
  const names = (count) => Array.from({ length: count }, (_, index) => `N${index}`);
  const layout = {
    rate: RATE,
    units: 'mm',
    markers: names(markers),
    bodies: [],
    channels: names(channels).map((name) => ({ name, unit: 'V', rate: 10 * RATE })),
  };
  const sink = new FileSink(path);
  const writer = new C3dWriter(sink, { layout });
  const frame = { ...emptyFrame(layout), analog: names(channels).map(() => new Float64Array(10).fill(0.1)) };
  frame.residuals.fill(0.5);
  for (let index = 0; index < frames; index++) {
    frame.markers.fill(1000 * Math.sin(index / RATE));
    frame.markers[(7 * index) % frame.markers.length] = NaN;
    writer.write(Object.assign(frame, { number: index + 1, seconds: index / RATE }));
  }
  writer.finish();
  sink.close();
}

function decode(indexOf, count = undefined) {
  readingFile(path, (source) => {
    const reader = new C3dReader(source);
    const frame = emptyFrame(reader.layout);
    for (let step = 0; step < (count ?? reader.frameCount); step++)
      reader.read(indexOf(step) % reader.frameCount, frame);
  });
}

const decodeWhole = () => leastCpu(() => decode((step) => step));
const milliseconds = (seconds) => `${(1000 * seconds).toFixed(0)} ms`;

/** The floor for any reader: unlike a read of the whole file, it allocates nothing. */
function readInPieces() {
  const piece = new Uint8Array(262_144);
  readingFile(path, (source) => {
    for (let position = 0; position < source.size; position += piece.length) source.read(position, piece);
  });
}

let whole;
for (const [what, shape] of [
  ['50 markers and 20 channels', { markers: 50, channels: 20, frames: 60_000 }],
  ['100 markers', { markers: 100, channels: 0, frames: 60_000 }],
]) {
  generate(shape);
  const plain = leastCpu(() => readFileSync(path));
  whole = decodeWhole();
  const figure = `${milliseconds(whole)}, ${(whole / plain).toFixed(1)} times a plain read (${milliseconds(plain)})`;
  report(
    `Decode ${(statSync(path).size / 1e6).toFixed(0)} MB, ${what}`,
    figure,
    'at most 5',
    whole <= 5 * plain,
  );
  report('  beside a read through one small buffer', `${(whole / leastCpu(readInPieces)).toFixed(1)} times`);
}

const SEEKS = 10_000;
report('One seek', `${((1e6 * leastCpu(() => decode((step) => 7919 * step, SEEKS))) / SEEKS).toFixed(1)} µs`);
generate({ markers: 100, channels: 0, frames: 15_000 });
report('Four times the frames', `${(whole / decodeWhole()).toFixed(1)} times the CPU`);
