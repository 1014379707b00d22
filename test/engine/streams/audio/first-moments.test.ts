import { expect, test } from 'vitest';
import { openTake } from '../../../../dist/index.js';
import { simulateDevices } from '../../../standins/scripted-device.js';
import { beatOf, fileOf, heldBy } from '../../../support/beats.js';

const FIRST_BEAT = 432;

test.each([
  ['is unplugged', 0.1, (card) => card.unplug(), (card) => (card.isPluggedIn = true)],
  ['drops out', 0.1, (card) => (card.isSilent = true), (card) => (card.isSilent = false)],
  ['drops out', 0.22, (card) => (card.isSilent = true), (card) => (card.isSilent = false)],
  ['is held up', 0.1, (card) => (card.isHeld = true), (card) => (card.isHeld = false)],
])(
  'a card that %s after its first %s s has all that follows at its true time',
  async (_, after, leave, comeBack) => {
    const card = { stream: 'audio', loses: (beat) => beat < FIRST_BEAT };
    const lab = await simulateDevices({ desk: { stream: 'audio' }, card }, { top: 'preroll = 0' });
    const { time, devices } = lab;
    const wait = lab.instantOf((FIRST_BEAT + 0.5) / 100 + after) - time.now();
    time.after(wait, () => leave(devices.card));
    time.after(wait + 1, () => comeBack(devices.card));
    await lab.passUntil(4);
    await lab.send('record', { duration: 5 });
    const take = await openTake(await lab.finalised());
    const errors = [];
    for await (const sample of take.read(take.tracks.find(({ input }) => input === 'card')))
      if (beatOf(sample)) errors.push(Math.abs(sample.seconds - 36_000 - beatOf(sample) / 100));
    expect(errors.length).toBeGreaterThan(300);
    expect(errors.reduce((worst, error) => Math.max(worst, error))).toBeLessThan(0.035);
  },
);

test.each([0.06, 0.22])(
  'a dropout of %s s that is too early to be placed leaves only the first moments in doubt',
  async (length) => {
    const card = { stream: 'audio', loses: (beat) => beat < FIRST_BEAT };
    const lab = await simulateDevices({ desk: { stream: 'audio' }, card }, { top: 'preroll = 0' });
    const { time, devices } = lab;
    const wait = lab.instantOf((FIRST_BEAT + 10.5) / 100) - time.now();
    time.after(wait, () => (devices.card.isSilent = true));
    time.after(wait + length, () => (devices.card.isSilent = false));
    await lab.passUntil(4);
    await lab.send('record', { duration: 5 });
    const folder = await lab.finalised();
    expect(await heldBy(folder, 'card')).toHaveLength(2);
    const { gaps, doubtful, rate } = fileOf(folder, 'card');
    expect(gaps).toEqual([{ at: expect.any(Number), length: Math.round(length * rate) }]);
    expect(doubtful).toEqual([{ at: 0, length: gaps[0].at }]);
    expect(gaps[0].at / rate).toBeLessThan(0.5);
  },
);
