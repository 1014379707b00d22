import { FileSink, FileSource } from '../../devices/files.js';
import { frameBytes } from '../../formats/wav/format.js';
import { WavReader } from '../../formats/wav/reader.js';
import { encodeSamples } from '../../formats/wav/samples.js';
import { Resampler } from '../../timecode/resample.js';
import type { ProgressOptions } from '../progress.js';
import { serveThread } from '../threads.js';
import type { SoundShare } from './sound-shares.js';
import { blockFrames, countBeyondFullScale, reachOf } from './sound.js';

/** This many blocks go to the disk in one write. */
const BLOCKS_IN_A_WRITE = 16;

/** Makes a function that fills a block from between two places in a file. Outside the file there is silence. */
function rendererOf(
  reader: WavReader,
  rate: number,
): (from: number, to: number, block: Float64Array) => void {
  const { channelCount } = reader;
  const resampler = new Resampler(reader.sampleRate, rate, channelCount);
  let window = new Float32Array();
  return (from, to, block) => {
    const { first, end } = reachOf(resampler, from, to);
    const length = (end - first) * channelCount;
    if (window.length < length) window = new Float32Array(2 * length);
    const before = Math.min(length, Math.max(0, -first) * channelCount);
    const read = reader.readFloat(Math.max(0, first), window.subarray(before, length));
    window.fill(0, 0, before).fill(0, before + read * channelCount, length);
    resampler.render(window, from - first, (to - from) / (block.length / channelCount), block);
  };
}

function writeShare(
  { source, edges, count, output }: SoundShare,
  { signal, onProgress }: Required<ProgressOptions>,
): number {
  const { channelCount, format } = output;
  const [frames, size] = [blockFrames(channelCount), frameBytes(output)];
  const values = new Float64Array(frames * channelCount);
  const bytes = new Uint8Array(BLOCKS_IN_A_WRITE * frames * size);
  // A thread whose task fails is ended and not used again, and Node then closes its files.
  const file = source === undefined ? undefined : new FileSource(source);
  const render = file && rendererOf(new WavReader(file), output.sampleRate);
  const sink = new FileSink(output.path, 'r+', output.shownAs);
  let clipped = 0;
  for (let [index, done, written] = [0, 0, 0]; done < count && !signal.aborted; index++) {
    const block = values.subarray(0, Math.min(frames, count - done) * channelCount);
    if (render) render(edges[index]!, edges[index + 1]!, block);
    if (format === 'pcm24') clipped += countBeyondFullScale(block);
    encodeSamples(block, format, bytes.subarray((done - written) * size));
    done += block.length / channelCount;
    if (done < count && (done - written) * size < bytes.length) continue;
    sink.write(output.position + written * size, bytes.subarray(0, (done - written) * size));
    onProgress((written = done) / count);
  }
  file?.close();
  sink.close();
  return clipped;
}

serveThread((share: SoundShare, options) => Promise.resolve().then(() => writeShare(share, options)));
