import { emptyFrame, isUnidentified } from '../../motion/model.js';
import type { CheckFindings } from '../../take/check.js';
import { openMotionPart } from '../../take/streams/motion.js';
import type { Track } from '../../take/track.js';

/** Gives the share of frames that lack each named marker. Frames that never came are the input's loss, and do not count. */
export function surveyMarkers({ input, parts, fps }: Track): CheckFindings['missingMarkers'] {
  const seen = new Map<string, number>();
  let frames = 0;
  for (const part of parts.filter(({ length }) => length > 0)) {
    const file = openMotionPart(part, { fps, rate: part.rate, positionsOnly: true });
    try {
      const frame = emptyFrame(file.layout);
      const counts = file.layout.markers.map(() => 0);
      const count = file.countFrames();
      for (let index = 0; index < count; index++) {
        file.read(index, frame);
        for (let marker = 0; marker < counts.length; marker++)
          if (!Number.isNaN(frame.markers[3 * marker])) counts[marker]!++;
      }
      frames += Math.max(0, count - (part.recorded?.entry.lost ?? 0));
      // Of two markers with one label, the later stands for both.
      for (const [label, found] of new Map(file.layout.markers.map((label, at) => [label, counts[at]!])))
        if (!isUnidentified(label)) seen.set(label, (seen.get(label) ?? 0) + found);
    } finally {
      file.close();
    }
  }
  return frames === 0
    ? []
    : [...seen].map(([label, found]) => ({ input, label, missing: Math.max(0, 1 - found / frames) }));
}
