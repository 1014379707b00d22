import { FileSink, readingFile } from '../../devices/files.js';
import type { MotionFileOptions } from '../../devices/media/motion-file.js';
import type { ByteSink, ByteSource } from '../../formats/bytes.js';
import type { TakeFile } from '../manifest.js';
import type { TrackPart, TrackValue } from '../track.js';

export interface StoredStream {
  readonly ending: string;
  /** A stream that no crystal paces may wander from second to second. */
  readonly hasCrystal: boolean;
  /** Makes a file that was cut off valid, with all that it holds, and returns its true entry. */
  repair(path: string, entry: TakeFile): TakeFile | Promise<TakeFile>;
  read(part: TrackPart, options: MotionFileOptions): Iterable<TrackValue> | AsyncIterable<TrackValue>;
}

export function editingFile<T>(path: string, job: (source: ByteSource, sink: ByteSink) => T): T {
  const sink = new FileSink(path, 'r+');
  try {
    return readingFile(path, (source) => job(source, sink));
  } finally {
    sink.close();
  }
}
