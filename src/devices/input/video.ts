import type { PictureFormat } from '../../formats/video-mode.js';
import type { Codec, SoundFormat } from '../programs/codecs.js';
import type { AudioLayout } from './audio.js';
import type { Device } from './device.js';

export interface VideoLayout {
  readonly picture: PictureFormat;
  /** The sound that comes with the pictures is at `SOUND_RATE`. */
  readonly sound: (AudioLayout & { readonly format: SoundFormat }) | undefined;
  readonly codec: Codec;
  readonly bufferMegabytes: number;
}

/** `seconds` are the stream's own and name a block's start; `time` is its arrival on the monotonic clock. */
export interface VideoListener {
  /** Returns where the next picture is to go. */
  room(): Uint8Array;
  /** The last `room` now holds a picture. */
  picture(seconds: number, time: number): void;
  /** The samples are interleaved, and valid only during the call. */
  sound(bytes: Uint8Array, seconds: number, time: number): void;
}

export type VideoDevice = Device<'video', VideoLayout, VideoListener>;
