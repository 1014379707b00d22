import { expect, test } from 'vitest';
import { Stage } from '../../../dist/engine/stage/stage.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { QUARTET_LAYOUT, quartetAt } from '../../../dist/motion/quartet.js';
import { DEFAULT_RATE } from '../../../dist/timecode/rate.js';

const LAYOUT = {
  rate: 100,
  units: 'mm',
  markers: ['tip'],
  bodies: [],
  channels: [{ name: 'force', unit: 'N', rate: 200 }],
};
const timecodeAt = (seconds) => ({ seconds: 36_000 + seconds, speed: 1, rate: DEFAULT_RATE });

/** A marker that rises at 250 mm/s, but is hidden in the frames that `hidden` picks. */
function rise(stage, from, to, hidden = (index) => index < 0) {
  const frame = emptyFrame(LAYOUT);
  for (let index = from; index < to; index++) {
    frame.seconds = index / 100;
    frame.markers.set(hidden(index) ? [NaN, NaN, NaN] : [1, 2, 2.5 * index]);
    frame.residuals[0] = 0.75;
    frame.analog[0] = Float64Array.of(index, -index);
    stage.publish({
      source: 'body',
      played: false,
      layout: LAYOUT,
      frame,
      timecode: timecodeAt(frame.seconds),
    });
  }
  return stage;
}

test('tells position, speed, residual, the share seen and the present gap', () => {
  const stage = rise(new Stage(), 0, 75);
  expect(stage.view().markers).toMatchObject([
    { label: 'tip', position: [1, 2, 185], speed: expect.closeTo(250, 6), residual: 0.75, seen: 1, gap: 0 },
  ]);
  rise(stage, 75, 100, () => true);
  expect(stage.view().markers).toMatchObject([
    { position: null, speed: null, residual: null, seen: 0.75, gap: 0.25 },
  ]);
  stage.withdraw('body');
  expect(stage.view()).toBeNull();
});

test('traces the last ten seconds against timecode, with a hole for a gap', () => {
  const stage = rise(new Stage(), 0, 3000, (index) => index >= 2500 && index < 2600);
  const { low, high, ticks } = stage.view({ plot: { id: 'point:0', part: 'z', points: 80 } }).trace;
  expect([low[0], high[0], high[79]]).toEqual([5000, 5030, 7497.5]);
  expect(low.flatMap((value, step) => (value === null ? [step] : []))).toEqual([
    40, 41, 42, 43, 44, 45, 46, 47,
  ]);
  expect(ticks).toEqual([
    { step: 39, timecode: '10:00:24:21' },
    { step: 79, timecode: '10:00:29:24' },
  ]);
});

test('a seek backwards starts the trace afresh', () => {
  const stage = rise(rise(new Stage(), 500, 900), 600, 601);
  const { trace, markers } = stage.view({ plot: { id: 'point:0', points: 100 } });
  expect([trace.low.filter((value) => value !== null), markers[0].speed]).toEqual([[1500], null]);
});

test('lists and traces analog channels with their extremes, and sensors with or without motion', () => {
  const stage = new Stage();
  const channels = ['left'];
  for (let row = 0; row < 50; row++)
    stage.publishSensor({ source: 'emg', channels, rate: 10, values: [row], timecode: timecodeAt(row / 10) });
  const [sensor] = stage.view({ channels: true }).channels;
  expect(sensor).toMatchObject({ label: 'emg/left', value: 49 });
  const { trace } = stage.view({ channels: true, plot: { id: sensor.id, points: 200 } });
  expect(trace.high.slice(-90)).not.toContain(null);
  expect(trace.ticks.at(-1).timecode).toBe('10:00:04:22');

  const view = rise(stage, 0, 100).view({ channels: true, plot: { id: 'analog:0', points: 10 } });
  expect(view.channels[1]).toMatchObject({ label: 'force', unit: 'N', value: -99 });
  expect([view.trace.low.at(-1), view.trace.high.at(-1)]).toEqual([-99, 99]);
});

test.each(['point:9', 'analog:9', 'measure:999', 'sensor:0:none', 'stray:1'])('has no trace of %s', (id) => {
  expect(rise(new Stage(), 0, 5).view({ plot: { id, points: 10 } }).trace).toBeUndefined();
});

test('a first look gives the newest frame at once, and the leads from what came before it', async () => {
  const stage = new Stage();
  for (let index = 0; index < 1000; index++) {
    const frame = Object.assign(quartetAt(index / 100), { seconds: index / 100 });
    stage.publish({ source: 'body', played: false, layout: QUARTET_LAYOUT, frame, timecode: undefined });
  }
  const { measures, scene } = stage.view({ measures: true, scene: true });
  const head = measures.values.find(({ label }) => label === 'V1.head.x').value;
  expect(head).toBeCloseTo(quartetAt(9.99).bodies[0], 3);
  expect([scene.up, scene.bones.length, scene.performers[0].head[0]]).toEqual([
    'z',
    68,
    expect.closeTo(head, 3),
  ]);
  await expect
    .poll(() => stage.view({ measures: true }).measures.leads[0], { interval: 1 })
    .toMatchObject({ first: 'V1', second: 'V2', milliseconds: expect.closeTo(120, 0) });
});

test('a trail holds the last second, and ends at a gap and at a seek', () => {
  const heights = (stage) =>
    stage.view({ scene: true, trails: true }).scene.trails[0].map(([, , z]) => z / 2.5);
  const stage = rise(new Stage(), 0, 301);
  expect(heights(stage)).toEqual(Array.from({ length: 21 }, (_, at) => 300 - 5 * at));
  expect(heights(rise(stage, 301, 331, (index) => index < 318))).toEqual([330, 325, 320]);
  expect(heights(rise(stage, 380, 391))).toEqual([390, 385, 380]);
  expect(stage.view({ scene: true }).scene.trails).toBeUndefined();
});

test('a file that rests on its first frame has bones guessed from the frames to come', () => {
  const layout = { ...LAYOUT, markers: ['elbow', 'wrist', 'passing'], channels: [] };
  const at = (step) => [0, 0, 1000, 0, 250, 1000, 100 + 200 * step, 0, 1000];
  const frame = emptyFrame(layout);
  frame.markers.set(at(0));
  const stage = new Stage();
  stage.publish({ source: 'file', played: true, layout, frame, glimpse: () => [1, 2, 3].map(at) });
  expect(stage.view({ scene: true }).scene).toMatchObject({ bones: [], guessedBones: [[0, 1]] });
});
