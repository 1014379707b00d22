import type { FrameRate } from '../../timecode/rate.js';

export interface WavCue {
  /** Counts sample frames from the start of the file. */
  readonly sample: number;
  readonly label: string;
}

/** The values that a normalised file stores as -1 and +1. */
export interface ValueRange {
  readonly min: number;
  readonly max: number;
}

/** What a WAV file says of itself. Whatever it does not say is undefined. */
export interface WavMetadata {
  /** Samples from timecode 00:00:00:00 to the first sample. */
  readonly timeReference?: number;
  /** The timecode rate. */
  readonly rate?: FrameRate;
  /** A name for each channel, in the file's order; empty for a channel without one. */
  readonly tracks?: readonly string[];
  readonly project?: string;
  readonly scene?: string;
  readonly take?: string;
  readonly note?: string;
  /** When the recording began. The file holds it as local time, to the second. */
  readonly originated?: Date;
  readonly cues?: readonly WavCue[];
  /** INAM. */
  readonly title?: string;
  /** ICRD. */
  readonly date?: string;
  /** ICMT. */
  readonly comment?: string;
  /** ISMP: the starting timecode as text. It carries no rate, so it does not replace `timeReference`. */
  readonly timecode?: string;
  /** Present in a normalised file. `writeFloat` and `readFloat` map through it. */
  readonly range?: ValueRange;
}

/** Joins several accounts of one file. The first that has a field wins. */
export function mergeMetadata(accounts: readonly WavMetadata[]): WavMetadata {
  const fields = accounts.toReversed().flatMap((account) => Object.entries(account));
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}
