/** What the engine needs of a sound card. `file:` and `sim` devices offer the same. */
import type { SampleFormat } from '../../formats/wav/samples.js';

export interface CaptureListener {
  /**
   * Interleaved samples, the last of which was captured at `time` or before, on the monotonic clock.
   * `afterLoss` says that samples are missing before them. `bytes` is only valid during the call.
   */
  samples(bytes: Uint8Array, time: number, afterLoss: boolean): void;
  /** The device has gone and delivers no more. */
  failed(cause: string): void;
  /** A file has run out; silence follows. */
  ended(): void;
}

export interface AudioDevice {
  readonly description: string;
  readonly simulated: boolean;
  readonly sampleRate: number;
  /** May be more than was asked for. */
  readonly channelCount: number;
  close(): Promise<void>;
}

export interface Capture extends AudioDevice {
  readonly format: SampleFormat;
  start(listener: CaptureListener): void;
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

export interface Playback extends AudioDevice {
  start(listener: PlaybackListener): void;
}

export interface PlaybackRequest {
  readonly sampleRate: number;
  readonly channelCount: number;
  /** Seconds of sound to keep ready. More rides out longer stalls; less answers a key sooner. */
  readonly buffer: number;
  /** A `file:` device ends after exactly this many samples. */
  readonly sampleLimit?: number;
}

/** Devices move sound in blocks of about this many seconds. */
export const BLOCK_SECONDS = 0.02;

export function blockSamples(sampleRate: number): number {
  return Math.round(sampleRate * BLOCK_SECONDS);
}
