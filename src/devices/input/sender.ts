/** A sender passes what the engine knows on to other programs, for a `[[send]]` section. */
import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { Time } from '../time.js';
import type { Reporter } from './reporter.js';

export interface SentTimecode {
  readonly seconds: number;
  readonly speed: number;
  readonly rate: FrameRate;
}

/** Every `time` is on the monotonic clock, and may lie in the past. */
export interface SentFrame {
  readonly layout: MotionLayout;
  readonly frame: MotionFrame;
  readonly timecode: SentTimecode | undefined;
  readonly time: number;
}

/** The label of a start or a stop is the take's name. */
export interface TakeEvent {
  readonly kind: 'start' | 'stop' | 'mark' | 'note';
  readonly label: string;
  readonly time: number;
}

export interface SendContext {
  readonly time: Time;
  readonly reporter: Reporter;
  /** Gives the session's timecode, or the player's while something is loaded. */
  timecodeAt(time: number): SentTimecode | undefined;
}

export interface Sender {
  readonly description: string;
  /** Frames come from one source at a time. */
  frame(frame: SentFrame): void;
  event?(event: TakeEvent): void;
  close(): Promise<void>;
}

export interface SendScheme {
  /** `url` matches the URLs that are this protocol's, and captures the place that they name. */
  readonly url: RegExp;
  readonly usage: string;
  /** Throws for a place that is not well formed. */
  check(place: string): unknown;
  open(place: string, context: SendContext): Promise<Sender>;
}
