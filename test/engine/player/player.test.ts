import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulateEngine } from '../../support/engine.js';
import { joined } from '../../support/ltc-signals.js';
import { WALK_START, walkFile } from '../../support/motion-files.js';
import { scratch } from '../../support/scratch.js';
import { ltc, secondsOf, silence, writeWav } from '../../support/sound.js';

describe('the player', () => {
  const rowShown = ({ stage }) => stage?.markers[0].position[0];
  const expectOnePosition = (snapshot) => {
    expect(Math.abs(rowShown(snapshot) - snapshot.player.position * 100)).toBeLessThan(1.01);
    expect(snapshot.player.frame).toBe(213 + rowShown(snapshot));
  };

  test('plays, pauses, seeks and steps, with the markers and the timecode from one position', async () => {
    const { send, until } = await simulateEngine('[timecode.output]\ndevice = "sim"', {
      options: { play: { path: walkFile(20), playing: true } },
    });
    expectOnePosition(await until((now) => rowShown(now) > 20 && now.state === 'playing', { stage: {} }));
    await send('transport', { playing: false });
    await until(({ output }) => !output.sending);

    await send('transport', { timecode: '01:36:10:00' });
    const sought = await until(({ timecode }) => timecode === '01:36:10:00', { stage: {} });
    expectOnePosition(sought);
    expect(sought.player.events).toMatchObject([{ label: 'Entry', position: expect.closeTo(0.5, 6) }]);
    for (const step of [1, 1, -1, 1, 1]) await send('transport', { step });
    expect(rowShown(await send('snapshot', { stage: {} }))).toBe(rowShown(sought) + 3);
    await expect(send('transport', { timecode: '02:00:00:00' })).rejects.toThrow(
      /runs from 01:36:04:14 to 01:36:24:14/,
    );
  });

  test.each([
    ['pause', 29],
    ['stop', 0],
    ['none', undefined],
  ])('at the end, "%s" shows row %s', async (endMode, row) => {
    const { until } = await simulateEngine('', {
      options: { play: { path: walkFile(0.3, false), playing: true, endMode } },
    });
    expect(rowShown(await until(({ player }) => player.ended, { stage: {} }))).toBe(row);
  });

  test('chases recorded LTC through a stop and a jump', async () => {
    const wav = writeWav(join(scratch(), 'ltc.wav'), [
      joined(ltc('01:36:10:00', 3), silence(3), ltc('01:36:05:00', 20)),
    ]);
    const session = `[timecode]\nfreewheel = 1\n[[audio]]\nname = "chase"\ndevice = "file:${wav}"\nltc = 1`;
    const { until } = await simulateEngine(session, {
      options: { play: { path: walkFile(30), chase: true } },
    });
    const expectInStep = (snapshot) =>
      expect(
        Math.abs(WALK_START + rowShown(snapshot) / 100 - secondsOf(snapshot.timecode) - 0.02),
      ).toBeLessThan(0.04);

    expectInStep(await until(({ lock }) => lock === 'locked', { stage: {} }));
    const stopped = await until(({ lock }) => lock === 'searching', { stage: {} });
    expect(stopped.player).toMatchObject({
      playing: false,
      timecode: expect.stringMatching(/^01:36:12:2[34]$/),
    });
    const jumped = await until(({ lock }) => lock === 'locked', { stage: {} });
    expectInStep(jumped);
    expect(jumped.timecode < '01:36:10:00' && jumped.alarms.length === 0).toBe(true);
  });
});
