/** A stream type places a device's data by counter and writes it. `LiveInput` does all that the types share. */
import type { AudioLayout } from '../../devices/input/audio.js';
import type { Condition, DeviceListener } from '../../devices/input/device.js';
import type { AnyDevice } from '../../devices/input/protocol.js';
import type { Reporter } from '../../devices/input/reporter.js';
import type { StreamType } from '../../devices/input/stream-type.js';
import type { StartEncoder, StartJpegEncoder } from '../../devices/programs/encoder.js';
import type { Time } from '../../devices/time.js';
import type { TakeFile } from '../../take/manifest.js';
import type { ArrivalOptions } from '../../timecode/arrival-clock.js';
import type { StatedRate, WrongRate } from '../../timecode/rate-watch.js';
import type { StreamClock, StreamClockOptions } from '../clocks/stream-clock.js';
import type { InputStatus } from '../control/snapshot.js';
import type { Session } from '../session/schema.js';
import type { Stage } from '../stage/stage.js';
import type { PartTiming, TakeWindow } from './part-timing.js';

/** The engine calls every `tick` this often. */
export const TICK_SECONDS = 0.05;

/** So many counts came at this monotonic time, without those that fill a gap. */
export interface Arrival {
  readonly count: number;
  readonly time: number;
  /** This is the device's own time for the last of them, in seconds. */
  readonly stamp?: number | undefined;
  /** The device has said that it lost data or started anew before them. */
  readonly afterBreak?: boolean;
}

export interface StreamContext {
  readonly name: string;
  readonly time: Time;
  readonly startEncoder: StartEncoder;
  readonly startJpegEncoder: StartJpegEncoder;
  readonly session: Session;
  readonly reporter: Reporter;
  readonly stage: Stage;
  /** The stream holds this many seconds, so that a take can start in the past. */
  readonly historySeconds: number;
  readonly offsetSeconds: number;
  readonly isRecording: () => boolean;
  readonly createClock: (
    stream: ArrivalOptions & Pick<StreamClockOptions, 'carriesTimecode' | 'isRateSuspect'>,
  ) => StreamClock;
  /** The stream calls this whenever data comes, and `pump` when files must not wait for the next commit. */
  readonly heard: (arrival?: Arrival) => void;
  /** Tells whether the stream has just begun, and is not yet seen to run at its stated rate. */
  readonly isRateSuspect: () => boolean;
  readonly pump: () => void;
}

/** These say what becomes of a stream while no data comes. All are in seconds. */
export interface SilenceLimits {
  readonly alarmAfter: number;
  /** A device that is silent for this long is closed and opened again. */
  readonly reopenAfter?: number;
  /** Data may still come this late, so its gap is filled only up to so long ago. */
  readonly lateBy: number;
  /** A take that has ended waits until the stream has been silent for this long. */
  readonly giveUpAfter: number;
}

export type Outage =
  | { readonly why: 'failed' | 'ended'; readonly cause: string }
  | { readonly why: 'silent'; readonly seconds: number };

export interface RecentSound {
  readonly layout: AudioLayout;
  /** The track that holds LTC counts from 1. */
  readonly ltcTrack: number | undefined;
  readonly ring: {
    readonly oldest: number;
    readonly end: number;
    slices(from: number, to: number): Iterable<Uint8Array>;
  };
}

export interface LiveStream<StreamDevice extends AnyDevice = AnyDevice> {
  /** A stream says which type of data it has where its device does not. */
  readonly type?: StreamType;
  /** There is no clock until the stream's rate is known. */
  readonly clock: StreamClock | undefined;
  /** Before this counter nothing changes any more: each count has its data or is a gap. */
  readonly end: number;
  /** A take of it writes about this much, which gives the time that is left on the disk. */
  readonly bytesPerSecond: number;
  readonly silence: SilenceLimits;
  /** The device has said that no data is on its way. */
  readonly isStopped?: boolean;
  readonly conditions?: readonly Condition[];
  readonly dropped?: number;
  /** A stream that has sound offers its history to the monitor. */
  readonly sound?: RecentSound | undefined;
  /** Its true rate is measured against this. Another object starts the measurement anew. */
  readonly stated?: StatedRate | undefined;
  /** Acts on a wrong rate for as long as that lasts, and puts it into the operator's words. */
  atWrongRate?(wrong: WrongRate): Condition | undefined;
  /** Starts a device: the first, and each that takes its place after a failure. */
  connect(device: StreamDevice, listener: DeviceListener): void;
  /** Puts a lack of data into the operator's words. */
  describe(outage: Outage): Condition;
  tick?(now: number): void;
  /** Nothing more will come for the counts before this one, so they become a gap. */
  fillUntil(counter: number): void;
  /** A stream whose history is not a ring lets go of what arrived before this time. */
  forgetBefore?(time: number): void;
  /** Gives the clock and the earliest counter that a take's first file can have, once there is data for one. */
  startOf(take: TakeWindow): { readonly clock: StreamClock; readonly oldest: number } | undefined;
  createWriter(part: PartTiming, split: SplitPart): PartWriter;
  /** `preview` and `sensors` ask for what is costly to make or send. */
  status(
    now: number,
    preview: boolean,
    isAbsent: boolean,
    sensors: boolean,
  ): Pick<InputStatus, 'format'> & Partial<InputStatus>;
  clearClips?(): void;
  /** Ends what it keeps running between takes. */
  close?(): Promise<void>;
}

/** Ends a part at a counter, and returns the part that goes on from there, unless the take ends first. */
export type SplitPart = (counter: number, clock?: StreamClock) => PartTiming | undefined;

/** A writer makes the files of one part. None of its calls may wait for a disk or a device. */
export interface PartWriter {
  /** Its files hold this many counts. */
  readonly length: number;
  /** It is still at work after `finish`, as an encoder is. */
  readonly isBusy?: boolean;
  /** Passes on the stream's counts before this one. */
  write(until: number): void;
  /** Leaves the files valid as they stand. `restamped` says that the part's start is now better known. */
  commit?(restamped: boolean): void;
  finish(): void;
  /** Describes its files for take.json. */
  files(): TakeFile[];
}
