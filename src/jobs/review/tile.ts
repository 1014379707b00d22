import type { PlacedTrack } from '../align/timeline.js';
import type { Box, Canvas } from './canvas.js';
import type { Lettering } from './lettering.js';

/** A tile shows a camera or the figures of a tracker. */
export interface Tile {
  readonly placed: PlacedTrack;
  /** A camera has this width over its height. Figures fit any. */
  readonly aspect: number | undefined;
  /** It writes these texts. */
  readonly texts: readonly string[];
  /** Draws what never changes, and gets ready for the first picture. */
  begin(background: Canvas, box: Box, lettering: Lettering): void;
  /** The instants must come in order. It gives false where it has no data. */
  draw(canvas: Canvas, seconds: number): boolean | Promise<boolean>;
  close(): void | Promise<void>;
}
