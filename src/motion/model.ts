/** Files and live streams share this one model of motion data. A gap is NaN, never zero. */
import type { FrameRate } from '../timecode/rate.js';

/** A body has x, y, z, and then its rotation matrix column by column. */
export const BODY_VALUES = 12;

/** A channel is an analog, force or other scalar signal. */
export interface Channel {
  readonly name: string;
  /** The unit is empty where the source does not say. */
  readonly unit: string;
  /** The rate is in samples a second. */
  readonly rate: number;
}

/** A model's angle, force or the like, which a file stores among its markers although it is no position. */
export interface Quantity {
  /** This is one of the layout's `markers`. */
  readonly label: string;
  readonly kind: 'angle' | 'force' | 'moment' | 'power' | 'scalar';
  readonly unit: string;
}

/** A layout says what every frame of a file or stream holds. Labels are as stored: blank, repeated and `*12` too. */
export interface MotionLayout {
  /** The rate is in frames a second. */
  readonly rate: number;
  /** Positions and residuals are in these units, such as `mm` or `m`. It is null where the source does not say. */
  readonly units: string | null;
  readonly markers: readonly string[];
  readonly bodies: readonly string[];
  readonly channels: readonly Channel[];
  /** Each bone is a pair of marker labels. */
  readonly bones?: readonly (readonly [string, string])[];
  readonly quantities?: readonly Quantity[];
}

/** A live tracker follows this point but cannot name it. */
export interface UnidentifiedMarker {
  readonly id: number;
  readonly position: readonly [number, number, number];
}

export interface MotionFrame {
  /** `number` and `seconds` are the source's own frame number and time. */
  number: number;
  seconds: number;
  /** This holds x, y, z for each marker of the layout. */
  readonly markers: Float64Array;
  /** Each marker has one residual, which is NaN where the source has none. */
  readonly residuals: Float64Array;
  /** Each body has `BODY_VALUES` values. */
  readonly bodies: Float64Array;
  readonly bodyResiduals: Float64Array;
  /** Each channel has the scaled samples that fall in this frame. */
  readonly analog: Float64Array[];
  /** These points are outside the layout. A file keeps its own among `markers`; see `isUnidentified`. */
  unidentified: readonly UnidentifiedMarker[];
}

export interface MotionEvent {
  readonly label: string;
  /** The time is on the same scale as a frame's `seconds`. */
  readonly seconds: number;
}

/** This says where a recording lies in timecode. */
export interface MotionTimecode {
  readonly rate: FrameRate;
  /** The first frame lies this many real seconds after 00:00:00:00. */
  readonly start: number;
  /** This many timecode seconds pass in a second of the recording's own time. It is 1 but for drift. */
  readonly speed: number;
}

/** A file holds these beyond this model, such as force plates. Only a writer of its own format can keep them. */
export interface MotionParameters {
  /** Gives the names that the format has for those that say anything. */
  names(): string[];
}

/** Reads a stored recording a frame at a time, in any order. */
export interface MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly warnings: readonly string[];
  /** This is set where frames are known to follow exactly at the rate, so that a frame's time needs no reading. */
  readonly isEven?: boolean;
  /** @internal */
  readonly parameters?: MotionParameters;
  /** `index` counts from 0. Pass a frame from `emptyFrame` as `into` to spare the allocation. */
  read(index: number, into?: MotionFrame): MotionFrame;
}

/** Returns a frame of gaps. */
export function emptyFrame(layout: MotionLayout): MotionFrame {
  const gaps = (count: number): Float64Array => new Float64Array(count).fill(NaN);
  return {
    number: 0,
    seconds: 0,
    markers: gaps(3 * layout.markers.length),
    residuals: gaps(layout.markers.length),
    bodies: gaps(BODY_VALUES * layout.bodies.length),
    bodyResiduals: gaps(layout.bodies.length),
    analog: layout.channels.map(() => gaps(0)),
    unidentified: [],
  };
}

/** Tells whether a label is one that trackers give to a point they could not name. */
export function isUnidentified(label: string): boolean {
  return /^(|\?|\*\d+|_\d+|unlabell?ed[ _]?\d*|unidentified[ _]?\d*)$/i.test(label.trim());
}
