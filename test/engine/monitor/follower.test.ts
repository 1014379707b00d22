import { expect, test } from 'vitest';
import { Follower } from '../../../dist/engine/monitor/follower.js';
import { SampleRing } from '../../../dist/engine/streams/audio/sample-ring.js';

const OUTPUT_RATE = 48_000;
const BLOCK_SECONDS = 0.02;

/**
 * Follows a card whose samples tell their time within a saw of 8 s. `arrivalOf` says when a block that ends at a time
 * comes. Gives how late each block of the output is, or NaN for silence.
 */
function delays(seconds, { sampleRate = 48_000, ppm = 0, arrivalOf = (time) => time }) {
  const ring = new SampleRing(5 * sampleRate, 4);
  const layout = { sampleRate, format: 'float32', tracks: [{ name: 'saw', channel: 1 }] };
  const follower = new Follower({ layout, ring });
  const trueRate = sampleRate * (1 + ppm / 1e6);
  const block = new Float32Array(sampleRate * BLOCK_SECONDS);
  const stereo = new Float32Array(2 * OUTPUT_RATE * BLOCK_SECONDS);
  return Array.from({ length: seconds / BLOCK_SECONDS }, (_, index) => {
    const now = index * BLOCK_SECONDS;
    while (arrivalOf((ring.end + block.length) / trueRate) <= now) {
      for (let at = 0; at < block.length; at++) block[at] = 1 + (((ring.end + at) / trueRate) % 8);
      ring.push(new Uint8Array(block.buffer));
    }
    follower.addTo(stereo.fill(0), OUTPUT_RATE, [{ index: 0, gains: [1, 1] }]);
    // One of three samples may lie on the saw's edge.
    const [, middle] = [0, 10, 20].map((at) => (now + at / OUTPUT_RATE - stereo[2 * at] + 9) % 8).sort();
    return stereo[0] === 0 ? NaN : middle;
  });
}

const largestStep = (values) => Math.max(...values.slice(1).map((value, at) => Math.abs(value - values[at])));

test.each([
  [48_000, 300],
  [44_100, -300],
  [96_000, 0],
])('a card at %i Hz and %i ppm is followed closely and without a break', (sampleRate, ppm) => {
  const late = delays(120, {
    sampleRate,
    ppm,
    arrivalOf: (time) => time + 0.004 * Math.sin(977 * time) ** 2,
  });
  expect(Math.max(...late.slice(10))).toBeLessThan(0.075);
  expect(largestStep(late.slice(10))).toBeLessThan(1e-4);
});

test('sound that comes in long bursts is played without breaks, once they are known', () => {
  const late = delays(30, { arrivalOf: (time) => Math.ceil(time / 0.2) * 0.2 }).slice(50);
  expect(Math.max(...late)).toBeLessThan(0.26);
  expect(largestStep(late)).toBeLessThan(1e-4);
});

test.each([1, 7])('after a stall of %i s it is silent, and then returns to the present', (stall) => {
  const late = delays(12, { arrivalOf: (time) => (time > 2 && time < 2 + stall ? 2 + stall : time) });
  expect(late[2.5 / BLOCK_SECONDS]).toBeNaN();
  expect(Math.max(...late.slice((3.1 + stall) / BLOCK_SECONDS))).toBeLessThan(0.075);
});
