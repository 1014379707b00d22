// Plain JavaScript on the built code, so that the benchmark runs the whole hour of what the test runs briefly.
import { ClockMap } from '../../dist/timecode/clock-map.js';
import { LtcDecoder } from '../../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../../dist/timecode/ltc/encoder.js';
import { secondsAtEdge } from '../../dist/timecode/ltc/timeline.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { amplified, uniform, whiteNoise } from './ltc-signals.js';

const SAMPLE_RATE = 48000;
const BLOCK = 4800;
const SETTLING_BLOCKS = 30;

/**
 * Feeds a clock map from LTC at 12 dB SNR whose source runs `ppm` fast and wanders 2 ppm either way
 * every ten minutes. Returns its worst error in samples: `afterwards`, and `live` after three seconds.
 */
export function runClockMap({ fps, ppm, seconds }) {
  const rate = parseFrameRate(fps);
  const encoder = new LtcEncoder({ sampleRate: SAMPLE_RATE, rate, start: 36_000.01, levelDb: 0 });
  const map = new ClockMap({ countRate: SAMPLE_RATE, rate });
  let jumps = 0;
  const decoder = new LtcDecoder({ sampleRate: SAMPLE_RATE }, (frame) => {
    if (map.observe(frame.sample, secondsAtEdge(frame, rate)) !== undefined) jumps++;
  });
  const noise = amplified(whiteNoise(1 << 20), -12);
  const random = uniform(2);
  const block = new Float32Array(BLOCK);
  const errorAt = (position, index) => Math.abs(map.secondsAt(index * BLOCK) - position) * SAMPLE_RATE;
  const truth = [];
  let live = 0;
  for (let index = 0; index * BLOCK < seconds * SAMPLE_RATE; index++) {
    const { position } = encoder;
    if (truth.push(position) > SETTLING_BLOCKS) live = Math.max(live, errorAt(position, index));
    const wander = 2 * Math.sin((2 * Math.PI * index * BLOCK) / SAMPLE_RATE / 600);
    encoder.follow(position, { threshold: 1, speed: 1 + (ppm + wander) / 1e6 });
    encoder.render(block);
    const from = Math.floor(random() * (noise.length - BLOCK));
    for (let i = 0; i < BLOCK; i++) block[i] += noise[from + i];
    decoder.write(block);
  }
  return { jumps, live, afterwards: Math.max(...truth.map(errorAt)), driftPpm: map.driftPpm };
}
