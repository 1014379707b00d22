import type { TrackPart, TrackValue } from '../track.js';
import { xdfSignalOf } from '../xdf/parts.js';
import { storedAudio } from './audio.js';
import type { StoredStream } from './stored-stream.js';

/** A take's XDF file reaches a little beyond the take at both ends. */
function* samplesInTake(part: TrackPart): Generator<TrackValue> {
  for (const sample of xdfSignalOf(part).samples())
    if (!part.recorded || (sample.counter >= -0.5 && sample.counter < part.length)) yield sample;
}

/** A signal is stored in WAV files as audio is, but at a low rate and with NaN for a gap, or else as XDF. */
export const storedSignal: StoredStream = {
  ...storedAudio,
  hasCrystal: false,
  read: (part, options) => (part.xdf ? samplesInTake(part) : storedAudio.read(part, options)),
};
