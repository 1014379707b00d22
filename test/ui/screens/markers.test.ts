import { describe, expect, test } from 'vitest';
import { dotsIn, END, ENTER, fakeApi, LEFT, mount, publish, RIGHT } from '../mount.js';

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
