/** These are the formats that `convert` writes. */
import { basename } from 'node:path';
import type { MotionFeature, MotionFormat } from '../../formats/motion-format.js';
import { MOTION_FORMATS } from '../../formats/motion-formats.js';
import { tsvFormat } from '../../formats/tsv/format.js';
import type { MotionReader } from '../../motion/model.js';
import type { OutputFiles } from '../output/files.js';
import type { Target } from '../output/target.js';
import { csvTarget } from '../output/to-csv.js';
import { tsvTarget, type TsvSettings } from '../output/to-tsv.js';
import { wavTarget } from '../output/to-wav.js';

interface Output {
  readonly holds: readonly MotionFeature[];
  open(reader: MotionReader, path: string, outputs: OutputFiles, tsv: TsvSettings): Target;
}

type OneFileFormat = Extract<(typeof MOTION_FORMATS)[number], { createWriter: unknown }>;

/** These spread a recording over several files. */
const SEVERAL_FILES = {
  tsv: { holds: tsvFormat.holds, open: tsvTarget },
  csv: { holds: ['bodies', 'channels', 'timecode'], open: csvTarget },
  wav: {
    holds: ['bodies', 'channels', 'timecode'],
    open: (reader, path, outputs) => wavTarget(reader, path, outputs),
  },
} as const satisfies Record<string, Output>;

export type Format = keyof typeof SEVERAL_FILES | OneFileFormat['name'];

const inOneFile = MOTION_FORMATS.flatMap((format: MotionFormat): [string, Output][] => {
  const open: Output['open'] = (reader, path, outputs) =>
    format.createWriter!(outputs.open(path), reader, basename(path));
  return format.createWriter ? [[format.name, { holds: format.holds, open }]] : [];
});

export const OUTPUTS = Object.fromEntries([...Object.entries(SEVERAL_FILES), ...inOneFile]) as Record<
  Format,
  Output
>;
export const FORMATS = Object.keys(OUTPUTS) as readonly Format[];
