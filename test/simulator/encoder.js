import { box } from '../../dist/formats/mov/boxes.js';
import { during } from './scenario.js';

const words = (count, set) => Array.from({ length: count }, (_, index) => set[index] ?? 0);
const JPEG_BYTES = 32;
const TIMESCALE = 25_000;
const HEADER = box(
  'moov',
  box('mvhd', words(25, { 3: 1000 })),
  box(
    'trak',
    box('tkhd', words(21, { 3: 1 })),
    box(
      'mdia',
      box('mdhd', words(6, { 3: TIMESCALE })),
      box('hdlr', [0, 0], 'vide'),
      box('minf', box('stbl', box('stsd', [0, 0]))),
    ),
  ),
);

function fragmentOf(picture) {
  const moof = (offset) =>
    box(
      'moof',
      box('traf', box('tfhd', [0x20018, 1, TIMESCALE / 25, picture.length]), box('trun', [1, 1, offset])),
    );
  return [moof(moof(0).length + 8), box('mdat', picture)];
}

/** Starts a run that may be slow or crash. `encode` is called with each picture that it gets through. */
function startRun({ world, time, pc }, encode) {
  const faults = pc.inputs.find(({ stream }) => stream === 'video')?.faults ?? [];
  let [hasEnded, end] = [false, undefined];
  const ended = new Promise((resolve) => (end = (why) => ((hasEnded = true), resolve(why))));
  const crash = faults.find(({ kind, from }) => kind === 'encoder crash' && from > world.now());
  if (crash) time.after(crash.from - world.now(), () => end('it crashed'));
  return {
    ended,
    writePicture(picture, taken) {
      const wait = (during(faults, world.now(), 'slow encoder')?.to ?? world.now()) - world.now();
      time.after(wait + 0.002, () => {
        if (!hasEnded) encode(picture);
        taken();
      });
    },
    endPictures: () => time.after(0.01, () => end(undefined)),
    writeSound() {},
    endSound() {},
    hold() {},
    kill: async () => end('it was killed'),
  };
}

/** Stands in for ffmpeg. A movie has each picture in a fragment of its own, and a JPEG picture is the raw one's start. */
export function encodersOf(host) {
  return {
    async startEncoder(_job, take) {
      const head = [box('ftyp', 'qt  '), HEADER];
      return startRun(host, (picture) =>
        [...head.splice(0), ...fragmentOf(picture)].forEach((whole) => take(whole)),
      );
    },
    startJpegEncoder: async (_format, take) =>
      startRun(host, (picture) => take(picture.slice(0, JPEG_BYTES))),
  };
}
