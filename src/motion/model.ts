/** One model of motion data, for files and live streams alike. A gap is NaN, never zero. */
import type { FrameRate } from '../timecode/rate.js';

/** A body's values: x, y, z, then its rotation matrix column by column. */
export const BODY_VALUES = 12;

/** An analog, force or other scalar signal. */
export interface Channel {
  readonly name: string;
  /** Empty where the source does not say. */
  readonly unit: string;
  /** Samples a second. */
  readonly rate: number;
}

/** What every frame of a file or stream holds. Labels are as stored: blank, repeated and `*12` too. */
export interface MotionLayout {
  /** Frames a second. */
  readonly rate: number;
  /** Of positions and residuals, such as `mm` or `m`; null where the source does not say. */
  readonly units: string | null;
  readonly markers: readonly string[];
  readonly bodies: readonly string[];
  readonly channels: readonly Channel[];
  /** Pairs of marker labels. */
  readonly bones?: readonly (readonly [string, string])[];
}

/** A point that a live tracker follows but cannot name. */
export interface UnidentifiedMarker {
  readonly id: number;
  readonly position: readonly [number, number, number];
}

export interface MotionFrame {
  /** The source's own frame number. */
  number: number;
  /** The source's own time. */
  seconds: number;
  /** x, y, z for each marker of the layout. */
  readonly markers: Float64Array;
  /** One for each marker; NaN where the source has none. */
  readonly residuals: Float64Array;
  /** `BODY_VALUES` for each body. */
  readonly bodies: Float64Array;
  readonly bodyResiduals: Float64Array;
  /** For each channel, the scaled samples that fall in this frame. */
  readonly analog: Float64Array[];
  /** Points outside the layout. A file keeps its own among `markers`; see `isUnidentified`. */
  unidentified: readonly UnidentifiedMarker[];
}

export interface MotionEvent {
  readonly label: string;
  /** On the same scale as a frame's `seconds`. */
  readonly seconds: number;
}

/** Where a recording lies in timecode. */
export interface MotionTimecode {
  readonly rate: FrameRate;
  /** Real seconds from 00:00:00:00 to the first frame. */
  readonly start: number;
  /** Timecode seconds per second of the recording's own time: 1 but for drift. */
  readonly speed: number;
}

/** A stored recording, read a frame at a time in any order. */
export interface MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly warnings: readonly string[];
  /** Set where frames are known to follow exactly at the rate, so that a frame's time needs no reading. */
  readonly isEven?: boolean;
  /** `index` counts from 0. Pass a frame from `emptyFrame` as `into` to spare the allocation. */
  read(index: number, into?: MotionFrame): MotionFrame;
}

/** A frame of gaps. */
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

/** Whether a label is one that trackers give to a point they could not name. */
export function isUnidentified(label: string): boolean {
  return /^(|\?|\*\d+|_\d+|unlabell?ed[ _]?\d*|unidentified[ _]?\d*)$/i.test(label.trim());
}
