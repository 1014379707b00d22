import { describe, expect, test } from 'vitest';
import { dotsIn, fakeApi, mount, publish } from '../mount.js';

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

  test('asks for trails, but not of an engine that would refuse the snapshot', async () => {
    const api = fakeApi().perform(0.1);
    const { model, sees, press } = await mount(api, { screen: '3' });
    await sees('Z up');
    await press('x');
    await model.refresh();
    expect(model.snapshot.stage.scene.trails).toBeDefined();

    const view = api.stage.view({ scene: true });
    api.stage.view = () => ({ ...view, scene: { ...view.scene, hidden: undefined } });
    await model.refresh();
    expect(model.screen.query(model).stage.trails).toBeUndefined();
    await press('x');
    await sees('too old to give trails');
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
});
