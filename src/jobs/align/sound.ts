import type { AudioFileStream } from '../../devices/media/audio-file-model.js';
import { SiempreError } from '../../support/errors.js';
import type { Piece } from '../../take/stretches.js';
import type { TrackPart } from '../../take/track.js';
import { Resampler } from '../../timecode/resample.js';
import type { Grid } from './grid.js';

/** The clock is taken as straight within a block, so blocks are small. This counts all channels together. */
const BLOCK_VALUES = 8192;
const FEWEST_FRAMES = 64;
/** The filter's length grows with the ratio. */
const MAX_RATIO = 100;

type Filter = Pick<Resampler, 'reach' | 'render'>;

export function blockFrames(channelCount: number): number {
  return Math.max(FEWEST_FRAMES, Math.floor(BLOCK_VALUES / channelCount));
}

/** Gives the place in a piece's sound, in its samples, of a count of the output. */
export function sampleAt(grid: Grid, piece: Piece, stream: AudioFileStream, index: number): number {
  return (grid.counterAt(piece, index) / piece.part.rate - stream.delay) * stream.sampleRate;
}

/** Gives the samples that a filter needs for the places between `from` and `to`. They end before `end`. */
export function reachOf({ reach }: Filter, from: number, to: number): { first: number; end: number } {
  return { first: Math.floor(from) - reach, end: Math.ceil(to) + reach + 1 };
}

export function refuseTooFast({ sampleRate }: AudioFileStream, { path }: TrackPart, { rate }: Grid): void {
  if (sampleRate > MAX_RATIO * rate)
    throw new SiempreError(
      `${path} is over ${MAX_RATIO} times as fast as ${rate} Hz.`,
      'Give a higher --audio-rate.',
    );
}

/** An integer file clips what lies beyond full scale. */
export function countBeyondFullScale(block: Float64Array): number {
  let count = 0;
  for (let at = 0; at < block.length; at++) if (Math.abs(block[at]!) > 1.0001) count++;
  return count;
}

/** Moves forward over a stream. Before the stream's start and after its end there is silence. */
class SoundWindow {
  private values = new Float32Array();
  /** `values` holds `from` to `to`, and `rest` begins at `position`. All count values from the stream's start. */
  private from = 0;
  private to = 0;
  private position = 0;
  private rest: Float32Array | undefined = new Float32Array();
  private readonly blocks: AsyncGenerator<Float32Array>;

  constructor(readonly stream: AudioFileStream) {
    this.blocks = (async function* () {
      yield* stream.read();
    })();
  }

  /** Gives interleaved values that begin with sample `first` and reach to before `end`. */
  async take(first: number, end: number): Promise<Float32Array> {
    const [from, to] = [first * this.stream.channelCount, end * this.stream.channelCount];
    // Rounding at the join of two pieces can step back by a sample, which only the filter's last tap sees.
    const back = Math.min(to - from, Math.max(0, this.from - from));
    const kept = this.values.subarray(Math.max(0, from - this.from), this.to - this.from);
    const held = back + kept.length;
    if (this.values.length < Math.max(held, to - from))
      this.values = new Float32Array(2 * Math.max(held, to - from));
    this.values.set(kept, back);
    this.values.fill(0, 0, back).fill(0, held, to - from);
    while (this.rest && this.position < to) {
      const used = this.rest.subarray(0, to - this.position);
      const skipped = Math.max(0, from - this.position);
      if (skipped < used.length) this.values.set(used.subarray(skipped), this.position + skipped - from);
      this.position += used.length;
      this.rest = this.rest.subarray(used.length);
      if (this.rest.length === 0) this.rest = (await this.blocks.next()).value as Float32Array | undefined;
    }
    [this.from, this.to] = [from, Math.max(to, from + held)];
    return this.values;
  }

  async close(): Promise<void> {
    await this.blocks.return(undefined);
  }
}

/**
 * Yields interleaved blocks, each valid until the next. `streams` has each part's sound, which in a video
 * is counted apart from its pictures. A part without any is silent.
 */
export async function* alignedSound(
  grid: Grid,
  channelCount: number,
  streams: ReadonlyMap<TrackPart, AudioFileStream>,
  Kind: new (fromRate: number, toRate: number, channelCount: number) => Filter = Resampler,
): AsyncGenerator<Float64Array> {
  const frames = blockFrames(channelCount);
  const output = new Float64Array(frames * channelCount);
  let open: { window: SoundWindow; resampler: Filter } | undefined;
  try {
    for (const { piece, first, end } of grid.cuts) {
      const stream = piece && streams.get(piece.part);
      if (stream && stream !== open?.window.stream) {
        refuseTooFast(stream, piece.part, grid);
        await open?.window.close();
        open = {
          window: new SoundWindow(stream),
          resampler: new Kind(stream.sampleRate, grid.rate, channelCount),
        };
      }
      for (let index = first; index < end; index += frames) {
        const count = Math.min(frames, end - index);
        const block = output.subarray(0, count * channelCount);
        if (!stream || !open) {
          yield block.fill(0);
          continue;
        }
        const { window, resampler } = open;
        const [from, to] = [
          sampleAt(grid, piece, stream, index),
          sampleAt(grid, piece, stream, index + count),
        ];
        const needed = reachOf(resampler, from, to);
        const input = await window.take(needed.first, needed.end);
        resampler.render(input, from - needed.first, (to - from) / count, block);
        yield block;
      }
    }
  } finally {
    await open?.window.close();
  }
}
