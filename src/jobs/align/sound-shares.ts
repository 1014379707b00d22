/** Divides a long WAV file's resampling among all cores. Each thread writes its share straight into the output. */
import { availableParallelism } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import { readingFile, type ReplacingSink } from '../../devices/files.js';
import type { AudioFileStream } from '../../devices/media/audio-file-model.js';
import { frameBytes, type AudioFormat } from '../../formats/wav/format.js';
import { WavReader } from '../../formats/wav/reader.js';
import type { WavWriter } from '../../formats/wav/writer.js';
import { attempt } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import type { TrackPart } from '../../take/track.js';
import { inParallel, onThread } from '../threads.js';
import type { Grid } from './grid.js';
import type { Job } from './job.js';
import { blockFrames, refuseTooFast, sampleAt } from './sound.js';

/** A thread is worth its start for the least number of values. The most keeps its list of blocks small. */
const SHARE_VALUES = { least: 16e6, most: 256e6 };

export interface SoundShare {
  /** A share without a source is a gap. */
  readonly source: string | undefined;
  /** These are the places in the source of each block's first sample, and then that of the share's end. */
  readonly edges: Float64Array;
  readonly count: number;
  readonly output: AudioFormat & {
    readonly path: string;
    readonly shownAs: string;
    readonly position: number;
  };
}

/** Only our own reader can begin at any sample. */
function isPlainWav({ path, xdf }: TrackPart): boolean {
  return !xdf && attempt(() => readingFile(path, (file) => new WavReader(file))) !== undefined;
}

/** A job that runs on a thread is one of several already. */
export function isWorthSharing(grid: Grid, channelCount: number, parts: readonly TrackPart[]): boolean {
  const isLong = (grid.length * channelCount) / (grid.cuts.length + 1) >= SHARE_VALUES.least;
  return isLong && isMainThread && availableParallelism() > 1 && parts.every(isPlainWav);
}

/** Resolves to the number of values that were clipped. No thread runs any more once it has settled. */
export async function writeInShares(
  grid: Grid,
  streams: ReadonlyMap<TrackPart, AudioFileStream>,
  { writer, sink, format }: { writer: WavWriter; sink: ReplacingSink; format: AudioFormat },
  job: Job,
): Promise<number> {
  const { channelCount } = format;
  const frames = blockFrames(channelCount);
  const values = clamp(
    (grid.length * channelCount) / availableParallelism(),
    SHARE_VALUES.least,
    SHARE_VALUES.most,
  );
  const longest = frames * Math.ceil(values / channelCount / frames);
  const shares = grid.cuts.flatMap(({ piece, first, end }) => {
    if (piece) refuseTooFast(streams.get(piece.part)!, piece.part, grid);
    return Array.from({ length: Math.ceil((end - first) / longest) }, (_, index) => {
      const from = first + index * longest;
      const count = Math.min(longest, end - from);
      return { piece, from, count, position: writer.reserve(count), bytes: count * frameBytes(format) };
    });
  });
  const failed = new AbortController();
  const signal = AbortSignal.any([failed.signal, ...(job.options.signal ? [job.options.signal] : [])]);
  const onProgress = (share: number): void => job.options.onProgress?.(job.step, share);
  let clipped = 0;
  await inParallel(shares, { signal, onProgress }, async ({ piece, from, count, position }, options) => {
    const stream = piece && streams.get(piece.part);
    const edges = Float64Array.from({ length: Math.ceil(count / frames) + 1 }, (_, block) =>
      stream ? sampleAt(grid, piece, stream, from + Math.min(count, block * frames)) : 0,
    );
    const output = { ...format, path: sink.temporary, shownAs: sink.path, position };
    const share: SoundShare = { source: piece?.part.path, edges, count, output };
    await onThread<number>(new URL('./sound-thread.js', import.meta.url), share, options).then(
      (own) => (clipped += own),
      (error: unknown) => failed.abort(error),
    );
  });
  await job.throwIfStopped();
  failed.signal.throwIfAborted();
  return clipped;
}
