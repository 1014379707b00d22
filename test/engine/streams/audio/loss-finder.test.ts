import { describe, expect, test } from 'vitest';
import { LossFinder } from '../../../../dist/engine/streams/audio/loss-finder.js';
import { LtcListener } from '../../../../dist/engine/clocks/ltc-listener.js';
import { StreamClock } from '../../../../dist/engine/clocks/stream-clock.js';
import { ltc, RATE } from '../../../support/sound.js';

const BLOCK = 960;
const quiet = { watch() {}, alarm() {}, fault() {}, note() {} };

/** Plays ten seconds of LTC through a finder. `fate` says for each block what is lost before it and how late it is. */
function run(withLtc, fate) {
  const signal = ltc('10:00:00:00', 10);
  const clock = new StreamClock({
    countRate: RATE,
    offset: 0,
    carriesTimecode: withLtc,
    freewheel: 10,
    reporter: quiet,
  });
  const listener = new LtcListener(1, clock, undefined, quiet);
  const floats = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);
  const fills = [];
  let position = 0;
  const accept = (samples) => {
    if (withLtc) listener.write(samples);
    position += samples.length;
  };
  const finder = new LossFinder({
    clock,
    offset: 0,
    frameBytes: 4,
    position: () => position,
    readLtc: withLtc ? (frames, take) => take(floats(frames)) : undefined,
    deliver: (frames, time) => (accept(floats(frames)), clock.arrived(position, time)),
    fill: (count, sign) => (fills.push({ at: position, count, sign }), accept(new Float32Array(count))),
  });
  let sent = 0;
  for (let block = 0; sent + 2 * RATE < signal.length; block++) {
    const { lost = 0, late = 0, sign } = fate(block) ?? {};
    sent += lost + BLOCK;
    const jitter = 0.004 * Math.abs(Math.sin(block));
    finder.push(
      new Uint8Array(signal.slice(sent - BLOCK, sent).buffer),
      1000 + sent / RATE + late + jitter,
      sign,
    );
  }
  finder.release();
  return { fills, position, sent };
}

describe('with LTC', () => {
  test.each([['overrun'], [undefined]])('a loss (%s) is filled to the sample, in its place', (sign) => {
    const { fills, position, sent } = run(true, (block) => ({ 150: { lost: 12_345 }, 151: { sign } })[block]);
    expect(fills).toEqual([{ at: 150 * BLOCK, count: 12_345, sign: sign ?? 'lateness' }]);
    expect(position).toBe(sent);
  });

  test('a card whose clock pauses has lost nothing', () => {
    expect(run(true, (block) => ({ late: block < 150 ? 0 : 0.2 })).fills).toEqual([]);
  });
});

describe('without LTC', () => {
  test('a loss that nobody reports is filled to a millisecond, in its place', () => {
    const { fills } = run(false, (block) => (block === 150 ? { lost: 12_345 } : undefined));
    expect(fills).toMatchObject([{ at: 150 * BLOCK }]);
    expect(Math.abs(fills[0].count - 12_345)).toBeLessThan(48);
  });

  test('a backlog that catches up, even slowly, has lost nothing', () => {
    expect(
      run(false, (block) => ({ late: block < 100 ? 0 : Math.max(0, 2 - (block - 100) * 0.01) })).fills,
    ).toEqual([]);
  });
});
