// Performances, and rooms and devices that hear them. A sound here is a track at RATE whose first sample is at second 0.
import { Resampler } from '../../dist/timecode/resample.js';
import { uniform } from './ltc-signals.js';

export const RATE = 16_000;

const noiseOf = (seed) => {
  const next = uniform(seed);
  return () => 2 * next() - 1;
};

function added(track, at, sample, gain = 1) {
  const first = Math.max(0, Math.round(at * RATE));
  const count = Math.min(sample.length, track.length - first);
  for (let index = 0; index < count; index++) track[first + index] += gain * sample[index];
  return track;
}

const notes = new Map();

function note(pitch) {
  const [hertz, noise] = [440 * 2 ** ((pitch - 69) / 12), noiseOf(pitch)];
  const make = (_, index) => {
    const seconds = index / RATE;
    let sum = 0.3 * noise() * Math.exp(-60 * seconds);
    for (let partial = 1; partial <= 8; partial++)
      sum += Math.sin(2 * Math.PI * hertz * partial * seconds) / partial;
    return sum * Math.exp(-8 * seconds);
  };
  if (!notes.has(pitch)) notes.set(pitch, new Float32Array(0.6 * RATE).map(make));
  return notes.get(pitch);
}

/** A sampled piano is the hardest to tell from another take: each note is the same to the sample, and only its time differs. */
export function piano(seconds, { piece = 1, take = 1 } = {}) {
  const [score, hand, track] = [
    uniform(1000 + piece),
    noiseOf(2000 + take),
    new Float32Array(seconds * RATE),
  ];
  for (let beat = 0; beat < seconds; beat += 0.125 * Math.ceil(3 * score()))
    added(track, beat + 0.03 * hand(), note(48 + Math.floor(24 * score())), 0.8 + 0.2 * hand());
  return track;
}

export function claps(seconds, times) {
  const noise = noiseOf(7);
  const clap = new Float32Array(0.05 * RATE).map((_, index) => noise() * Math.exp((-150 * index) / RATE));
  return times.reduce((track, at) => added(track, at, clap), new Float32Array(seconds * RATE));
}

export const looped = (track, seconds) => track.map((_, index) => track[index % (seconds * RATE)]);

export const sum = (...tracks) =>
  tracks.reduce((all, track) => added(all, 0, track), new Float32Array(tracks[0].length));

export const delayed = (track, seconds) => added(new Float32Array(track.length), seconds, track);

/** The direct sound is not delayed, and lies `directDb` above 60 echoes. The noise lies `noiseDb` below it all. */
export function inRoom(track, { seat = 1, directDb = 0, noiseDb = 25 } = {}) {
  const [noise, heard] = [noiseOf(3000 + seat), Float32Array.from(track)];
  for (let echo = 0; echo < 60; echo++) {
    const delay = 0.004 + 0.1 * (1 + noise());
    added(heard, delay, track, 0.2 * Math.sign(noise()) * Math.exp(-10 * delay) * 10 ** (-directDb / 20));
  }
  const level = Math.sqrt(heard.reduce((power, value) => power + value * value, 0) / heard.length);
  return heard.map((value) => 0.03 * (value / level + 1.7 * 10 ** (-noiseDb / 20) * noise()));
}

/** Gives what a device keeps whose clock is `ppm` fast. `lost` lists the [from, to] seconds that it drops. */
export function sampled(track, { start, seconds, ppm = 0, lost = [] }) {
  const margin = 100 + Math.max(0, Math.ceil(-start * RATE));
  const input = new Float64Array(
    margin + Math.max(track.length, Math.ceil((start + 1.01 * seconds) * RATE)) + 100,
  );
  input.set(track, margin);
  const output = new Float64Array(Math.round(seconds * RATE));
  new Resampler(RATE, RATE, 1).render(input, margin + start * RATE, 1 / (1 + ppm / 1e6), output);
  const isKept = (_, index) => !lost.some(([from, to]) => index >= from * RATE && index < to * RATE);
  return Float32Array.from(lost.length > 0 ? output.filter(isKept) : output);
}

/** Gives the milliseconds by which `output`, which starts at second `start`, has `truth` late around second `at`. */
export function lateMs(output, start, truth, at) {
  const [ours, theirs] = [Math.round((at - start) * RATE), Math.round(at * RATE)];
  const fitOf = (late) => {
    let fit = 0;
    for (let index = 0; index < RATE / 2; index++) fit += output[ours + late + index] * truth[theirs + index];
    return fit;
  };
  const fits = Array.from({ length: 129 }, (_, index) => fitOf(index - 64));
  return (1000 * (fits.indexOf(Math.max(...fits)) - 64)) / RATE;
}
