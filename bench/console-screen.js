// Runs the console on a busy session that costs next to nothing itself: 32 moving meters and 100 moving markers.
// node console-screen.js painted|ink SCREEN shows it; console.bench.js also imports it.
import { fileURLToPath } from 'node:url';

process.env.NODE_ENV = 'production';
const { render } = await import('../dist/ui/ink.js');
const { createElement } = await import('react');
const { Stage } = await import('../dist/engine/stage/stage.js');
const { emptyFrame } = await import('../dist/motion/model.js');
const { QUARTET_LAYOUT, quartetAt } = await import('../dist/motion/quartet.js');
const { DEFAULT_RATE } = await import('../dist/timecode/rate.js');
const { labelAt } = await import('../dist/timecode/timecode.js');
const { App } = await import('../dist/ui/components/app.js');
const { createConsole } = await import('../dist/ui/console.js');
const { runConsole } = await import('../dist/ui/run.js');

const MARKERS = 100;
const METERS = 32;
const START = 36_000;

/** Each snapshot is a tenth of a second after the last. */
export function busyApi() {
  const extra = Array.from({ length: MARKERS - QUARTET_LAYOUT.markers.length }, (_, at) => `V1_Extra${at}`);
  const layout = { ...QUARTET_LAYOUT, markers: [...QUARTET_LAYOUT.markers, ...extra] };
  const [stage, frame, quartet] = [new Stage(), emptyFrame(layout), emptyFrame(QUARTET_LAYOUT)];
  let count = 0;
  const advance = () => {
    quartetAt(count / 100, quartet);
    // Every marker trembles, as real ones do, so that every figure on the screen changes.
    for (let at = 0; at < frame.markers.length; at++)
      frame.markers[at] = quartet.markers[at % quartet.markers.length] + 3 * Math.sin(count + at);
    frame.bodies.set(quartet.bodies);
    for (let step = 0; step < 10; step++) {
      frame.seconds = ++count / 100;
      const timecode = { seconds: START + frame.seconds, speed: 1, rate: DEFAULT_RATE };
      stage.publish({ source: 'body', played: false, layout, frame, timecode });
    }
  };
  const meter = (_, track) => {
    const peak = -24 + 18 * Math.sin(count / 17 + track);
    return { name: `Track ${track + 1}`, peak, rms: peak - 6, hold: peak + 3, clipped: false };
  };
  return {
    closed: new Promise(() => undefined),
    async request(command) {
      advance();
      const timecode = labelAt(START + count / 100, DEFAULT_RATE);
      const input = { description: 'bench', simulated: true, lock: 'locked', timecode, driftPpm: 3, lost: 0 };
      return {
        ...{ name: 'bench', state: 'recording', lock: 'locked', timecode, fps: '25', source: 'desk' },
        take: { name: 'bench-001', seconds: count / 100, marks: 0, stopsAt: null },
        ...{ disks: [{ freeBytes: 4e11, secondsLeft: 9e4 }], output: null, player: null, alarms: [] },
        inputs: [
          {
            ...input,
            name: 'desk',
            kind: 'audio',
            stream: 'audio',
            format: '48 kHz × 32',
            trouble: null,
            meters: Array.from({ length: METERS }, meter),
          },
          {
            ...input,
            name: 'body',
            kind: 'mocap',
            stream: 'motion',
            format: '100.0 Hz × 100',
            trouble: null,
          },
        ],
        stage: command.stage && stage.view(command.stage),
      };
    },
  };
}

export async function mount(api, screen, painter, options) {
  const abilities = { colour: true, unicode: true };
  const model = createConsole(api, await api.request({}), { abilities, screen });
  model.size = { width: 120, height: 40 };
  render(createElement(App, { model, painter }), options);
  return model;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [, , renderer, screen] = process.argv;
  if (renderer === 'painted') await runConsole(busyApi(), { screen });
  else {
    const model = await mount(busyApi(), screen);
    setInterval(() => model.refresh(), 100);
  }
}
