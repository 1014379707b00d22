/** Reads an audio stream of an XDF file as sound. Its samples stay as they are, with silence for those that were lost. */
import { BLOCK_VALUES, type AudioFile } from '../../devices/media/audio-file-model.js';
import { numberReader, type NumberFormat } from '../../formats/xdf/samples.js';
import { isSignal, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { LOWEST_SAMPLE_RATE } from '../../timecode/ltc/sample-rate.js';
import { ClockRun } from '../clock-file.js';
import type { SampleTimes } from './sample-times.js';
import type { XdfStream } from './stream.js';

export interface XdfSound {
  readonly file: AudioFile;
  readonly rate: number;
  readonly length: number;
  /** These map its counts to the recorder's time. */
  readonly runs: readonly ClockRun[];
}

const FULL_SCALE = { int8: 2 ** 7, int16: 2 ** 15, int32: 2 ** 31, int64: 2 ** 63, float32: 1, double64: 1 };
/** No crystal is further off than this, so such a stream has another rate than it says. */
const RATE_ERROR = 0.004;

/** An amplifier for EEG or EMG can be as fast as a sound card, so the type must say so too. */
export function isSound(info: StreamInfo): boolean {
  return isSignal(info) && info.rate >= LOWEST_SAMPLE_RATE && /audio|sound|microphone/i.test(info.type);
}

export function soundIn(stream: XdfStream, times: SampleTimes): XdfSound {
  const { channelCount, rate: nominal } = stream.info;
  const format = stream.info.format as NumberFormat;
  const { measuredRate = nominal } = times;
  const rate = Math.abs(measuredRate / nominal - 1) < RATE_ERROR ? nominal : Math.round(measuredRate);
  const runs: ClockRun[] = [];
  for (const { counters, seconds, from } of times.runs) {
    const last = runs.at(-1);
    const first = last ? Math.max(last.to + 1, Math.round(last.counterAt(seconds[0]!))) : 0;
    runs.push(
      new ClockRun(
        counters.map((row) => row - from + first),
        seconds,
        measuredRate,
      ),
    );
  }
  let run = 0;
  const starts = times.starts.map(({ sample, row }) => {
    while (row >= (times.runs[run + 1]?.from ?? Infinity)) run++;
    return { sample, count: row - times.runs[run]!.from + runs[run]!.from };
  });

  function* read(): Generator<Float32Array> {
    const most = Math.ceil(BLOCK_VALUES / channelCount);
    const block = new Float32Array(most * channelCount);
    let [count, sample, next] = [0, 0, 0];
    for (const { samples } of stream.blocks()) {
      const valueAt = numberReader(format, samples.values);
      for (let at = 0; at < samples.stamps.length;) {
        if (starts[next]?.sample === sample && count >= starts[next]!.count) next++;
        const { sample: until = Infinity, count: resumes = 0 } = starts[next] ?? {};
        const isLost = until === sample;
        const size = Math.min(
          most,
          isLost ? Math.max(0, resumes - count) : Math.min(until - sample, samples.stamps.length - at),
        );
        for (let value = 0; value < size * channelCount; value++)
          block[value] = isLost ? 0 : valueAt(at * channelCount + value) / FULL_SCALE[format] || 0;
        count += size;
        if (!isLost) [at, sample] = [at + size, sample + size];
        if (size > 0) yield block.subarray(0, size * channelCount);
      }
    }
  }
  const length = runs.at(-1)!.to + 1;
  const only = { sampleRate: rate, channelCount, seconds: length / rate, delay: 0, read };
  return { file: { streams: [only], warnings: new Set() }, rate, length, runs };
}
