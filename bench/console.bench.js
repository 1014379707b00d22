// Measures what the console costs at 120×40, on a pseudo-terminal from util-linux's `script`.
import { PassThrough, Writable } from 'node:stream';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Stage } from '../dist/engine/stage/stage.js';
import { emptyFrame } from '../dist/motion/model.js';
import { Painter } from '../dist/ui/terminal/painter.js';
import { openPty } from '../test/ui/pty.js';
import { busyApi, mount } from './console-screen.js';
import { bareNodeMilliseconds, leastCpu, MAIN, report, scratch, usageOf } from './support.js';

const SCREEN = fileURLToPath(new URL('console-screen.js', import.meta.url));
const [WARM_UP, SECONDS] = [5, 8];
const HEAP_FRAMES = 100_000;
process.env.SIEMPRE_SOCKETS = scratch();

/** Returns the milliseconds until the terminal has been sent this text. */
function until(pty, text) {
  const started = performance.now();
  pty.shown = '';
  return new Promise((resolve) => {
    pty.onShown = () => pty.shown.includes(text) && resolve(performance.now() - started);
  });
}

async function cost(renderer, screen) {
  const pty = openPty([SCREEN, renderer, screen]);
  await until(pty, 'LOCKED');
  await setTimeout(1000 * WARM_UP);
  const [before, started] = [usageOf(pty.child.pid).cpu, performance.now()];
  [pty.shown, pty.frames] = ['', 0];
  await setTimeout(1000 * SECONDS);
  const cpu = usageOf(pty.child.pid).cpu - before;
  const seconds = (performance.now() - started) / 1000;
  const frames = pty.frames || pty.shown.split('LOCKED').length - 1;
  const figures = { share: cpu / seconds, bytes: pty.shown.length / seconds, fps: frames / seconds };
  pty.child.kill('SIGKILL');
  await pty.ended;
  return figures;
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;

for (const [screen, title] of Object.entries({ 1: 'Record', 2: 'Markers', 3: 'Stage' })) {
  const ours = await cost('painted', screen);
  report(
    `${title}: share of a core at ${ours.fps.toFixed(1)} frames a second`,
    percent(ours.share),
    'under 15%',
    ours.share < 0.15,
  );
  report(
    `${title}: to the terminal`,
    `${(ours.bytes / 1000).toFixed(1)} kB/s`,
    'under 60',
    ours.bytes < 60_000,
  );
  if (screen !== '1') continue;
  const ink = await cost('ink', screen);
  report(
    `Record through Ink's own renderer, at ${ink.fps.toFixed(1)} frames a second`,
    `${percent(ink.share)}, ${(ink.bytes / 1000).toFixed(0)} kB/s`,
  );
  const ratio = ours.share / ours.fps / (ink.share / ink.fps);
  report("Record: CPU for a frame, against Ink's", `${ratio.toFixed(3)}×`, 'at most 0.5', ratio <= 0.5);
}

const starts = [];
const answers = [];
for (let run = 0; run < 5; run++) {
  const pty = openPty([MAIN, 'demo', '--takes', scratch()]);
  starts.push(await until(pty, 'Levels'));
  await setTimeout(1500);
  for (const [key, tab] of ['2 Markers', '3 Stage', '4 Play', '7 Log', '1 Record'].map((one) => [
    one[0],
    one,
  ])) {
    const answered = until(pty, `[${tab}]`);
    pty.type(key);
    answers.push(await answered);
    await setTimeout(230);
  }
  pty.type('q');
  await pty.ended;
}
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const times = median(starts) / bareNodeMilliseconds();
const firstScreen = `${median(starts).toFixed(0)} ms, ${times.toFixed(1)} × bare Node`;
report('siempre demo: first screen, median of 5', firstScreen, 'at most 5', times <= 5);
const slowest = Math.max(...answers);
report(
  'A key that switches screens: median and slowest of 25',
  `${median(answers).toFixed(0)} and ${slowest.toFixed(0)} ms`,
  'under 100',
  slowest < 100,
);

const layout = {
  rate: 500,
  units: 'mm',
  markers: Array.from({ length: 200 }, String),
  bodies: [],
  channels: [],
};
const [stage, frame] = [new Stage(), emptyFrame(layout)];
frame.markers.fill(1);
const publishing = leastCpu(() => {
  for (let count = 0; count < 100 * layout.rate; count++) {
    frame.seconds += 1 / layout.rate;
    stage.publish({ source: 'body', played: false, layout, frame, timecode: undefined });
  }
});
report('Keeping 200 markers at 500 Hz for the console: share of a core', `${publishing.toFixed(2)}%`);

const painter = new Painter({ colour: true, unicode: true });
const stdout = new Writable({
  decodeStrings: false,
  write(text, _, done) {
    painter.setLayout(text);
    done();
  },
});
const stdin = Object.assign(new PassThrough(), { isTTY: true, setRawMode() {}, ref() {}, unref() {} });
const model = await mount(busyApi(), '1', painter, {
  stdout: Object.assign(stdout, { columns: 120 }),
  stdin,
  debug: true,
  patchConsole: false,
});
const heaps = [];
for (let count = 0; count <= HEAP_FRAMES; count++) {
  if (count % 500 === 0) model.press(String(1 + ((count / 500) % 3)));
  await model.refresh();
  await setImmediate();
  painter.frame(model.size);
  if (count !== HEAP_FRAMES / 10 && count !== HEAP_FRAMES) continue;
  globalThis.gc();
  heaps.push(process.memoryUsage().heapUsed / 1e6);
}
report(
  'Heap after 10,000 and 100,000 frames',
  `${heaps.map((heap) => heap.toFixed(1)).join(' and ')} MB`,
  'within 2 MB',
  heaps[1] - heaps[0] < 2,
);
process.exit();
