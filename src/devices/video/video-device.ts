/** This is what the engine needs of a video card. Cameras, files and the simulation offer the same. */
import type { ChildProcess } from 'node:child_process';
import type { Fields, Mode, PictureFormat, Pixels } from '../../formats/video-mode.js';
import type { SiempreError } from '../../support/errors.js';
import type { DeviceListener } from '../input/device.js';
import type { VideoListener } from '../input/video.js';
import type { SoundFormat } from '../programs/codecs.js';

export const CONNECTORS = ['auto', 'sdi', 'hdmi', 'optical-sdi', 'component', 'composite', 'svideo'] as const;

export interface VideoRequest {
  readonly device: string;
  /** Without a mode, it takes whatever comes. */
  readonly mode: Mode | undefined;
  readonly pixels: Pixels;
  readonly connector: (typeof CONNECTORS)[number];
  /** It must have this many channels. 0 asks for no sound, and undefined leaves the choice to the device. */
  readonly channelCount: number | undefined;
  readonly soundFormat: SoundFormat;
}

export interface VideoCapture {
  readonly description: string;
  readonly simulated: boolean;
  readonly format: PictureFormat;
  /** There may be more channels than were asked for. */
  readonly channelCount: number;
  start(listener: VideoListener & DeviceListener): void;
  close(): Promise<void>;
}

/** A source is the head of a GStreamer pipeline, which is all that differs between devices. */
export interface PipelineSource {
  readonly description: string;
  readonly simulated: boolean;
  /** These words for gst-launch end in raw pictures, and in raw sound. */
  readonly picture: readonly string[];
  readonly sound: readonly string[] | undefined;
  /** These become the pipeline's descriptors from 4 on. */
  readonly descriptors?: readonly ('pipe' | number)[];
  readonly environment?: NodeJS.ProcessEnv;
  /** This is set where the device knows better than the usual field order for the picture's size. */
  readonly fields?: Fields;
  /** A finite source comes to an end as a matter of course. */
  readonly finite?: boolean;
  /** This says why no picture came from a pipeline that runs. Only a real device can be without a signal. */
  readonly noSignal?: SiempreError;
  /** Puts GStreamer's complaints into the user's words, where it knows them. */
  explain?(complaints: string): SiempreError | undefined;
  launched?(child: ChildProcess): void;
  start?(): void;
  close?(): void;
}
