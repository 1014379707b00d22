import type { MotionFormat } from '../motion-format.js';
import { Lines } from '../text/lines.js';
import { TextFile } from '../text/text-file.js';
import { beginsLike } from '../tsv/headed-lines.js';
import { TableReader } from '../tsv/table-reader.js';
import { readTrcHeader } from './header.js';
import { TrcWriter } from './writer.js';

/** Motion Analysis made this format, and OpenSim reads it. */
export const trcFormat = {
  name: 'trc',
  holds: [],
  recognises: (source) => beginsLike(source, /^[ "]*(PathFileType\b|DataRate\W+CameraRate\b)/im),
  open(source, { zeroIsGap = true, ...options }) {
    const lines = new Lines(new TextFile(source));
    return new TableReader(lines, readTrcHeader(lines), { ...options, zeroIsGap });
  },
  createWriter: (sink, recording, fileName) => new TrcWriter(sink, recording, fileName),
} as const satisfies MotionFormat;
