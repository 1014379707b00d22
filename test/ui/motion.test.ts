import { describe, expect, test } from 'vitest';
import { emptyFrame } from '../../dist/motion/model.js';
import { Camera, VIEWS } from '../../src/ui/draw/camera.js';
import { Sketch } from '../../src/ui/draw/sketch.js';
import { PLAIN, textOf } from '../../src/ui/text.js';
import { END, ENTER, fakeApi, LEFT, mount, RIGHT } from './mount.js';

const dotsIn = (screen) => screen.match(/[\u2801-\u28ff]/g)?.length ?? 0;

function publish(api, source, markers, values, more = {}) {
  const layout = { rate: 100, units: 'mm', markers, bodies: [], channels: [], ...more };
  const frame = emptyFrame(layout);
  frame.markers.set(values);
  api.stage.publish({ source, played: false, layout, frame, timecode: undefined });
  return api;
}

describe('Markers', () => {
  test('lists markers, bodies and unidentified points, with a gap as a dash', async () => {
    const { sees, press } = await mount(fakeApi().perform(2.2), { screen: '2' });
    await sees('[Markers 68/69]', /V1_HeadBack +(-?\d+\.\d +){3}\d+ +0\.50 100%/);
    await press(END);
    await sees('V1_Head (body)', /► \*1 +200\.0 +1900\.0 +1000\.0/);
    await press('o', 'o');
    await sees('by least seen', /► VA_BowTip( +–){5} +90% +0\.2 s/);
  });

  test("plots the height of a bow's tip against timecode, and any other column", async () => {
    const { sees, press, lacks } = await mount(fakeApi().perform(10), { screen: '2' });
    await press('/', 'v1_bow', ENTER);
    expect(dotsIn(await sees(/V1_BowTip z {2}[\d.]+ mm /, /10:00:07:00┘ +10:00:10:00┘/))).toBeGreaterThan(66);
    await press(RIGHT);
    await sees('[speed]', /V1_BowTip speed {2}[\d.]+ mm\/s/);
    await press(LEFT, LEFT);
    await sees('V1_BowTip y');
    await press('p');
    await lacks('┘');
  });

  test('plots a measure, and a sensor', async () => {
    const api = fakeApi().perform(1);
    const { sees, press } = await mount(api, { screen: '2' });
    await press('v', '/', 'area', ENTER);
    await sees(/╭ group\.area {2}\d\.\d{3} m²/, '10:00:01:00┘');
    const channels = ['left'];
    await press('v');
    await sees('No sensor or analog channel');
    api.stage.publishSensor({ source: 'emg', channels, rate: 0.01, values: [0.25], timecode: undefined });
    await sees('╭ emg/left  0.250', 'no timecode');
  });

  test('reaches the last of 500 markers, and the markers of a second input', async () => {
    const labels = Array.from({ length: 500 }, (_, at) => `M${at + 1}`);
    const api = publish(
      publish(fakeApi(), 'many', labels, Array(1500).fill(1)),
      'hand',
      ['Thumb'],
      [1, 2, 3],
    );
    const { sees, press } = await mount(api, { screen: '2' });
    await sees('500/500');
    await press(END);
    await sees('► M500');
    await press('O');
    await sees('reversed', /► M500.*\n.*M499/);
    await press('i');
    await sees('► Thumb');
  });
});

describe('Stage', () => {
  test('names the performers, and shows who leads', async () => {
    const { sees } = await mount(fakeApi().perform(9), { screen: '3' });
    await sees('V1 ► V2 120 ms', /V2 = VA +[01] ms/, /Heads \d\.\d\d m²/, /V1 +\d+ +\d{4} +\d+/, 'Z up');
  });

  test('every key changes the picture, and its opposite brings it back', async () => {
    const { model, sees, press, screen } = await mount(fakeApi().perform(0.1), {
      screen: '3',
      width: 100,
      height: 32,
    });
    const first = await sees('Z up', 'Who leads');
    for (const [there, back] of 'hl jk +- HL bb oo pp ww gg tt uu ee TV FV SV +f'.split(' ')) {
      await press(there);
      await model.refresh();
      await expect.poll(screen, { interval: 5, message: there }).not.toBe(first);
      await press(back);
      expect(await sees('Who leads'), back).toBe(first);
    }
  });

  test.each([
    ['one point', [5, 5, 5, NaN, NaN, NaN]],
    ['the origin', [0, 0, 0, 0, 0, 0]],
    ['a wild point', [0, 0, 0, 1e30, -1e30, 1e30]],
  ])('draws %s', async (_, values) => {
    const api = publish(fakeApi(), 'body', ['a', 'b'], values, { bones: [['a', 'b']] });
    const { sees, press } = await mount(api, { screen: '3' });
    await press('gbop');
    expect(dotsIn(await sees(/body \d\/2/))).toBeGreaterThan(0);
  });

  test('the views look along the axes, with right to the right', () => {
    const seen = (view, way) =>
      Object.assign(new Camera(), VIEWS[view])
        .turned(way)
        .map((value) => Math.round(value) + 0);
    expect([seen('top', [1, 2, 3]), seen('front', [1, 2, 3]), seen('side', [1, 2, 3])]).toEqual([
      [1, 2],
      [1, 3],
      [2, 3],
    ]);
  });

  test('a line of any length is cut to the drawing', () => {
    const sketch = new Sketch();
    sketch.begin({ width: 3, height: 1 });
    sketch.line([-1e12, 3], [1e12, 3], PLAIN);
    sketch.line([NaN, 0], [2, 2], PLAIN);
    expect(sketch.lines()[0].map(textOf).join('')).toBe('⣀⣀⣀');
  });
});
