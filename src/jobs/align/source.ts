import type { FrameRate } from '../../timecode/rate.js';
import type { Manifest, TakeFile } from '../../take/manifest.js';
import type { ClockRun } from '../../take/clock-file.js';

/** One file. Its counter n is its sample, row or picture n. */
export interface Part {
  readonly path: string;
  /** Nominal counts a second, and how many it holds. */
  readonly rate: number;
  readonly length: number;
  /** Not empty. */
  readonly runs: readonly ClockRun[];
  /** Where a take filled in for lost data. */
  readonly gaps: readonly { readonly at: number; readonly length: number }[];
}

export interface OpenTake {
  readonly folder: string;
  readonly manifest: Manifest;
}

/** One stream, which becomes one output. */
export interface Source {
  readonly kind: Exclude<TakeFile['kind'], 'clock' | 'extra'>;
  /** The path that its output would like, inside the output folder. */
  readonly name: string;
  /** The input that it belongs to. A sensor's channels share one. */
  readonly input: string;
  /** Undefined for a loose file. */
  readonly take: OpenTake | undefined;
  /** In order of time, and not empty. */
  readonly parts: readonly Part[];
  /** Undefined for a stamp that names no rate. */
  readonly fps: FrameRate | undefined;
  /** A stamp gives the start alone, and so cannot show drift. */
  readonly timedBy: 'clock' | 'ltc' | 'smpte' | 'stamp';
  /** The track, from 1, that holds LTC. */
  readonly ltc?: number;
  readonly simulated?: boolean;
}

/** What messages call it. */
export function pathOf({ parts }: Source): string {
  return parts[0]!.path;
}
