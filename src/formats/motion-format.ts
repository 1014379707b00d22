/** A format of motion files is one folder that offers this, and one entry in the list in `motion-formats.ts`. */
import type { MotionFrame, MotionReader } from '../motion/model.js';
import type { FrameRate } from '../timecode/rate.js';
import type { ByteSink, ByteSource } from './bytes.js';

export interface MotionReadOptions {
  /** This gives the frames a second, for a file that does not say. */
  readonly rate?: number;
  /** This gives the timecode rate, where the SMPTE column should not decide it. */
  readonly fps?: FrameRate;
  /** If set, 0, 0, 0 is a gap. That is the default for positions that QTM may have written, and in TRC. */
  readonly zeroIsGap?: boolean;
}

export interface StoredMotion extends MotionReader {
  /** A large text file opens with the length that its header states. This makes `frameCount` certain. */
  countFrames?(): number;
}

/** A recording may have these, beside its markers. */
export type MotionFeature =
  | 'bodies'
  | 'channels'
  | 'events'
  | 'timecode'
  | 'bones'
  | 'markerResiduals'
  | 'bodyResiduals'
  | 'quantities'
  | 'parameters';

export interface MotionWriter {
  write(frame: MotionFrame): void;
  /** Returns what was lost for other reasons than the format's features, a sentence each. */
  finish(): readonly string[];
}

export interface MotionFormat<Name extends string = string> {
  /** A format that is written has this name as its ending, and for `--to`. */
  readonly name: Name;
  readonly holds: readonly MotionFeature[];
  /** Looks only at the start of a file, whatever its name. */
  recognises(source: ByteSource): boolean;
  open(source: ByteSource, options: MotionReadOptions): StoredMotion;
  createWriter?(sink: ByteSink, recording: MotionReader, fileName: string): MotionWriter;
}
