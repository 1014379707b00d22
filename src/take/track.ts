import type { StreamType } from '../devices/input/stream-type.js';
import type { AudioFile } from '../devices/media/audio-file-model.js';
import type { VideoFacts } from '../devices/media/media-file.js';
import type { MotionFrame, MotionLayout } from '../motion/model.js';
import { SiempreError } from '../support/errors.js';
import type { FrameRate } from '../timecode/rate.js';
import type { ClockRun } from './clock-file.js';
import type { Manifest, TakeFile } from './manifest.js';
import type { CountSpan } from './spans.js';

/** A PC that was restarted, or joined late, began its take so many `seconds` after the rig did. */
export interface LateStart {
  /** The rig began at these seconds of timecode. */
  readonly rigStart: number;
  readonly seconds: number;
}

export interface RecordedTake {
  readonly folder: string;
  readonly manifest: Manifest;
  readonly lateStart?: LateStart;
}

/** @internal */
export interface XdfPlace {
  readonly stream: number;
  readonly origin?: number;
  /** In a loose file, these map the part's counter to the recorder's time. */
  readonly toRecorder?: readonly ClockRun[];
  /** An audio stream is read through this, and counts its samples instead. */
  readonly sound?: AudioFile;
}

/** One file of a track. Its counter numbers its samples, frames or pictures from 0, or for events its milliseconds. */
export interface TrackPart {
  readonly path: string;
  /** This is the nominal number of counts a second. */
  readonly rate: number;
  /** This is the number of counts. A loose motion file is read to its end when it is first asked for. */
  readonly length: number;
  /** The recorder filled in for lost data at these counts. */
  readonly gaps: readonly CountSpan[];
  /** The data at these counts is real, but may lie at a wrong time. */
  readonly doubtful: readonly CountSpan[];
  /** @internal This clock runs evenly from the file's stamp. */
  readonly stamp?: ClockRun;
  /** @internal Gives the runs from its clock file or its LTC, if any. It throws for a damaged clock file. */
  readonly measured: () => readonly ClockRun[];
  /** @internal A loose video has these. Where its pictures come unevenly, its counter is their time at its rate. */
  readonly video?: VideoFacts | undefined;
  /**
   * @internal It is this stream of an XDF file. Its counter is then the recorder's time since `origin`, at its rate. A
   * take's file has its origin in its header.
   */
  readonly xdf?: XdfPlace | undefined;
  /** @internal A loose file has no take and no entry. */
  readonly recorded?: RecordedTake & { readonly entry: TakeFile };
}

/** Converts between a part's counter and seconds of timecode. It runs on through midnight and through jumps. */
export interface PartClock {
  secondsAt(counter: number): number;
  counterAt(seconds: number): number;
}

/** A stamp gives only the start, so it cannot show drift. `lsl` is our timecode stream in an XDF file. */
export type TimedBy = 'clock' | 'ltc' | 'smpte' | 'stamp' | 'sound' | 'lsl';

/** A track is one stream of a take, or one loose file. */
export interface Track {
  readonly type: StreamType;
  /** This is the path inside the take, without the number of a part. */
  readonly name: string;
  /** The tracks of a sensor's channels share one input. */
  readonly input: string;
  /** The parts are in order of time, and there is at least one. */
  readonly parts: readonly TrackPart[];
  readonly fps?: FrameRate;
  /** The channel that holds LTC is counted from 1. */
  readonly ltc?: number;
  /** @internal */
  readonly timedBy: TimedBy;
  /** @internal Its stamp is at 29.97 without drop frame, and yet counts from the clock's midnight, as a GoPro's does. */
  readonly keepsClockTime?: boolean | undefined;
  /** @internal A loose file says whether it has sound. */
  readonly hasSound?: boolean | undefined;
  /** @internal It is to be placed by its sound, whatever timecode it has. */
  readonly ignoresTimecode?: boolean | undefined;
  /** @internal By their names and lengths, these loose files are other tracks of the same recorder. */
  readonly sampledWith?: readonly string[];
  /** @internal A stream of an XDF file without timecode is placed by the sound of this one. */
  readonly placedWith?: Track | undefined;
  /** @internal */
  readonly take?: RecordedTake;
  /** @internal */
  readonly simulated?: boolean;
}

/** What a part holds at one count. Pictures are not decoded, so a video gives only its counters. */
export interface TrackValue {
  readonly counter: number;
  /** Audio and signals give a value for each channel. */
  readonly values?: Float32Array;
  /** Motion gives a frame and the layout that names its markers. */
  readonly frame?: MotionFrame;
  readonly layout?: MotionLayout;
  /** An event gives its label. */
  readonly label?: string;
}

export function pathOf({ parts }: Track): string {
  return parts[0]!.path;
}

/** Names a track in a message. The streams of a loose XDF file share their path. */
export function sourceOf(track: Track): string {
  return track.parts[0]!.xdf && !track.take ? `${pathOf(track)} (${track.input})` : pathOf(track);
}

export function runsOf(part: TrackPart): readonly ClockRun[] {
  return part.measured().length > 0 || !part.stamp ? part.measured() : [part.stamp];
}

/** Gives no runs where the clock file is damaged or lost. */
export function readableRunsOf(part: TrackPart): readonly ClockRun[] {
  try {
    return runsOf(part);
  } catch (error) {
    if (error instanceof SiempreError) return [];
    throw error;
  }
}
