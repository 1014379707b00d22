/** These are a console's questions about motion, and their answers. Null stands for a gap. */
import { z } from 'zod';
import type { Bone } from '../../motion/ensemble/bones.js';
import type { Point, UpAxis } from '../../motion/ensemble/geometry.js';

export const MAX_PLOT_POINTS = 1000;
export const MARKER_QUANTITIES = ['x', 'y', 'z', 'speed', 'residual'] as const;

const plotQuery = z.strictObject({
  /** This is the `id` of a marker, body, channel or measure. */
  id: z.string().max(1000),
  /** Only a marker or a body has quantities to choose from. */
  part: z.enum(MARKER_QUANTITIES).optional(),
  points: z.int().min(2).max(MAX_PLOT_POINTS),
});

export type PlotQuery = z.infer<typeof plotQuery>;

export const stageQuery = z.strictObject({
  /** This is one of `sources`. The default is what is played, or else the first. */
  source: z.string().max(1000).optional(),
  /** Leaves out what is played. */
  live: z.boolean().optional(),
  scene: z.boolean().optional(),
  trails: z.boolean().optional(),
  measures: z.boolean().optional(),
  channels: z.boolean().optional(),
  plot: plotQuery.optional(),
});

export type StageQuery = z.infer<typeof stageQuery>;

export interface MarkerView {
  readonly id: string;
  readonly label: string;
  readonly position: Point | null;
  /** The speed is in the view's units a second. */
  readonly speed: number | null;
  readonly residual: number | null;
  /** It was seen in this share of the frames. */
  readonly seen: number;
  /** It has now been missing for this many seconds. */
  readonly gap: number;
}

export interface BodyView extends MarkerView {
  /** The rotation matrix is given column by column. */
  readonly rotation: readonly number[] | null;
}

/** Shows a measure, a sensor's channel or an analog channel. */
export interface ValueView {
  readonly id: string;
  readonly label: string;
  readonly unit: string;
  readonly value: number | null;
}

export interface SceneView {
  readonly up: UpAxis;
  /** One of the view's units is this many millimetres. */
  readonly scale: number;
  readonly bones: readonly Bone[];
  /** Where there are no `bones`, these join markers that keep their distance. */
  readonly guessedBones?: readonly Bone[];
  /** These markers are no place on a body, such as a joint's angles, and are not drawn. Version 0.1 sends no list. */
  readonly hidden?: readonly number[];
  /** Each trail runs from the present into the past. They come only when asked for. */
  readonly trails?: readonly (readonly Point[])[];
  /** A performer's markers are indexes into the view's `markers`. */
  readonly performers: readonly {
    readonly name: string;
    readonly markers: readonly number[];
    readonly head: Point | null;
    /** The direction is a unit vector. */
    readonly facing: Point | null;
  }[];
  readonly ear: Point | null;
  /** Each fault is something that the session file names and the data lacks. */
  readonly faults: readonly string[];
}

export interface LeadView {
  readonly first: string;
  readonly second: string;
  /** The lead is positive when the first leads. */
  readonly milliseconds: number | null;
  readonly correlation: number | null;
}

export interface MeasuresView {
  readonly values: readonly ValueView[];
  readonly leads: readonly LeadView[];
  /** `signal` names the measure that is correlated, over `window` seconds. */
  readonly signal: string;
  readonly window: number;
}

/** A trace holds the last seconds of one value, in even steps of time. */
export interface Trace extends Pick<PlotQuery, 'id' | 'part'> {
  readonly low: readonly (number | null)[];
  readonly high: readonly (number | null)[];
  /** Ticks give the timecode at every `TICK_EVERY` steps back from the last, where it is known. */
  readonly ticks: readonly { readonly step: number; readonly timecode: string }[];
}

export const TICK_EVERY = 40;

export interface StageView {
  /** The motion comes from this input or file. It is null where there are only sensors. */
  readonly source: string | null;
  /** This is true when the motion comes from the player. */
  readonly played: boolean;
  readonly sources: readonly string[];
  readonly units: string | null;
  readonly markers: readonly MarkerView[];
  readonly bodies: readonly BodyView[];
  /** These are a live tracker's points without a name. A file has its own among `markers`. */
  readonly unidentified: readonly { readonly id: number; readonly position: Point }[];
  /** These come only when asked for. */
  readonly scene?: SceneView;
  readonly measures?: MeasuresView;
  readonly channels?: readonly ValueView[];
  readonly trace?: Trace;
}

export function orNull(value: number | undefined): number | null {
  return value !== undefined && Number.isFinite(value) ? value : null;
}
