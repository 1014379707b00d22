import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { FileSource } from '../../dist/devices/files.js';
import { MemorySink, memorySource } from '../../dist/formats/bytes.js';
import { WavReader } from '../../dist/formats/wav/reader.js';
import { WavWriter } from '../../dist/formats/wav/writer.js';
import { LtcEncoder } from '../../dist/timecode/ltc/encoder.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { parseTimecodeSeconds } from '../../dist/timecode/timecode.js';
import { libltcDecode } from './libltc.js';
import { scratch } from './scratch.js';

export const RATE = 48_000;

export const secondsOf = (label, fps = '25') => parseTimecodeSeconds(label, parseFrameRate(fps));

export const silence = (seconds) => new Float32Array(seconds * RATE);

export function ltc(start, seconds, fps = '25', sampleRate = RATE) {
  const samples = new Float32Array(seconds * sampleRate);
  new LtcEncoder({ sampleRate, rate: parseFrameRate(fps), start: secondsOf(start, fps) }).render(samples);
  return samples;
}

/** Seeded, and exact in 16 bits, so that every format holds it and any stretch of it tells where it is from. */
export function noise(length) {
  const samples = new Float32Array(length);
  for (let at = 0, state = 1; at < length; at++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    samples[at] = (state >> 18) / 32768;
  }
  return samples;
}

export function interleaved(tracks) {
  const samples = new Float32Array(tracks.length * tracks[0].length);
  for (const [channel, track] of tracks.entries())
    for (let at = 0; at < track.length; at++) samples[at * tracks.length + channel] = track[at];
  return samples;
}

export function writeWav(path, tracks, format = 'pcm24') {
  const sink = new MemorySink();
  const writer = new WavWriter(sink, { sampleRate: RATE, channelCount: tracks.length, format });
  writer.writeFloat(interleaved(tracks));
  writer.finish();
  writeFileSync(path, sink.bytes);
  return path;
}

export function readWav(path) {
  const reader = new WavReader(memorySource(readFileSync(path), path));
  const { channelCount, sampleCount, metadata, format } = reader;
  const samples = new Float32Array(channelCount * sampleCount);
  reader.readFloat(0, samples);
  const tracks = Array.from({ length: channelCount }, (_, channel) =>
    new Float32Array(sampleCount).map((_, at) => samples[at * channelCount + channel]),
  );
  return { ...metadata, names: metadata.tracks, tracks, sampleCount, format };
}

/** Where `part` lies in `whole`, bit for bit, or -1. */
export function placeOf(part, whole) {
  const bytes = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);
  const at = bytes(whole).indexOf(bytes(part));
  return at < 0 ? at : at / 4;
}

/** The TimeReference that libltc's reading of a track gives: the median over its frames. */
export function libltcTimeReference(track, fps) {
  const frames = libltcDecode(track, { fps }).slice(1);
  expect(frames.length).toBeGreaterThan(5);
  const references = frames
    .map(({ timecode, sample }) => secondsOf(timecode, fps) * RATE - sample)
    .sort((a, b) => a - b);
  return references[references.length >> 1];
}

export function wavOf(...path) {
  const source = new FileSource(join(...path));
  const reader = new WavReader(source);
  const samples = new Float32Array(reader.sampleCount);
  reader.readFloat(0, samples);
  source.close();
  return { reader, samples };
}

/** A session whose input is a file with noise on one track and this on the other. */
export function fromFile(timecode, { top = '', format = 'pcm24' } = {}) {
  const sound = noise(timecode.length);
  const path = writeWav(join(scratch(), 'in.wav'), [sound, timecode], format);
  return {
    sound,
    toml: `${top}\n[[audio]]\nname = "desk"\ndevice = "file:${path}"\ntracks = ["Viola <&>", "LTC"]\nltc = 2\n`,
  };
}

export const deskOf = (take) => readWav(join(take, 'desk.wav'));
