import { mkdirSync, readdirSync } from 'node:fs';
import { parse } from 'node:path';
import { onFile } from '../../devices/files.js';
import type { WavMetadata } from '../../formats/wav/metadata.js';
import type { MotionEvent, MotionReader } from '../../motion/model.js';
import type { Fields } from '../../take/fields.js';
import { toTimeReference } from '../../timecode/timecode.js';
import type { OutputFiles } from '../output/files.js';
import type { Target } from '../output/target.js';
import { wavTarget } from '../output/to-wav.js';
import type { OpenFrames } from './aligned-frames.js';
import type { CommonSpan } from './common-span.js';
import type { Grid } from './grid.js';
import { Job, type AlignOptions } from './job.js';
import type { PlacedTrack } from './timeline.js';

export interface OutputPlan {
  readonly placed: PlacedTrack;
  readonly span: CommonSpan;
  readonly path: string;
  readonly rate: number;
  /** The marks are in seconds from the span's start. */
  readonly marks: readonly (MotionEvent & { readonly duration?: number | undefined })[];
  readonly fields: Fields | undefined;
  /** SIEMPRE WAV files go into this folder, if they are wanted. */
  readonly wavFolder: string | undefined;
}

export interface Written {
  readonly grid: Grid;
  /** Motion and signals say how many of their frames came out without any value. */
  readonly empty?: number;
  /** These channels of a signal hold codes. Each channel has a file of its own, in this order. */
  readonly codes?: readonly number[];
  /** Where the counter is time, this is the true rate of the samples over the nominal one. */
  readonly speed?: number;
  /** A video says whether it was encoded again, and how often pictures were dropped or repeated. */
  readonly facts?: { readonly reencoded: boolean; readonly slips: number };
}

export interface AlignedStream {
  /** Gives the output's rate for an input's nominal one. */
  rate(own: number, options: AlignOptions): number;
  write(plan: OutputPlan, outputs: OutputFiles, job: Job): Promise<Written>;
  /** A type that has this goes into the table of all signals. */
  readonly openFrames?: OpenFrames;
  /** A type that has this is irregular. It gives marks, and has no say in the common span or its timecode. */
  readonly events?: (placed: PlacedTrack, span: CommonSpan) => Iterable<MotionEvent>;
}

export function openWavFolder(reader: MotionReader, folder: string, outputs: OutputFiles): Target {
  onFile('write', folder, () => mkdirSync(folder, { recursive: true }));
  // The files of one input are written here one by one, and their channels may have the same name.
  const taken = onFile('read', folder, () => readdirSync(folder)).map((name) => parse(name).name);
  return wavTarget(reader, `${folder}/`, outputs, taken);
}

export function wavStampOf({ span, rate, fields }: OutputPlan): WavMetadata {
  return { timeReference: toTimeReference(span.start, rate, span.fps), rate: span.fps, fields };
}
