/** What a console may ask about motion, and the answer. */
import { z } from 'zod';

export const stageQuery = z.strictObject({});

export type StageQuery = z.infer<typeof stageQuery>;

export interface MarkerView {
  readonly label: string;
  /** Null in a gap. */
  readonly position: readonly [number, number, number] | null;
  /** The share of frames in which it was seen. */
  readonly seen: number;
}

export interface StageView {
  /** The input or file that it comes from. */
  readonly source: string;
  readonly units: string | null;
  readonly markers: readonly MarkerView[];
}
