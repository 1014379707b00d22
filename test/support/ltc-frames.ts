import { LtcDecoder } from '../../dist/timecode/ltc/decoder.js';
import { LtcEncoder } from '../../dist/timecode/ltc/encoder.js';
import { secondsAtEdge } from '../../dist/timecode/ltc/timeline.js';
import { shortest } from '../../dist/support/numbers.js';
import { framesPerSecond, parseFrameRate } from '../../dist/timecode/rate.js';
import { formatTimecode, parseTimecodeSeconds, secondsPerDay } from '../../dist/timecode/timecode.js';

export const FPS = ['23.976', '24', '25', '29.97', '29.97df', '30'];

/** LTC that begins `into` seconds after the label `from`, with the truth to score a decoder by. */
export function ltc({
  fps = '25',
  from = '10:20:30:00',
  into = 0.0123,
  seconds = 4,
  sampleRate = 48000,
  speed = 1,
  ...options
} = {}) {
  const rate = parseFrameRate(fps);
  const start = parseTimecodeSeconds(from, rate) + into;
  const encoder = new LtcEncoder({ sampleRate, rate, start, ...options });
  const samples = new Float32Array(Math.round(seconds * sampleRate));
  encoder.follow(start, { threshold: 1, speed });
  encoder.render(samples);
  const perSecond = framesPerSecond(rate);
  return {
    samples,
    start,
    wholeFrames: Math.floor((into + seconds * speed) * perSecond + 1e-6) - Math.ceil(into * perSecond),
    /** In samples. */
    errorOf: (frame) =>
      frame.sample - (shortest(secondsAtEdge(frame, rate) - start, secondsPerDay(rate)) * sampleRate) / speed,
  };
}

/** `rates` lists each change of the decoder's rate from the first frame on. */
export function decode(samples, { fps = undefined, sampleRate = 48000, block = 1000 } = {}) {
  const frames = [];
  const rates = [];
  const decoder = new LtcDecoder({ sampleRate, rate: fps && parseFrameRate(fps) }, (frame) => {
    frames.push(frame);
    if (rates.at(-1)?.name !== decoder.rate?.name) rates.push({ name: decoder.rate?.name, at: frame.sample });
  });
  for (let at = 0; at < samples.length; at += block) decoder.write(samples.subarray(at, at + block));
  decoder.flush();
  return { frames, rates, decoder, labels: frames.map((frame) => formatTimecode(frame.timecode)) };
}

/** A wrong label shows as a `worst` error of a frame or more. */
export function score(signal, frames) {
  const errors = frames.map(signal.errorOf);
  return {
    share: frames.length / signal.wholeFrames,
    rms: Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length),
    worst: Math.max(0, ...errors.map(Math.abs)),
  };
}
