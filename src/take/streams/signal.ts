import type { TrackPart, TrackValue } from '../track.js';
import { xdfSignalOf } from '../xdf/parts.js';
import { storedAudio } from './audio.js';
import type { StoredStream } from './stored-stream.js';

/** Gives the seconds by which a part began after its take. */
function latenessOf({ recorded }: TrackPart): number {
  const [first] = recorded?.manifest.inputs?.find(({ name }) => name === recorded.entry.input)?.missing ?? [];
  return first?.seconds === 0 ? first.duration : 0;
}

/**
 * A take's XDF file reaches a little beyond the take at both ends. Where its stream began in mid-take, the fit of its
 * stamps may put the first samples just before count 0.
 */
function* samplesInTake(part: TrackPart): Generator<TrackValue> {
  const from = -0.5 - latenessOf(part) * part.rate;
  for (const sample of xdfSignalOf(part).samples())
    if (!part.recorded || (sample.counter >= from && sample.counter < part.length)) yield sample;
}

/** A signal is stored in WAV files as audio is, but at a low rate and with NaN for a gap, or else as XDF. */
export const storedSignal: StoredStream = {
  ...storedAudio,
  hasCrystal: false,
  read: (part, options) => (part.xdf ? samplesInTake(part) : storedAudio.read(part, options)),
};
