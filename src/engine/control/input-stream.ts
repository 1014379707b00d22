import { STREAM_TYPES, type StreamType } from '../../devices/input/stream-type.js';
import type { InputStatus } from './snapshot.js';

/** An engine of the previous release sends no `stream`, and has only these kinds of input. */
const STREAMS_BY_KIND = new Map(
  Object.entries({ audio: 'audio', video: 'video', mocap: 'motion', sensor: 'signal' }),
);

/** Returns undefined for a stream type that only a later release knows. */
export function streamOf({ stream, kind }: InputStatus): StreamType | undefined {
  return STREAM_TYPES.find((type) => type === (stream ?? STREAMS_BY_KIND.get(kind)));
}
