import { c3dFormat } from './c3d/format.js';
import { motiveFormat } from './motive/format.js';
import { nexusFormat } from './nexus/format.js';
import { trcFormat } from './trc/format.js';
import { tsvFormat } from './tsv/format.js';

/** The first that recognises a file reads it. TSV takes any table, so it comes last. */
export const MOTION_FORMATS = [c3dFormat, trcFormat, nexusFormat, motiveFormat, tsvFormat] as const;
