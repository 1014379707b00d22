/** This is what the engine needs of a video card. Cameras, files and the simulation offer the same. */
import type { ChildProcess } from 'node:child_process';
import type { Fields, Mode, PictureFormat, Pixels } from '../../formats/video-mode.js';
import type { SiempreError } from '../../support/errors.js';
import type { Caution, DeviceListener, Diagnosis } from '../input/device.js';
import type { VideoListener } from '../input/video.js';
import type { SoundFormat } from '../programs/codecs.js';

export const CONNECTORS = ['auto', 'sdi', 'hdmi', 'optical-sdi', 'component', 'composite', 'svideo'] as const;

/** A refusal has these words when nothing more is known of its cause. */
export const NO_SIGNAL = 'has no signal';

export const EMBEDDED_TIMECODES = ['auto', 'rp188', 'vitc', 'off'] as const;

export interface VideoRequest {
  readonly device: string;
  /** Without a mode, it takes whatever comes. */
  readonly mode: Mode | undefined;
  readonly pixels: Pixels;
  readonly connector: (typeof CONNECTORS)[number];
  readonly timecode: (typeof EMBEDDED_TIMECODES)[number];
  /** It must have this many channels. 0 asks for no sound, and undefined leaves the choice to the device. */
  readonly channelCount: number | undefined;
  readonly soundFormat: SoundFormat;
}

/** This asks for the same device again, in the same mode, whatever has been replugged meanwhile. */
type Found = Pick<VideoRequest, 'device' | 'mode'>;
type Remedies = Readonly<Record<string, string>>;

export interface VideoCapture {
  readonly description: string;
  readonly simulated: boolean;
  readonly format: PictureFormat;
  /** There may be more channels than were asked for. */
  readonly channelCount: number;
  readonly found: Found | undefined;
  readonly cautions: readonly Caution[] | undefined;
  diagnosis(): Diagnosis;
  remedies(): Remedies | undefined;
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
  /** Pictures that are converted get this field in their caps. */
  readonly colours?: string | undefined;
  readonly found?: Found;
  readonly cautions?: readonly Caution[];
  /** This is set where the device knows better than the usual field order for the picture's size. */
  readonly fields?: Fields;
  /** A finite source comes to an end as a matter of course. */
  readonly finite?: boolean;
  /** A start that fails with this complaint is worth another try. */
  readonly passingFault?: RegExp;
  /** Says why no picture came from a real device whose pipeline runs. It has caps once it has given one. */
  noPicture?(hasCaps: boolean): SiempreError;
  remedies?(complaints: string): Remedies;
  /** Puts GStreamer's complaints into the user's words, where it knows them. */
  explain?(complaints: string): SiempreError | undefined;
  launched?(child: ChildProcess): void;
  start?(): void;
  close?(): void;
}
