import type { StreamType } from '../devices/input/stream-type.js';
import type { MotionFrame, MotionLayout } from '../motion/model.js';
import type { FrameRate } from '../timecode/rate.js';
import type { ClockRun } from './clock-file.js';
import type { Manifest, TakeFile } from './manifest.js';

export interface RecordedTake {
  readonly folder: string;
  readonly manifest: Manifest;
}

/** One file of a track. Its counter numbers its samples, frames or pictures from 0, or for events its milliseconds. */
export interface TrackPart {
  readonly path: string;
  /** The nominal counts a second. */
  readonly rate: number;
  /** The number of counts. A loose motion file is read to its end when this is first asked for. */
  readonly length: number;
  /** The counts at which the recorder filled in for lost data. */
  readonly gaps: readonly { readonly at: number; readonly length: number }[];
  /** @internal A straight clock from the file's stamp, if it has one. */
  readonly stamp: ClockRun | undefined;
  /** @internal Gives the runs from its clock file or its LTC, if any. It throws for a damaged clock file. */
  readonly measured: () => readonly ClockRun[];
  /** @internal A loose file has no take and no entry. */
  readonly recorded?: RecordedTake & { readonly entry: TakeFile };
}

/** One stream of a take, or one loose file. */
export interface Track {
  readonly type: StreamType;
  /** The path inside its take, without the number of a part. */
  readonly name: string;
  /** The tracks of a sensor's channels share one input. */
  readonly input: string;
  /** The parts are in order of time, and there is at least one. */
  readonly parts: readonly TrackPart[];
  readonly fps: FrameRate | undefined;
  /** The channel, from 1, that holds LTC. */
  readonly ltc?: number;
  /** @internal A stamp gives only the start, so it cannot show drift. */
  readonly timedBy: 'clock' | 'ltc' | 'smpte' | 'stamp';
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

/** Messages name a track by its first file. */
export function pathOf({ parts }: Track): string {
  return parts[0]!.path;
}

export function runsOf({ measured, stamp }: TrackPart): readonly ClockRun[] {
  return measured().length > 0 || !stamp ? measured() : [stamp];
}
