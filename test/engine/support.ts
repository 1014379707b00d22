import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { connect } from '../../dist/host/socket-client.js';
import { MemorySink, memorySource } from '../../src/formats/bytes.js';
import { WavReader } from '../../src/formats/wav/reader.js';
import { WavWriter } from '../../src/formats/wav/writer.js';
import { LtcEncoder } from '../../src/timecode/ltc/encoder.js';
import { parseFrameRate } from '../../src/timecode/rate.js';
import { parseTimecodeSeconds } from '../../src/timecode/timecode.js';
import { startSiempre } from '../support/cli.js';
import { driving, sessionFile } from '../support/engine.js';
import { libltcDecode } from '../support/libltc.js';
import { loopbackCard } from '../standins/loopback-card.js';
import { scratch } from '../support/scratch.js';

export const RATE = 48_000;

export const SIM_DESK = `
[[audio]]
name = "desk"
device = "sim"
tracks = ["Violin", "LTC"]
ltc = 2
`;

export const secondsOf = (label, fps = '25') => parseTimecodeSeconds(label, parseFrameRate(fps));

export const silence = (seconds) => new Float32Array(seconds * RATE);

export function ltc(start, seconds, fps = '25') {
  const samples = silence(seconds);
  new LtcEncoder({ sampleRate: RATE, rate: parseFrameRate(fps), start: secondsOf(start, fps) }).render(
    samples,
  );
  return samples;
}

export const joined = (...parts) => Float32Array.from(parts.flatMap((part) => [...part]));

/** Seeded, and exact in 16 bits, so that every format holds it and any stretch of it tells where it is from. */
export function noise(length) {
  let state = 1;
  return Float32Array.from(
    { length },
    () => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >> 18) / 32768,
  );
}

export function interleaved(tracks) {
  const samples = new Float32Array(tracks.length * tracks[0].length);
  tracks.forEach((track, channel) =>
    track.forEach((value, index) => (samples[index * tracks.length + channel] = value)),
  );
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
    samples.filter((_, index) => index % channelCount === channel),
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

export async function startCard(channels = 2) {
  const folder = scratch();
  const card = loopbackCard(folder, channels);
  onTestFinished(card.stop);
  await card.start();
  const play = (tracks) => {
    writeFileSync(join(folder, 'played.raw'), interleaved(tracks));
    card.play(join(folder, 'played.raw'));
  };
  return { ...card, play };
}

/** Connects to an engine in another process as soon as it answers. */
export async function reach(name = 'lab') {
  let link;
  await expect.poll(async () => (link = await connect(name))).toBeDefined();
  onTestFinished(() => link.detach());
  return driving(link);
}

/** Runs `siempre serve` on a session, and connects to it. */
export async function serve(toml, { folder = scratch(), name = 'lab', env = {} } = {}) {
  const session = sessionFile(toml, { folder, name });
  const process = startSiempre(['serve', session], { env });
  const failed = process.ended.then(({ stderr }) => Promise.reject(new Error(`serve ended: ${stderr}`)));
  return { folder, session, ...process, ...(await Promise.race([reach(name), failed])) };
}

/** The environment that preloads faults.c. */
export function withFaults(settings) {
  const library = join(scratch(), 'faults.so');
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    library,
    fileURLToPath(new URL('../standins/faults.c', import.meta.url)),
    '-ldl',
  ]);
  return { LD_PRELOAD: library, UV_USE_IO_URING: '0', ...settings };
}
