import { truncateSync } from 'node:fs';
import { FileSource, readingFile } from '../../devices/files.js';
import type { ByteSource } from '../../formats/bytes.js';
import { readEventLines, type StoredEvent } from '../../formats/event-lines.js';
import { isBreak, TextFile } from '../../formats/text/text-file.js';
import type { TakeFile } from '../manifest.js';
import type { TrackPart } from '../track.js';
import { readXdfEvents } from '../xdf/parts.js';
import type { StoredStream } from './stored-stream.js';

export function readEvents(part: TrackPart): Generator<StoredEvent> {
  return part.xdf ? readXdfEvents(part) : readLines(part.path);
}

function* readLines(path: string): Generator<StoredEvent> {
  const source = new FileSource(path);
  try {
    yield* readEventLines(source);
  } finally {
    source.close();
  }
}

/** Drops half a line at the end. The length in take.json may be older than the last events. */
function repair(path: string, entry: TakeFile): TakeFile {
  let length = entry.length ?? 0;
  for (const { counter } of readLines(path)) length = Math.max(length, Math.floor(counter) + 1);
  const wholeBytes = (source: ByteSource): number => new TextFile(source).afterLast(source.size, isBreak);
  truncateSync(path, readingFile(path, wholeBytes));
  return { ...entry, length };
}

export const storedEvents: StoredStream = {
  ending: '.events.jsonl',
  hasCrystal: false,
  repair,
  read: readEvents,
};
