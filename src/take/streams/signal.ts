import { storedAudio } from './audio.js';
import type { StoredStream } from './stored-stream.js';

/** A signal is stored in WAV files as audio is, but at a low rate and with NaN for a gap. */
export const storedSignal: StoredStream = { ...storedAudio, hasCrystal: false };
