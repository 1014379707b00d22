// The table in docs/measurements.md: frames read from impaired LTC, beside libltc plain and behind a band-pass filter.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { LtcDecoder } from '../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../dist/timecode/ltc/encoder.js';
import { parseFrameRate } from '../dist/timecode/rate.js';
import { formatTimecode, labelAt } from '../dist/timecode/timecode.js';
import { libltcDecode } from '../test/support/libltc-peer.js';
import * as signals from '../test/support/ltc-signals.js';
import { scratch } from './support.js';

const { amplified, chords, clicks, highPassed, lowPassed, mixed, noisy, sine } = signals;
const SAMPLE_RATE = 48000;
const LENGTH = 40 * SAMPLE_RATE;
const START = 37_000.0123;
/** Never quite in step with the samples, so that edges fall everywhere between them. */
const DRIFT = 1.000017;
const rate = parseFrameRate(25);

/** The signal, where each label truly starts, and which frames are whole. */
function source({ speed = 1, reverse = false }) {
  const encoder = new LtcEncoder({ sampleRate: SAMPLE_RATE, rate, start: START });
  const samples = new Float32Array(LENGTH);
  encoder.follow(START, { threshold: 1, speed: speed * DRIFT });
  encoder.render(samples);
  const length = SAMPLE_RATE / 25 / speed / DRIFT;
  const starts = new Map();
  for (let frame = Math.floor(START * 25); (frame - START * 25) * length < LENGTH; frame++) {
    const start = (frame - START * 25) * length;
    starts.set(labelAt(frame / 25, rate), reverse ? LENGTH - 1 - start - length : start);
  }
  const isWhole = (start) => start >= 0 && start + length <= LENGTH;
  return { samples: reverse ? samples.reverse() : samples, starts, length, isWhole };
}

function throughCodec(samples, codec, kbps, suffix) {
  const raw = ['-f', 'f32le', '-ar', SAMPLE_RATE, '-ac', 1];
  const file = join(scratch(), `coded.${suffix}`);
  const ffmpeg = (words, input) =>
    execFileSync('ffmpeg', ['-v', 'error', ...words.map(String)], { input, maxBuffer: 2 ** 30 });
  ffmpeg([...raw, '-i', '-', '-c:a', codec, '-b:a', `${kbps}k`, file], new Uint8Array(samples.buffer));
  return new Float32Array(new Uint8Array(ffmpeg(['-i', file, ...raw, '-'])).buffer, 0, LENGTH);
}

/** What a careful user of libltc would do: filter, then fill its 8 bits. */
function bandPassed(samples) {
  const filtered = lowPassed(lowPassed(highPassed(highPassed(samples, 200), 200), 4000), 4000);
  const peak = filtered.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  return filtered.map((x) => (0.9 * x) / peak);
}

function ours(samples) {
  const frames = [];
  const decoder = new LtcDecoder({ sampleRate: SAMPLE_RATE }, ({ timecode, sample }) =>
    frames.push({ timecode: formatTimecode(timecode), sample }),
  );
  decoder.write(samples);
  decoder.flush();
  return frames;
}

/** A frame is right within a quarter of a frame of its place. A cut one at either end counts neither way. */
function score(frames, { starts, length, isWhole }) {
  const near = frames.filter(({ timecode, sample }) => Math.abs(sample - starts.get(timecode)) < length / 4);
  const errors = near
    .filter(({ timecode }) => isWhole(starts.get(timecode)))
    .map(({ timecode, sample }) => sample - starts.get(timecode));
  const share = (100 * errors.length) / [...starts.values()].filter(isWhole).length;
  const wrong = frames.length - near.length;
  const rms = Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length);
  return {
    read: `${share.toFixed(1)}%${wrong > 0 ? `, ${wrong} wrong` : ''}`,
    error: errors.length > 0 ? rms.toFixed(2) : '',
  };
}

const CASES = [
  ['Clean', (x) => x],
  ['−60 dBFS', (x) => amplified(x, -42)],
  ['+4 dBFS, as float', (x) => amplified(x, 22)],
  ...[12, 9, 6, 3, 0, -3, -6].map((snr) => [`Noise, ${snr} dB SNR`.replace('-', '−'), (x) => noisy(x, snr)]),
  ['50 Hz hum, 12 dB louder', (x) => mixed(x, sine(LENGTH, 50), -12)],
  ['1013 Hz tone, 3 dB softer', (x) => mixed(x, sine(LENGTH, 1013), 3)],
  ['Music, 12 dB softer', (x) => mixed(x, chords(LENGTH), 12)],
  ['Music, 6 dB softer', (x) => mixed(x, chords(LENGTH), 6)],
  ['50 clicks a second', (x) => mixed(x, clicks(LENGTH, 2000), 12)],
  ['Droop (high-pass at 1 kHz)', (x) => highPassed(x, 1000)],
  ['Spikes (at 15 kHz), 20 dB SNR', (x) => noisy(highPassed(x, 15000), 20)],
  ['AAC, 48 kbit/s', (x) => throughCodec(x, 'aac', 48, 'm4a')],
  ['MP3, 48 kbit/s', (x) => throughCodec(x, 'libmp3lame', 48, 'mp3')],
  ['Half speed', (x) => x, { speed: 0.5 }],
  ['Double speed', (x) => x, { speed: 2 }],
  ['Reverse', (x) => x, { reverse: true }],
];

const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
row('Signal', 'siempre', 'libltc', 'libltc, filtered', 'Error: siempre', 'Error: libltc');
row(...Array(6).fill('---'));
for (const [name, spoil, play = {}] of CASES) {
  const truth = source(play);
  const samples = spoil(truth.samples);
  const peer = (signal) => score(libltcDecode(signal, { fps: '25' }), truth);
  const [own, plain, filtered] = [score(ours(samples), truth), peer(samples), peer(bandPassed(samples))];
  row(name, own.read, plain.read, filtered.read, own.error, plain.error);
}
