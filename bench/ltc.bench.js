// The LTC decoder's CPU time beside libltc's, on the same samples in memory, in blocks of 1024.
import { LtcDecoder } from '../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../dist/timecode/ltc/encoder.js';
import { parseFrameRate } from '../dist/timecode/rate.js';
import { libltcCpu, libltcEncode } from '../test/support/libltc-peer.js';
import { chords, highPassed, noisy, whiteNoise } from '../test/support/ltc-signals.js';
import { leastCpu, report } from './support.js';

const SAMPLE_RATE = 48000;
const SECONDS = 120;
const BLOCK = 1024;
const PASSES = 8;
/** The two decoders take turns, so that a busy spell of the machine does not fall on one of them alone. */
const TURNS = 5;

function blocksOf(samples) {
  const count = Math.ceil(samples.length / BLOCK);
  return Array.from({ length: count }, (_, i) => samples.subarray(i * BLOCK, (i + 1) * BLOCK));
}

function decode(samples) {
  const blocks = blocksOf(samples);
  let frames = 0;
  const cpu = leastCpu(() => {
    frames = 0;
    const decoder = new LtcDecoder({ sampleRate: SAMPLE_RATE }, () => frames++);
    for (const block of blocks) decoder.write(block);
  }, PASSES);
  return { cpu, frames };
}

const timesRealTime = (cpu) => `${Math.round(SECONDS / cpu)}×`;

function locked(what, fps, samples) {
  const turns = Array.from({ length: TURNS }, () => ({
    ...decode(samples),
    peer: libltcCpu(samples, { fps, passes: PASSES }),
  }));
  const [cpu, peer, frames] = ['cpu', 'peer', 'frames'].map((key) =>
    Math.min(...turns.map((turn) => turn[key])),
  );
  const figure = `${(peer / cpu).toFixed(2)} × libltc (${timesRealTime(cpu)} against ${timesRealTime(peer)} real time)`;
  report(`Locked, ${what}`, figure, '1.5', peer / cpu >= 1.5 && frames > 0.99 * SECONDS * parseFloat(fps));
}

const clean = (fps) => libltcEncode({ fps, start: '10:00:00:00', seconds: SECONDS });
locked('25 fps', '25', clean('25'));
locked('29.97df', '29.97df', clean('29.97df'));
locked('25 fps at 20 dB SNR', '25', noisy(clean('25'), 20));

const share = (cpu) => `${((100 * cpu) / SECONDS).toFixed(3)}% of a core`;
report('Locked on spikes, which libltc cannot read', share(decode(highPassed(clean('25'), 15000)).cpu));
for (const [what, make] of Object.entries({ noise: whiteNoise, music: chords })) {
  const { cpu } = decode(make(SECONDS * SAMPLE_RATE));
  report(`Searching in ${what}`, share(cpu), 'under 1%', cpu < SECONDS / 100);
}

const encoder = new LtcEncoder({ sampleRate: SAMPLE_RATE, rate: parseFrameRate(25) });
const blocks = blocksOf(new Float32Array(SECONDS * SAMPLE_RATE));
report('Encoding', share(leastCpu(() => blocks.forEach((block) => encoder.render(block)))));
