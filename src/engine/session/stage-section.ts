import { z } from 'zod';
import * as field from '../../devices/input/fields.js';
import type { EnsembleSpec } from '../../motion/ensemble/ensemble.js';
import {
  CORRELATED_MEASURES,
  USUAL_MAX_LAG,
  USUAL_WINDOW,
  type MeterOptions,
} from '../../motion/ensemble/meter.js';
import type { MotionLayout } from '../../motion/model.js';
import type { TakeFile } from '../../take/manifest.js';

const MAX_LABELS = 1000;
const FARTHEST_MILLIMETRES = 1e6;

const patterns = z.preprocess(
  (value) => (typeof value === 'string' ? [value] : value),
  field.list(field.text, MAX_LABELS),
);

export const performerSection = field
  .section({ name: field.name, markers: patterns.optional(), head: patterns.optional() })
  .transform(({ name, markers = [`${name}_*`], head }) => ({ name, markers, head }));

export type PerformerSection = z.output<typeof performerSection>;

const coordinate = field.number(-FARTHEST_MILLIMETRES, FARTHEST_MILLIMETRES);

export const stageSection = field
  .section({
    up: field.oneOf(['y', 'z']).optional(),
    ear: z
      .union([field.text, z.tuple([coordinate, coordinate, coordinate])], {
        error: "must be a marker's label in quotes, or [x, y, z] in millimetres.",
      })
      .optional(),
    bones: field
      .list(field.list(field.text, MAX_LABELS).min(2, 'must join two labels or more.'), MAX_LABELS)
      .optional(),
    correlate: field.oneOf(CORRELATED_MEASURES).optional(),
    window: field.number(1, 60).default(USUAL_WINDOW),
    max_lag: field.number(0.02, 5).default(USUAL_MAX_LAG),
    min_seen: field.number(0, 1).default(1),
  })
  .refine(({ window, max_lag }) => 2 * max_lag <= window, {
    path: ['max_lag'],
    error: 'is more than half of the window. Lower it, or lengthen the window.',
  });

export type StageSection = z.output<typeof stageSection>;

/** These keys of a session describe the ensemble. */
export interface StageKeys {
  readonly performer: readonly PerformerSection[];
  readonly stage: StageSection;
}

export function ensembleOptions(keys: StageKeys | undefined): EnsembleSpec & MeterOptions {
  if (!keys) return {};
  const { max_lag: maxLag, min_seen: minSeen, ...stage } = keys.stage;
  return { ...stage, maxLag, minSeen, performers: keys.performer };
}

/** A TSV cannot hold bones or performers, so take.json keeps them. The tracker's bones are joined into chains. */
export function storedStage(
  { performer, stage }: StageKeys,
  { bones = [] }: MotionLayout,
): TakeFile['stage'] {
  const chains: string[][] = [];
  for (const [from, to] of bones) {
    if (chains.at(-1)?.at(-1) === from) chains.at(-1)!.push(to);
    else chains.push([from, to]);
  }
  const stored = { up: stage.up, performers: performer, bones: [...chains, ...(stage.bones ?? [])] };
  return (stored.up ?? performer.length + stored.bones.length > 0) ? stored : undefined;
}
