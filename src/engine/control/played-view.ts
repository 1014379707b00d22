/** A played view is what the loaded take holds at the play position, cut to the room that a console has for it. */
import { z } from 'zod';

export const MOST_ASKED = 1000;

const count = z.int().min(0).max(MOST_ASKED);

export const playedQuery = z.strictObject({
  /** The waveform has this many columns. */
  columns: count.optional(),
  /** Each picture fits into this many pixels. */
  picture: z.strictObject({ width: count, height: count }).optional(),
  /** At most this many sensor channels come, of those whose name holds `filter`. */
  channels: count.optional(),
  filter: z.string().max(1000).optional(),
});

export type PlayedQuery = z.infer<typeof playedQuery>;

/** A preview has square pixels, row by row, as red, green and blue bytes in base64. */
export interface Preview {
  readonly width: number;
  readonly height: number;
  readonly pixels: string;
}

export interface SensorChannel {
  readonly name: string;
  /** The value is null while the sensor is silent. */
  readonly value: number | null;
  /** These are the last few seconds in even steps, the oldest first, with null in a gap. */
  readonly recent: readonly (number | null)[];
}

export interface CameraView {
  readonly name: string;
  readonly preview: Preview | null;
  /** This is the timecode at the middle of the picture shown. */
  readonly timecode: string | null;
  /** This says why there is no picture, or why it is not surely the one of the position. */
  readonly trouble: string | null;
}

export interface WaveformView {
  /** Each is the highest level in its column in dBFS, or null where no file has sound. Unread columns are left off. */
  readonly peaks: readonly (number | null)[];
  readonly columns: number;
  readonly trouble: string | null;
}

export interface SensorsView {
  readonly channels: readonly (SensorChannel & { readonly trouble: string | null })[];
  /** This many more channels did not fit. */
  readonly hidden: number;
}

export interface PlayedView {
  readonly cameras?: readonly CameraView[];
  readonly waveform?: WaveformView;
  readonly sensors?: SensorsView;
}

/** Tells what the loaded take holds, so that a console can lay out its panels. */
export interface PlayedContents {
  readonly motion: boolean;
  readonly waveform: boolean;
  readonly cameras: number;
  readonly sensorChannels: number;
}
