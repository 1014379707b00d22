import { emptyFrame, type MotionFrame } from '../../motion/model.js';
import { pathOf } from '../../take/track.js';
import type { OutputFiles } from '../output/files.js';
import type { Target } from '../output/target.js';
import { AlignedFrames } from './aligned-frames.js';
import type { Job } from './job.js';
import { openWavFolder, type OutputPlan, type Written } from './output-plan.js';

function isEmpty({ markers, bodies, analog }: MotionFrame): boolean {
  const areGaps = (values: ArrayLike<number>): boolean => {
    for (let at = 0; at < values.length; at++) if (!Number.isNaN(values[at])) return false;
    return true;
  };
  return areGaps(markers) && areGaps(bodies) && analog.every(areGaps);
}

/** Writes the output that `openTarget` makes, and SIEMPRE WAV files if they are wanted. It closes the reader. */
export async function writeFrames(
  reader: AlignedFrames,
  openTarget: () => Target,
  { placed, wavFolder }: OutputPlan,
  outputs: OutputFiles,
  job: Job,
): Promise<Written> {
  try {
    const targets = [openTarget()];
    if (wavFolder !== undefined) targets.push(openWavFolder(reader, wavFolder, outputs));
    const frame = emptyFrame(reader.layout);
    let empty = 0;
    for (let index = 0; index < reader.frameCount; index++) {
      reader.read(index, frame);
      if (isEmpty(frame)) empty++;
      for (const target of targets) target.write(frame);
      if (job.due) await job.progress(index / reader.frameCount);
    }
    job.warn(pathOf(placed.track), ...targets.flatMap((target) => target.finish()));
    return { grid: reader.grid, empty, codes: reader.codes };
  } finally {
    reader.close();
  }
}
