/** A live source of motion: QTM over either protocol, or a twin. */
import type { QtmEvent, QtmText } from '../../formats/qtm/protocol.js';
import type { Board } from '../../formats/qtm/setup.js';
import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import type { FrameRate } from '../../timecode/rate.js';

/** The same object for as long as all of it stays the same. */
export interface TrackerSetup {
  readonly layout: MotionLayout;
  readonly boards: readonly Board[];
  /** The rate of the timecode that its frames should carry. Undefined when that is off. */
  readonly fps: FrameRate | undefined;
}

export interface TrackedFrame {
  readonly setup: TrackerSetup;
  /** The listener may keep it. */
  readonly frame: MotionFrame;
  /** For each board, the tracker's number for its first sample in the frame, if it numbers them. */
  readonly firstSamples?: readonly (number | undefined)[];
  /** Real seconds since 00:00:00:00. */
  readonly timecode: number | undefined;
  /** Of arrival, on the monotonic clock. */
  readonly time: number;
}

export interface TrackerListener {
  frame(tracked: TrackedFrame): void;
  /** No frames are on their way, and those that come later may be numbered anew. */
  stopped(): void;
  event(event: QtmEvent): void;
}

export interface Tracker {
  readonly description: string;
  readonly simulated: boolean;
  /** Why no frames can come: a few words, then the cause and the remedy once they are known. */
  readonly failure?: { readonly trouble: string; readonly text?: string } | undefined;
  /** Packets that were malformed, oversized or part of a flood. */
  readonly dropped?: number;
  start(listener: TrackerListener): void;
  /** Gives QTM a command. Rejects when it cannot be reached. */
  ask?(command: string): Promise<QtmText>;
  close(): Promise<void>;
}
