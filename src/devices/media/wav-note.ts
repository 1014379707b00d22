/** What a WAV file has no exact field for goes in its comment, as JSON. */
import { z } from 'zod';
import { attempt } from '../../support/errors.js';

const NOTE = z.object({
  /** The file is number `column`, from 0, of the `columns` files of its recording. */
  column: z.int().nonnegative(),
  columns: z.int().positive(),
  /** WAV's own rate is a whole number. */
  rate: z.number().min(0.001).max(1e6),
  frameRate: z.number().min(0.001).max(1e6),
  firstFrame: z.int(),
  firstSeconds: z.number(),
  /** TimeReference is in whole samples. */
  start: z.number().optional(),
  speed: z.number().min(0.5).max(2).optional(),
});

export type WavNote = z.infer<typeof NOTE>;

export function formatWavNote(note: WavNote): string {
  return JSON.stringify({ siempre: note });
}

export function parseWavNote(comment = ''): WavNote | undefined {
  // Any other text is someone's own comment.
  return attempt(() => z.object({ siempre: NOTE }).parse(JSON.parse(comment)).siempre);
}
