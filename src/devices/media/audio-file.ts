import { isWav, WavReader } from '../../formats/wav/reader.js';
import { SiempreError } from '../../support/errors.js';
import { openThroughFfmpeg } from './audio-file-ffmpeg.js';
import { BLOCK_VALUES, type AudioFile } from './audio-file-model.js';
import { FileSource, readingFile } from '../files.js';

/** The sound in a file: a WAV directly, anything else through ffmpeg. Nothing stays open between reads. */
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
  function* read(): Generator<Float32Array> {
    const source = new FileSource(path);
    try {
      const reader = new WavReader(source);
      const block = new Float32Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount));
      for (let done = 0, count; (count = reader.readFloat(done, block)) > 0; done += count) {
        yield block.subarray(0, count * channelCount);
      }
    } finally {
      source.close();
    }
  }
  const stream = { sampleRate, channelCount, seconds: sampleCount / sampleRate, delay: 0, read };
  return { streams: [stream], warnings: new Set(warnings) };
}
