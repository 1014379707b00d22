import type { PictureFormat } from '../../formats/video-mode.js';
import type { Timecode } from '../../timecode/timecode.js';
import type { Codec, SoundFormat } from '../programs/codecs.js';
import type { AudioLayout } from './audio.js';
import type { Device } from './device.js';

/** Whether a label is drop frame, and how many make a second, is not known. */
export type PictureLabel = Omit<Timecode, 'dropFrame'>;

export interface VideoLayout {
  readonly picture: PictureFormat;
  /** The sound that comes with the pictures is at `SOUND_RATE`. */
  readonly sound: (AudioLayout & { readonly format: SoundFormat }) | undefined;
  /** This says when the timecode that is embedded in the pictures is believed, if it is read at all. */
  readonly timecode?: 'always' | 'if it agrees' | undefined;
  /** The time stamps are a card's count of its pictures, which may stand still while it has no signal. */
  readonly timeMayPause?: boolean;
  readonly codec: Codec;
  readonly bufferMegabytes: number;
}

/** `seconds` are the stream's own and name a block's start; `time` is its arrival on the monotonic clock. */
export interface VideoListener {
  /** Returns where the next picture is to go. */
  room(): Uint8Array;
  /** The last `room` now holds a picture. */
  picture(seconds: number, time: number): void;
  /** The picture at `seconds` carries this label. That may be told before the picture comes, or after. */
  timecode(label: PictureLabel, seconds: number): void;
  /** The samples are interleaved, and valid only during the call. */
  sound(bytes: Uint8Array, seconds: number, time: number): void;
}

export type VideoDevice = Device<'video', VideoLayout, VideoListener>;
