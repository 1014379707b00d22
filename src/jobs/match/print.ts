import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError, onFile } from '../../devices/files.js';
import { SiempreError } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { PRINT_RATE, Whitener } from './whitener.js';

/** Noise at full scale then peaks near 20,000, and noise 100 dB below it still has some steps. */
const SCALE = 16_000;
const LEVEL_SAMPLES = 1024;
const LEVEL_SECONDS = LEVEL_SAMPLES / PRINT_RATE;
const WRITTEN_SAMPLES = 64 * LEVEL_SAMPLES;
/** The floor is the level that this share of the sound stays under. */
const FLOOR_SHARE = 0.1;

/** These are seconds from the start of a print. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

function inTemporaryFolder<T>(write: () => T): T {
  try {
    return write();
  } catch (cause) {
    const remedy = 'Matching sound needs room there. Free some, or set TMPDIR to another folder.';
    throw new SiempreError(fileError(cause, 'write', tmpdir()).problem, remedy, { cause });
  }
}

/** A print is one channel of sound, whitened for matching. It lies in a file without a name, 58 MB for an hour. */
export class SoundPrint {
  seconds = 0;
  /** This is the level of its quiet moments. Levels go with the amplitude of the original. */
  floor = 0;
  private readonly levels: number[] = [];
  private readonly descriptor: number;
  private samples = new Int16Array(WRITTEN_SAMPLES);

  private constructor() {
    this.descriptor = inTemporaryFolder(() => {
      const folder = mkdtempSync(join(tmpdir(), 'siempre-'));
      try {
        return openSync(join(folder, 'print'), 'w+');
      } finally {
        rmSync(folder, { recursive: true });
      }
    });
  }

  /** `blocks` are at `PRINT_RATE`. */
  static async of(blocks: AsyncIterable<Float64Array> | Iterable<Float64Array>): Promise<SoundPrint> {
    const print = new SoundPrint();
    try {
      let filled = 0;
      const { samples } = print;
      const whitener = new Whitener((white) => {
        for (let at = 0; at < white.length; at++) {
          samples[filled++] = Math.round(clamp(SCALE * white[at]!, -32767, 32767));
          if (filled === samples.length) filled = print.store(filled);
        }
      });
      for await (const block of blocks) {
        whitener.write(block);
        print.seconds += block.length / PRINT_RATE;
      }
      whitener.end();
      print.store(filled);
      const heard = Float64Array.from(print.levels.filter(Boolean)).sort();
      print.floor = heard[Math.floor(FLOOR_SHARE * heard.length)] ?? 0;
      return print;
    } catch (error) {
      print.close();
      throw error;
    }
  }

  /** Fills `into` from sample `first` on, with the nearest sample to every `step`. Outside the print is silence. */
  read(first: number, into: Float64Array, step = 1): void {
    const count = Math.round(into.length * step) + 1;
    if (this.samples.length < count) this.samples = new Int16Array(count);
    const { samples, descriptor } = this;
    const before = clamp(-first, 0, count);
    samples.fill(0, 0, count);
    onFile('read', tmpdir(), () =>
      readSync(descriptor, samples, 2 * before, 2 * (count - before), 2 * Math.max(0, first)),
    );
    for (let at = 0; at < into.length; at++) into[at] = samples[(at * step + 0.5) | 0]!;
  }

  /** Gives the highest level within a span, and the time at which it is reached. */
  loudest({ from, to }: Span): { level: number; at: number } {
    let best = { level: 0, at: (from + to) / 2 };
    const end = Math.min(this.levels.length, Math.round(to / LEVEL_SECONDS));
    for (let index = Math.max(0, Math.round(from / LEVEL_SECONDS)); index < end; index++) {
      const level = this.levels[index]!;
      if (level > best.level) best = { level, at: (index + 0.5) * LEVEL_SECONDS };
    }
    return best;
  }

  /** Gives a window of so many seconds within `cell`, around its loudest moment. */
  windowIn(cell: Span, seconds: number): Span {
    const from = Math.max(cell.from, Math.min(this.loudest(cell).at - seconds / 3, cell.to - seconds));
    return { from, to: from + seconds };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Returns the number of samples that are left in the buffer, which is none. */
  private store(count: number): number {
    const { samples } = this;
    for (let first = 0; first < count; first += LEVEL_SAMPLES) {
      let sum = 0;
      for (let at = first; at < Math.min(count, first + LEVEL_SAMPLES); at++) sum += samples[at]! ** 2;
      this.levels.push(sum / LEVEL_SAMPLES);
    }
    inTemporaryFolder(() => writeFileSync(this.descriptor, samples.subarray(0, count)));
    return 0;
  }
}

export function cellsOf({ from, to }: Span, count: number): Span[] {
  const edge = (index: number): number => from + ((to - from) * index) / count;
  return Array.from({ length: count }, (_, index) => ({ from: edge(index), to: edge(index + 1) }));
}

export const lengthOf = ({ from, to }: Span): number => to - from;

export const shifted = ({ from, to }: Span, by: number): Span => ({ from: from + by, to: to + by });
