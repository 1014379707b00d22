import type { StreamType } from '../../devices/input/stream-type.js';
import { isXdfName } from '../../formats/xdf/recorded.js';
import { streamTypeOf, type TakeFile } from '../manifest.js';
import { repairXdf } from '../xdf/repair.js';
import { storedAudio } from './audio.js';
import { storedEvents } from './events.js';
import { storedMotion } from './motion.js';
import { storedSignal } from './signal.js';
import type { StoredStream } from './stored-stream.js';
import { storedVideo } from './video.js';

export const STORED_STREAMS: Record<StreamType, StoredStream> = {
  audio: storedAudio,
  video: storedVideo,
  motion: storedMotion,
  signal: storedSignal,
  events: storedEvents,
};

/** A file that is no stream needs repair only if it is one of the tables beside a motion file. */
export function repairFile(path: string, entry: TakeFile): TakeFile | Promise<TakeFile> {
  const type = streamTypeOf(entry);
  return type && isXdfName(path)
    ? repairXdf(path, entry)
    : STORED_STREAMS[type ?? 'motion'].repair(path, entry);
}
