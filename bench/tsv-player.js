// Seeks about in a motion file and plays all of it, for tsv.bench.js.
import { readFileSync } from 'node:fs';
import { openMotionFile } from '../dist/devices/media/motion-file.js';
import { emptyFrame } from '../dist/motion/model.js';
import { indexAtTime } from '../dist/motion/position.js';

const SEEKS = 1000;
const file = openMotionFile(process.argv[2]);
const frame = emptyFrame(file.layout);

function milliseconds(job) {
  const began = performance.now();
  job();
  return performance.now() - began;
}

const seekTo = (share) =>
  file.read(indexAtTime(file, (share * (file.frameCount - 1)) / file.layout.rate), frame);
const firstSeek = milliseconds(() => seekTo(1));
const seek =
  milliseconds(() => Array.from({ length: SEEKS }, (_, at) => seekTo((at * 0.618034) % 1))) / SEEKS;
for (let index = 0; index < file.frameCount; index++) file.read(index, frame);
// `resourceUsage` would count the parent's peak too.
const megabytes = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] * 0.001024;
console.log(JSON.stringify({ firstSeek, seek, megabytes }));
