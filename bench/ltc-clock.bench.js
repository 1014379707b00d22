// Long runs: the clock map over a simulated hour, and the codec over more than a day and 2^32 samples.
import { shortest } from '../dist/support/numbers.js';
import { LtcDecoder } from '../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../dist/timecode/ltc/encoder.js';
import { parseFrameRate } from '../dist/timecode/rate.js';
import { framesPerDay, timecodeToFrames } from '../dist/timecode/timecode.js';
import { runClockMap } from '../test/support/ltc-clock-run.js';
import { report } from './support.js';

for (const [ppm, fps] of [
  [100, '25'],
  [-100, '29.97df'],
]) {
  const { jumps, live, afterwards } = runClockMap({ fps, ppm, seconds: 3600 });
  const figure = `${afterwards.toFixed(3)} samples afterwards, ${live.toFixed(3)} live`;
  const met = jumps === 0 && Math.max(live, afterwards) < 0.25;
  report(`Clock map's worst error, an hour at ${ppm} ppm`, figure, '0.25', met);
}

const HOURS = 25;
const rate = parseFrameRate('29.97df');
const encoder = new LtcEncoder({ sampleRate: 48000, rate });
let frames = 0;
let wrong = 0;
let worst = 0;
const decoder = new LtcDecoder({ sampleRate: 48000 }, ({ timecode, sample }) => {
  if (shortest(timecodeToFrames(timecode, rate) - frames, framesPerDay(rate)) !== 0) wrong++;
  worst = Math.max(worst, Math.abs(sample - (frames++ * 8008) / 5));
});
const second = new Float32Array(48000);
for (let count = 0; count < HOURS * 3600; count++) {
  encoder.render(second);
  decoder.write(second);
}
const figure = `${frames} frames, ${wrong} out of turn, worst error ${worst.toFixed(3)} samples`;
report(`${HOURS} hours encoded and decoded`, figure, '0.1', wrong === 0 && frames > 0 && worst < 0.1);
