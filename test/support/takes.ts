import { mkdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { FileSink } from '../../dist/devices/files.js';
import { eventLine } from '../../dist/formats/event-lines.js';
import { TsvWriter } from '../../dist/formats/tsv/writer.js';
import { emptyFrame } from '../../dist/motion/model.js';
import { finalise } from '../../dist/take/finalise.js';
import { DEFAULT_RATE } from '../../dist/timecode/rate.js';
import { labelAt } from '../../dist/timecode/timecode.js';
import { film, H264 } from './cameras.js';
import { joined } from './ltc-signals.js';
import { heard, TEN, tone, writeTracks } from './recordings.js';
import { scratch } from './scratch.js';

function entry(folder, { path, input, kind, rate, ppm = 0, runs, clock = `${input}.clock.tsv`, ...rest }) {
  const measuredRate = rate * (1 + ppm / 1e6);
  let length = 0;
  const rows = runs.map(({ start, seconds }, index) => {
    const [from, count] = [length, Math.round(seconds * rate)];
    length += count;
    return `${from}\t${start}\t${index + 1}\n${length}\t${start + count / measuredRate}\t${index + 1}\n`;
  });
  writeFileSync(join(folder, clock), `counter\tseconds\tsegment\n${rows.join('')}`);
  const startSeconds = runs[0].start;
  const stamp = { fps: '25', startSeconds, startTimecode: labelAt(startSeconds, DEFAULT_RATE) };
  return [
    { path, input, kind, rate, length, ...stamp, measuredRate, clock, ...rest },
    { path: clock, input, kind: 'clock' },
  ];
}

/** `runs` are stretches of timecode, `{ start, seconds }`. With `room`, the sound goes by other seconds than the LTC. */
export const wav =
  (path, sounds, { runs, rate = 48000, ppm = 0, ...rest }) =>
  (folder) => {
    const kind = rate < 8000 ? 'sensor' : 'audio';
    const track = (sound) =>
      joined(
        ...runs.map(({ start, room = start, seconds }) =>
          heard(sound, { start: sound === 'ltc' ? start : room, seconds, ppm, sampleRate: rate }),
        ),
      );
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeTracks(join(folder, path), sounds.map(track), {
      sampleRate: rate,
      format: kind === 'sensor' ? 'float32' : 'pcm24',
      metadata: { timeReference: Math.round(runs[0].start * rate), rate: DEFAULT_RATE },
    });
    const ltc = sounds.indexOf('ltc') + 1 || undefined;
    return entry(folder, { path, input: path.split(/[./]/)[0], kind, rate, ppm, runs, ltc, ...rest });
  };

/** `markers` gives each label's position as a function of the room's seconds. */
export function writeMarkers(path, markers, { start, seconds, rate = 100, ppm = 0 }) {
  const layout = { rate, units: 'mm', markers: Object.keys(markers), bodies: [], channels: [] };
  const speed = 1 / (1 + ppm / 1e6);
  const sink = new FileSink(path);
  const writer = new TsvWriter(sink, { layout, timecode: { rate: DEFAULT_RATE, start, speed } });
  const frame = emptyFrame(layout);
  for (let index = 0; index < Math.round(seconds * rate); index++) {
    frame.markers.set(Object.values(markers).flatMap((at) => at(start + (index / rate) * speed)));
    writer.write({ ...frame, number: index + 1, seconds: index / rate });
  }
  writer.commit();
  sink.close();
  return path;
}

export const tsv =
  (path, markers, { start, seconds, rate = 100, ppm = 0 }) =>
  (folder) => {
    writeMarkers(join(folder, path), markers, { start, seconds, rate, ppm });
    const names = { path, input: path.split('.')[0], clock: path.replace(/tsv$/, 'clock.tsv') };
    return entry(folder, { ...names, kind: 'motion', rate, ppm, runs: [{ start, seconds }] });
  };

/** A camera whose pictures show their own numbers, from `first` on, unless `write` makes the file. */
export const movie =
  (path, { runs, rate = 25, ppm = 0, first = 0, words = H264, write, ...rest }) =>
  (folder) => {
    const names = { path, input: path.split('.')[0], clock: path.replace(/mov$/, 'clock.tsv') };
    const files = entry(folder, { ...names, kind: 'video', rate, ppm, runs, ...rest });
    if (write) write(join(folder, path));
    else film(join(folder, path), files[0].length, rate, words, first);
    return files;
  };

/** `list` has pairs of a counter and a label. */
export const events =
  (stem, list, { runs, ppm = 0 }) =>
  (folder) => {
    const names = { path: `${stem}.events.jsonl`, input: stem.split('.')[0], clock: `${stem}.clock.tsv` };
    writeFileSync(join(folder, names.path), list.map((event) => eventLine(...event)).join(''));
    return entry(folder, { ...names, kind: 'events', rate: 1000, ppm, runs });
  };

/** A finalised take whose clocks are exactly known, from `wav`, `tsv` and `events` streams. */
export async function makeTake(folder, streams, fields = {}) {
  mkdirSync(folder, { recursive: true });
  const files = streams.flatMap((stream) => stream(folder));
  const times = { stamped: false, fps: null, startSeconds: null, startTimecode: null, endTimecode: null };
  const take = {
    format: 1,
    name: 'one',
    engine: 'lab',
    created: new Date().toISOString(),
    state: 'complete',
  };
  await finalise(
    folder,
    { ...take, ...times, duration: 1e4, rating: null, marks: [], faults: [], files, ...fields },
    false,
  );
  return folder;
}

export function editTake(folder, change) {
  const take = JSON.parse(readFileSync(join(folder, 'take.json'), 'utf8'));
  change(take);
  writeFileSync(join(folder, 'take.json'), JSON.stringify(take));
  return take;
}

/** No process has this id, since Linux gives none above 2 to the power of 22. */
const DEAD_PID = 2 ** 22 + 1;

/** Leaves a take as an engine on this PC does when it is killed. */
export const cutOff = (folder) =>
  editTake(folder, (take) =>
    Object.assign(take, { state: 'recording', recorder: { host: hostname(), pid: DEAD_PID } }),
  );

/** This is the timecode of `intactTake`. */
export const INTACT_RUNS = [{ start: TEN + 0.123, seconds: 1 }];

export const intactTake = (folder = scratch(), fields = {}) =>
  makeTake(
    folder,
    [
      wav('desk.wav', [tone(440), 'ltc'], { runs: INTACT_RUNS, ppm: 80 }),
      tsv('body.tsv', { Head: () => [1, 2, 3] }, INTACT_RUNS[0]),
      wav('emg/left.wav', [tone(3)], { runs: INTACT_RUNS, rate: 250 }),
    ],
    fields,
  );

/** The events of a file, read without our reader. */
export function eventsOf(...path) {
  const lines = readFileSync(join(...path), 'utf8').split('\n');
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}

/** Gives one run of timecode, which starts so many seconds after 10:00:00:00. */
export const from = (start, seconds) => [{ start: TEN + start, seconds }];

export const fault = (source, kind = 'silent', text = 'It fell silent.') => ({
  source,
  kind,
  text,
  seconds: 1,
  timecode: null,
});

/** Gives what take.json says is owed. `inputs` has each one's missing spans, as pairs of a start and a length. */
export const listed = (owedSeconds, inputs) => ({
  owedSeconds,
  inputs: Object.entries(inputs).map(([name, spans]) => ({
    name,
    missing: spans.map(([seconds, duration]) => ({ seconds, duration })),
  })),
});

/** Changes some bytes, and neither the size nor the date. */
export function spoil(path) {
  const { mtime } = statSync(path);
  writeFileSync(path, readFileSync(path).fill(7, 10_000, 10_010));
  utimesSync(path, mtime, mtime);
}
