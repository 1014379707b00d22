import { parentPort, workerData } from 'node:worker_threads';
import { openAudioFile } from '../../devices/media/audio-file.js';
import type { AudioFileStream } from '../../devices/media/audio-file-model.js';
import { FrameTally } from '../../devices/media/ltc-scan-channels.js';
import { hasVideoName } from '../../devices/media/media-name.js';
import { probeMedia } from '../../devices/programs/probe.js';
import { lowerPriority } from '../../devices/programs/program.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { decibels } from '../../support/numbers.js';
import { writeChannel } from '../../timecode/ltc/channel.js';
import { LtcDecoder } from '../../timecode/ltc/decoder.js';
import { LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import type { WaveformFile, WaveformJob } from './waveform.js';

/** LTC is looked for in so many seconds at a file's start. Fainter than its channel's peak by `bleedDb`, it only bleeds in. */
const LTC = { seconds: 20, frames: 5, bleedDb: 12 };

const { files, peaks, state } = workerData as WaveformJob;
const isCancelled = (): boolean => Atomics.load(state, 1) !== 0;

function peakOf(block: Float32Array, width: number, channels: readonly number[]): number {
  let peak = 0;
  for (const channel of channels) {
    for (let at = channel; at < block.length; at += width) {
      const size = Math.abs(block[at]!);
      if (size > peak) peak = size;
    }
  }
  return peak;
}

async function withoutLtc(stream: AudioFileStream, channels: readonly number[]): Promise<number[]> {
  const { sampleRate, channelCount } = stream;
  if (sampleRate < LOWEST_SAMPLE_RATE) return [...channels];
  const listeners = channels.map((index) => {
    const tally = new FrameTally();
    return { index, tally, peak: 0, decoder: new LtcDecoder({ sampleRate }, (frame) => tally.add(frame)) };
  });
  let count = 0;
  for await (const block of stream.read()) {
    for (const listener of listeners) {
      writeChannel(listener.decoder, block, channelCount, listener.index);
      listener.peak = Math.max(listener.peak, peakOf(block, channelCount, [listener.index]));
    }
    count += block.length / channelCount;
    if (count > LTC.seconds * sampleRate || isCancelled()) break;
  }
  return listeners
    .filter(
      ({ tally, peak }) => tally.frames < LTC.frames || tally.mean('levelDb') < decibels(peak) - LTC.bleedDb,
    )
    .map(({ index }) => index);
}

/** Raises the bins to the peaks of one stream. After each block it yields the number of bins that are done. */
async function* raisePeaks(
  stream: AudioFileStream,
  channels: readonly number[],
  edges: Float64Array,
): AsyncGenerator<number> {
  const { sampleRate, channelCount: width, delay } = stream;
  const edge = (bin: number): number => (edges[bin]! - delay) * sampleRate;
  let [bin, first] = [0, 0];
  for await (const block of stream.read()) {
    const end = first + block.length / width;
    for (; bin < peaks.length && edge(bin) < end; bin++) {
      const from = Math.max(first, Math.floor(edge(bin)));
      const to = Math.min(end, Math.ceil(edge(bin + 1)));
      if (to > from) {
        const peak = peakOf(block.subarray((from - first) * width, (to - first) * width), width, channels);
        if (!(peaks[bin]! >= peak)) peaks[bin] = Math.min(peak, Number.MAX_SAFE_INTEGER);
      }
      if (edge(bin + 1) > end) break;
    }
    if (bin === peaks.length) return;
    first = end;
    yield bin;
  }
}

async function hasSound(path: string): Promise<boolean> {
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path}: ${reason}.`, 'Check the file.');
  return !hasVideoName(path) || (await probeMedia(path, unreadable)).sounds.length > 0;
}

/** Yields the number of bins that a file has finished. It is opened only when its first bin is due. */
async function* readFile({ path, ltc, edges }: WaveformFile): AsyncGenerator<number> {
  yield Math.max(0, edges.findIndex((edge) => edge > 0) - 1);
  const readers: AsyncGenerator<number>[] = [];
  try {
    let before = 0;
    for (const stream of (await hasSound(path)) ? (await openAudioFile(path)).streams : []) {
      const all = [...Array(stream.channelCount).keys()];
      const channels =
        ltc === undefined ? await withoutLtc(stream, all) : all.filter((index) => before + index + 1 !== ltc);
      before += all.length;
      if (channels.length > 0) readers.push(raisePeaks(stream, channels, edges));
    }
    yield* abreast(readers);
  } catch (error) {
    parentPort?.postMessage(messageOf(error));
  }
}

/** Always reads on where the least is done, so that a bin counts as done only when it holds every file. */
async function* abreast(readers: readonly AsyncGenerator<number>[]): AsyncGenerator<number> {
  const done = readers.map(() => 0);
  try {
    for (let least; (least = Math.min(...done)) < Infinity && !isCancelled();) {
      yield least;
      const index = done.indexOf(least);
      const next = await readers[index]!.next();
      done[index] = next.done ? Infinity : next.value;
    }
  } finally {
    for (const reader of readers) await reader.return(undefined);
  }
}

if (process.platform === 'linux') lowerPriority(0);
let reached = 0;
for await (const done of abreast(files.map(readFile)))
  Atomics.store(state, 0, (reached = Math.max(reached, done)));
Atomics.store(state, 0, peaks.length);
