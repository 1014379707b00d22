import type { MotionFormat } from '../motion-format.js';
import { TsvReader } from './reader.js';

/** Bodies and channels go into files of their own, so `jobs/output` writes this format. */
export const tsvFormat = {
  name: 'tsv',
  holds: ['bodies', 'channels', 'events', 'timecode', 'bodyResiduals'],
  recognises: () => true,
  open: (source, options) => new TsvReader(source, options),
} as const satisfies MotionFormat;
