import type { Board } from '../../formats/qtm/setup.js';
import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { Device } from './device.js';

/** A setup stays the same object for as long as nothing in it changes. */
export interface TrackerSetup {
  readonly layout: MotionLayout;
  readonly boards: readonly Board[];
  /** Its frames should carry timecode at this rate. It is undefined when timecode is off. */
  readonly fps: FrameRate | undefined;
}

export interface TrackedFrame {
  readonly setup: TrackerSetup;
  /** The listener may keep the frame. */
  readonly frame: MotionFrame;
  /** Each is the tracker's number for a board's first sample in the frame, if it numbers them. */
  readonly firstSamples?: readonly (number | undefined)[];
  /** The timecode is in real seconds since 00:00:00:00, and `time` is the arrival on the monotonic clock. */
  readonly timecode: number | undefined;
  readonly time: number;
  /** This is the tracker's own time for the frame, in seconds, where its stamps run. */
  readonly stamp?: number | undefined;
  /** The tracker has begun a preview, a capture or a playback, so a pause may lie before this frame. */
  readonly startsAnew?: boolean;
}

/** A tracker whose labels can change unseen says when it asks for them, and then what the answer showed. */
export type LabelCheck = 'asked' | 'same' | 'changed' | 'unanswered';

export interface MotionListener {
  frame(tracked: TrackedFrame): void;
  /** No frames are on their way, and those that come later may be numbered anew. */
  stopped(): void;
  /** A frame has come, and follows later with its own time. */
  holding(): void;
  labels(check: LabelCheck): void;
}

/** Labels and rates may change at any frame, so they come with the frames and are no part of the layout. */
export type MotionDevice = Device<'motion', { readonly usesTimecode: boolean }, MotionListener> & {
  /** Asks for the labels now, as a take has ended. */
  checkLabels?(): void;
};
