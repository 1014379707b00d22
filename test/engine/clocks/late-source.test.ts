import { expect, test } from 'vitest';
import { emptyFrame } from '../../../dist/motion/model.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { simulateDevices } from '../../standins/scripted-device.js';
import { manifestOf } from '../../support/engine.js';

const layout = { rate: 100, units: 'mm', markers: ['Tip'], bodies: [], channels: [] };
const setup = { layout, boards: [], fps: parseFrameRate(25) };

/** Records a card without LTC from 0.5 s to 5.5 s, by the timecode of a tracker that `disturb` changes `at` a time. */
async function recordByTracker(lag, at, disturb) {
  const timecode = { start: 36_000 };
  const sendFrame = (listener, number, time) => {
    const frame = Object.assign(emptyFrame(layout), { number, seconds: number / 100 });
    listener.frame({ setup, frame, time, timecode: timecode.start + frame.seconds });
  };
  const tracker = { stream: 'motion', lag, changes: { layout: { usesTimecode: true }, send: sendFrame } };
  const { devices, send, passUntil, finalised } = await simulateDevices(
    { tracker, card: { stream: 'audio' } },
    { timecode: 'source = "tracker"' },
  );
  await passUntil(0.5);
  await send('record', { duration: 5 });
  await passUntil(at);
  disturb(devices.tracker, timecode);
  const { files, faults } = manifestOf(await finalised());
  const { doubtful = [], rate } = files.find(({ kind }) => kind === 'audio');
  return {
    doubtful: doubtful.map(({ at, length }) => [at / rate, (at + length) / rate]),
    faults: faults.filter(({ source }) => source === 'card').map(({ kind }) => kind),
  };
}

test.each([1.7, 4])(
  'an input is doubtful while the source that it follows comes late, until %s s',
  async (at) => {
    const { doubtful, faults } = await recordByTracker(1, at, (tracker) => (tracker.lag = 0));
    expect(doubtful).toEqual([[0, expect.any(Number)]]);
    expect(doubtful[0][1]).toBeGreaterThanOrEqual(at - 0.5);
    expect(doubtful[0][1]).toBeLessThan(at - 0.3);
    expect(faults).toContain('backlog');
  },
);

test('a true jump of the timecode puts no input in doubt', async () => {
  expect(await recordByTracker(0, 4, (_, timecode) => timecode.start++)).toEqual({
    doubtful: [],
    faults: [],
  });
});
