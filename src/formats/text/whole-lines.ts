import { Lines } from './lines.js';
import type { TextFile } from './text-file.js';

/** Gives the UTF-8 lines of a file that a crash may have cut. A last line without its line end is left out. */
export function* wholeLines(file: TextFile): Generator<{ text: string; start: number }> {
  const lines = new Lines(file);
  const decoder = new TextDecoder();
  for (let start = 0, end; start < file.size && (end = lines.endOf(start)) < file.size; start = end + 1)
    yield { text: decoder.decode(lines.bytes.subarray(lines.seek(start), lines.seek(end))), start };
}
