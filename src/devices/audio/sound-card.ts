/** This is what the engine needs of a sound card. `file:` and `sim` devices offer the same. */
import type { SampleFormat } from '../../formats/wav/samples.js';
import type { AudioDevice, AudioListener } from '../input/audio.js';
import type { DeviceListener } from '../input/device.js';

export interface CardStream extends Pick<AudioDevice, 'cautions' | 'diagnosis'> {
  readonly description: string;
  readonly simulated: boolean;
  readonly sampleRate: number;
  /** There may be more channels than were asked for. */
  readonly channelCount: number;
  close(): Promise<void>;
}

export interface Capture extends CardStream {
  readonly format: SampleFormat;
  start(listener: AudioListener & DeviceListener): void;
  /** A real card opens itself again: the same card, at the same rate. */
  reopen?(): Promise<Capture>;
}

/** What is left out is the device's choice. */
export interface CaptureRequest {
  readonly sampleRate?: number;
  readonly format?: RecordingFormat;
  readonly channelCount?: number;
}

export const RECORDING_FORMATS = ['pcm16', 'pcm24', 'float32'] as const;
export type RecordingFormat = (typeof RECORDING_FORMATS)[number];

export const DEFAULT_SAMPLE_RATE = 48_000;
export const DEFAULT_FORMAT: RecordingFormat = 'pcm24';

export interface PlaybackListener {
  /** Adds the next interleaved samples to a silent block. */
  render(block: Float32Array): void;
  /** `count` samples had left the card by `time`. `afterBreak` says that it ran dry before. */
  played(count: number, time: number, afterBreak: boolean): void;
  failed(cause: string): void;
}

export interface Playback extends CardStream {
  start(listener: PlaybackListener): void;
  reopen?(): Promise<Playback>;
}

export interface PlaybackRequest {
  readonly sampleRate: number;
  /** A real card may take another rate: that of its inputs, or the nearest that it has. */
  readonly mayFitRate?: boolean | undefined;
  readonly channelCount: number;
  /** This many seconds of sound are kept ready. More rides out longer stalls; less answers a key sooner. */
  readonly buffer: number;
  /** A `file:` device ends after exactly this many samples. */
  readonly sampleLimit?: number;
}

/** Devices move sound in blocks of about this many seconds. */
export const BLOCK_SECONDS = 0.02;

export function blockSamples(sampleRate: number): number {
  return Math.round(sampleRate * BLOCK_SECONDS);
}

export function blocksIn(seconds: number): number {
  return Math.round(seconds / BLOCK_SECONDS);
}
