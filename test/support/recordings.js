// Recorders with known clocks, in plain JavaScript so that the benchmark can use them too.
import { FileSink, readingFile } from '../../dist/devices/files.js';
import { WavReader } from '../../dist/formats/wav/reader.js';
import { WavWriter } from '../../dist/formats/wav/writer.js';
import { LtcEncoder } from '../../dist/timecode/ltc/encoder.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';

export const TEN = 36_000;

/** A sound is a function of the room's seconds. */
export const tone = (hertz) => (seconds) => 0.5 * Math.sin(2 * Math.PI * hertz * (seconds - TEN));

/** A track of what a recorder hears, which starts at `start` and whose clock is `ppm` fast. */
export function heard(sound, { start, seconds, ppm = 0, sampleRate = 48000 }) {
  const trueRate = sampleRate * (1 + ppm / 1e6);
  const track = new Float32Array(Math.round(seconds * sampleRate));
  if (sound === 'ltc' || sound.fps) {
    new LtcEncoder({ sampleRate: trueRate, rate: parseFrameRate(sound.fps ?? 25), start }).render(track);
    return track;
  }
  return track.map((_, index) => sound(start + index / trueRate));
}

export function writeTracks(path, tracks, { sampleRate = 48000, format = 'pcm24', metadata = {} } = {}) {
  const sink = new FileSink(path);
  const writer = new WavWriter(sink, { sampleRate, channelCount: tracks.length, format, metadata });
  const all = new Float32Array(tracks.length * tracks[0].length);
  tracks.forEach((track, channel) =>
    track.forEach((value, at) => (all[at * tracks.length + channel] = value)),
  );
  writer.writeFloat(all);
  writer.finish();
  sink.close();
  return path;
}

/** Each of `sounds` is a function, `'ltc'`, or `{ fps }` for LTC at another rate. */
export function record(path, sounds, recorder) {
  return writeTracks(
    path,
    sounds.map((sound) => heard(sound, recorder)),
    recorder,
  );
}

export function readTracks(path) {
  return readingFile(path, (file) => {
    const wav = new WavReader(file);
    const { sampleRate, sampleCount, channelCount, metadata } = wav;
    const all = new Float32Array(sampleCount * channelCount);
    wav.readFloat(0, all);
    const track = (_, channel) =>
      new Float32Array(sampleCount).map((_, at) => all[at * channelCount + channel]);
    const start = metadata.timeReference / sampleRate;
    return { sampleRate, sampleCount, metadata, start, tracks: Array.from({ length: channelCount }, track) };
  });
}

/** Samples by which a track of `tone(hertz)` is late, in each tenth of a second. */
export function lateness(track, hertz, { start, sampleRate }) {
  const size = sampleRate / 10;
  return Array.from({ length: Math.floor(track.length / size) }, (_, window) => {
    let [inPhase, across] = [0, 0];
    for (let at = window * size; at < (window + 1) * size; at++) {
      const angle = 2 * Math.PI * hertz * (start - TEN + at / sampleRate);
      inPhase += track[at] * Math.sin(angle);
      across -= track[at] * Math.cos(angle);
    }
    return (Math.atan2(across, inPhase) / (2 * Math.PI * hertz)) * sampleRate;
  });
}

export const worst = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The power of what `track` has beside `sound`, in dB below a tone's. The ends, where the filter sees past the file, are left out. */
export function errorDb(track, sound, { start, sampleRate }) {
  const margin = 200;
  let sum = 0;
  for (let at = margin; at < track.length - margin; at++)
    sum += (track[at] - sound(start + at / sampleRate)) ** 2;
  return 10 * Math.log10(sum / (track.length - 2 * margin) / 0.125);
}
