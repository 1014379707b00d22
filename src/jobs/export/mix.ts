/** ELAN plays every channel of a file, so a take with LTC gets a mix without it. */
import { join } from 'node:path';
import { FileSink, FileSource } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import { WavWriter } from '../../formats/wav/writer.js';
import { amplitudeOf } from '../../support/numbers.js';
import type { Manifest } from '../../take/manifest.js';
import type { JobProgress } from '../progress.js';

export const MIX = 'mix.elan.wav';
const BLOCK_FRAMES = 4096;
const CEILING = amplitudeOf(-1);
const MOST_GAIN = amplitudeOf(24);

interface Voice {
  readonly reader: WavReader;
  /** This channel is left out. It counts from 1. */
  readonly ltc: number | undefined;
}

/** Yields the sum of all channels in blocks, each valid until the next. */
function* summed(voices: readonly Voice[]): Generator<Float32Array> {
  const { sampleCount } = voices[0]!.reader;
  const sum = new Float32Array(BLOCK_FRAMES);
  const blocks = voices.map(({ reader }) => new Float32Array(BLOCK_FRAMES * reader.channelCount));
  for (let first = 0; first < sampleCount; first += BLOCK_FRAMES) {
    sum.fill(0);
    voices.forEach(({ reader, ltc }, at) => {
      const [block, { channelCount }] = [blocks[at]!, reader];
      const count = reader.readFloat(first, block);
      for (let channel = 0; channel < channelCount; channel++) {
        if (channel + 1 === ltc) continue;
        for (let frame = 0; frame < count; frame++) {
          const sample = block[frame * channelCount + channel]!;
          if (Number.isFinite(sample)) sum[frame]! += sample;
        }
      }
    });
    yield sum.subarray(0, sampleCount - first);
  }
}

/** Mixes the WAV files of an aligned take that have the first one's rate to mono. Tells whether there were any. */
export async function writeMix(folder: string, { files }: Manifest, job: JobProgress): Promise<boolean> {
  const open: { close(): void }[] = [];
  try {
    const all = files
      .filter(({ kind }) => kind === 'audio')
      .map(({ path, ltc }) => {
        const source = new FileSource(join(folder, path));
        open.push(source);
        return { reader: new WavReader(source), ltc };
      })
      .filter(({ reader, ltc }) => ltc === undefined || reader.channelCount > 1);
    if (all.length === 0) return false;
    const { sampleRate, sampleCount } = all[0]!.reader;
    const voices = all.filter(({ reader }) => reader.sampleRate === sampleRate);
    let peak = 0;
    for (const block of summed(voices)) {
      for (const sample of block) peak = Math.max(peak, Math.abs(sample));
      if (job.due) await job.progress(0);
    }
    const gain = Math.min(MOST_GAIN, CEILING / peak);
    const sink = new FileSink(join(folder, MIX), 'wx');
    open.push(sink);
    const writer = new WavWriter(sink, { sampleRate, channelCount: 1, format: 'pcm16' });
    for (const block of summed(voices)) {
      for (let at = 0; at < block.length; at++) block[at]! *= gain;
      writer.writeFloat(block);
      if (job.due) await job.progress(writer.sampleCount / sampleCount);
    }
    writer.finish();
    return true;
  } finally {
    for (const file of open) file.close();
  }
}
