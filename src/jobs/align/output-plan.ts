import type { WavMetadata } from '../../formats/wav/metadata.js';
import { toTimeReference } from '../../timecode/timecode.js';
import type { CommonSpan } from './common-span.js';
import type { Grid } from './grid.js';
import type { Placed } from './timeline.js';

/** One output that is to be written. */
export interface OutputPlan {
  readonly placed: Placed;
  readonly span: CommonSpan;
  readonly path: string;
  /** Its samples, frames or pictures a second. */
  readonly rate: number;
  /** The takes' marks, in seconds from the span's start. */
  readonly marks: readonly { readonly label: string; readonly seconds: number }[];
  /** Where its SIEMPRE WAV files go, if they are wanted. */
  readonly wavFolder: string | undefined;
}

export interface Written {
  readonly grid: Grid;
  /** Of a video: whether it was encoded again, and how often pictures were dropped or repeated. */
  readonly facts?: { readonly reencoded: boolean; readonly slips: number };
}

export function wavStampOf({ span, rate }: OutputPlan): WavMetadata {
  return { timeReference: toTimeReference(span.start, rate, span.fps), rate: span.fps };
}
