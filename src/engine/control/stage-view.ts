/** What a console may ask about motion, and the answer. Null stands for a gap. */
import { z } from 'zod';
import type { Bone } from '../../motion/ensemble/bones.js';
import type { Point, UpAxis } from '../../motion/ensemble/geometry.js';

export const MAX_PLOT_POINTS = 1000;
export const MARKER_PARTS = ['x', 'y', 'z', 'speed', 'residual'] as const;

const plotQuery = z.strictObject({
  /** The `id` of a marker, body, channel or measure. */
  id: z.string().max(1000),
  /** For a marker or a body. */
  part: z.enum(MARKER_PARTS).optional(),
  points: z.int().min(2).max(MAX_PLOT_POINTS),
});

export type PlotQuery = z.infer<typeof plotQuery>;

export const stageQuery = z.strictObject({
  /** One of `sources`. By default what is played, or else the first. */
  source: z.string().max(1000).optional(),
  scene: z.boolean().optional(),
  measures: z.boolean().optional(),
  channels: z.boolean().optional(),
  plot: plotQuery.optional(),
});

export type StageQuery = z.infer<typeof stageQuery>;

export interface MarkerView {
  readonly id: string;
  readonly label: string;
  readonly position: Point | null;
  /** Units a second. */
  readonly speed: number | null;
  readonly residual: number | null;
  /** The share of frames in which it was seen. */
  readonly seen: number;
  /** Seconds for which it has now been missing. */
  readonly gap: number;
}

export interface BodyView extends MarkerView {
  /** Column by column. */
  readonly rotation: readonly number[] | null;
}

/** A measure, or a sensor's or analog channel. */
export interface ValueView {
  readonly id: string;
  readonly label: string;
  readonly unit: string;
  readonly value: number | null;
}

export interface SceneView {
  readonly up: UpAxis;
  /** Millimetres in one of the view's units. */
  readonly scale: number;
  readonly bones: readonly Bone[];
  /** Their lists are of indexes into `markers`. */
  readonly performers: readonly {
    readonly name: string;
    readonly markers: readonly number[];
    readonly head: Point | null;
    /** A unit vector. */
    readonly facing: Point | null;
  }[];
  readonly ear: Point | null;
  /** What the session file names and the data lacks. */
  readonly faults: readonly string[];
}

export interface LeadView {
  readonly first: string;
  readonly second: string;
  /** Positive when the first leads. */
  readonly milliseconds: number | null;
  readonly correlation: number | null;
}

export interface MeasuresView {
  readonly values: readonly ValueView[];
  readonly leads: readonly LeadView[];
  /** The measure that is correlated, and over how many seconds. */
  readonly signal: string;
  readonly window: number;
}

/** The last seconds of one value, in even steps of time. */
export interface Trace extends Pick<PlotQuery, 'id' | 'part'> {
  readonly low: readonly (number | null)[];
  readonly high: readonly (number | null)[];
  /** The timecode at every `TICK_EVERY` steps back from the last, where it is known. */
  readonly ticks: readonly { readonly step: number; readonly timecode: string }[];
}

export const TICK_EVERY = 40;

export interface StageView {
  /** The input or file that it comes from; null where there are only sensors. */
  readonly source: string | null;
  /** Whether it comes from the player. */
  readonly played: boolean;
  readonly sources: readonly string[];
  readonly units: string | null;
  readonly markers: readonly MarkerView[];
  readonly bodies: readonly BodyView[];
  /** A live tracker's points without a name. A file has its own among `markers`. */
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
