import type { FrameRate } from '../../timecode/rate.js';

export interface WavCue {
  /** This counts sample frames from the start of the file. */
  readonly sample: number;
  readonly label: string;
  /** A cue that marks a region lasts this many sample frames. */
  readonly length?: number | undefined;
}

/** A normalised file stores these values as -1 and +1. */
export interface ValueRange {
  readonly min: number;
  readonly max: number;
}

/** Whatever a WAV file does not say of itself is undefined. */
export interface WavMetadata {
  /** This counts the samples from timecode 00:00:00:00 to the first sample. */
  readonly timeReference?: number;
  /** A recorder that pulls up or down says here at what rate it truly took the samples. It is never written. */
  readonly digitizerRate?: number;
  /** This is the timecode rate. */
  readonly rate?: FrameRate;
  /** The names are in the order of the file's channels, and empty for a channel without one. */
  readonly tracks?: readonly string[];
  readonly project?: string;
  readonly scene?: string;
  readonly take?: string;
  readonly note?: string;
  /** These are the names and values of a study's fields, as they were when the file was written. */
  readonly fields?: Readonly<Record<string, string>>;
  /** The recording began at this time. The file holds it as local time, to the second. */
  readonly originated?: Date;
  readonly cues?: readonly WavCue[];
  /** These four are the INAM, ICRD, ICMT and ISMP entries of `LIST`/`INFO`. */
  readonly title?: string;
  readonly date?: string;
  readonly comment?: string;
  /** The starting timecode as text carries no rate, so it does not replace `timeReference`. */
  readonly timecode?: string;
  /** Only a normalised file has a range. `writeFloat` and `readFloat` map through it. */
  readonly range?: ValueRange;
}

/** Joins the metadata of several chunks of one file. The first that has a field wins. */
export function mergeMetadata(chunks: readonly WavMetadata[]): WavMetadata {
  const fields = chunks.toReversed().flatMap((chunk) => Object.entries(chunk));
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}
