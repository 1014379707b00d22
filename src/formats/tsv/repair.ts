import { SiempreError } from '../../support/errors.js';
import { readBytes, type ByteSink, type ByteSource } from '../bytes.js';
import { Lines, paddingOf } from '../text/lines.js';
import { RowIndex } from '../text/row-index.js';
import { LF, TextFile } from '../text/text-file.js';
import { TsvHeader } from './header.js';

const OPEN_COUNT = /^(NO_OF_(?:FRAMES|SAMPLES)\t)(\d+ *)\r\n/;

/**
 * Sets the count in a file whose writer was cut off. The rows that are whole end at `wholeBytes`; what
 * follows is at most part of one row, which the caller may truncate and readers leave out.
 */
export function repairTsv(source: ByteSource, sink: ByteSink): { frames: number; wholeBytes: number } {
  const [, key, room] = OPEN_COUNT.exec(String.fromCharCode(...readBytes(source, 0, 64))) ?? [];
  const file = new TextFile(source);
  const lines = new Lines(file);
  const wholeBytes = file.afterLast(file.size, (byte) => byte === LF);
  const start = key ? Math.min(new TsvHeader(lines).rowsStart, wholeBytes) : wholeBytes;
  const frames = new RowIndex(lines, start, wholeBytes, paddingOf('')).count();
  if (!key || !room || String(frames).length > room.length) {
    throw new SiempreError(
      `${source.name} is not a TSV that siempre recorded, so its count cannot be repaired.`,
      'If it has whole rows, `siempre convert` writes them to a new file.',
    );
  }
  sink.write(key.length, new TextEncoder().encode(String(frames).padEnd(room.length)));
  return { frames, wholeBytes };
}
