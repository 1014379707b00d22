import { isWav, WavReader } from '../../formats/wav/reader.js';
import { SiempreError } from '../../support/errors.js';
import { FileSource, readingFile } from '../files.js';
import { openThroughFfmpeg } from './audio-file-ffmpeg.js';
import { BLOCK_VALUES, type AudioFile } from './audio-file-model.js';

/** Reads a WAV file directly, and anything else through ffmpeg. Nothing stays open between reads. */
export async function openAudioFile(path: string): Promise<AudioFile> {
  if (!readingFile(path, isWav)) return openThroughFfmpeg(path);
  try {
    return openWav(path);
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    // ffmpeg knows compressed WAV. Where it fails too, our reader says better what is wrong.
    return openThroughFfmpeg(path).catch(() => Promise.reject(error));
  }
}

function openWav(path: string): AudioFile {
  const { sampleRate, channelCount, sampleCount, warnings } = readingFile(
    path,
    (file) => new WavReader(file),
  );
  const read = (): Iterable<Float32Array> =>
    wavBlocks(path, new Float32Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount)));
  const stream = { sampleRate, channelCount, seconds: sampleCount / sampleRate, delay: 0, read };
  return { streams: [stream], warnings: new Set(warnings) };
}

/** Streams a WAV file through `block`, which must hold a whole number of samples of all channels. */
export function* wavBlocks<Block extends Float32Array | Float64Array>(
  path: string,
  block: Block,
): Generator<Block> {
  const source = new FileSource(path);
  try {
    const reader = new WavReader(source);
    for (let done = 0, count; (count = reader.readFloat(done, block)) > 0; done += count)
      yield block.subarray(0, count * reader.channelCount) as Block;
  } finally {
    source.close();
  }
}
