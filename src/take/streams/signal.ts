import { xdfSignalOf } from '../xdf/parts.js';
import { storedAudio } from './audio.js';
import type { StoredStream } from './stored-stream.js';

/** A signal is stored in WAV files as audio is, but at a low rate and with NaN for a gap, or else as XDF. */
export const storedSignal: StoredStream = {
  ...storedAudio,
  hasCrystal: false,
  read: (part, options) => (part.xdf ? xdfSignalOf(part).samples() : storedAudio.read(part, options)),
};
