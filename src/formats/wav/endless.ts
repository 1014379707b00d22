import { concatBytes } from '../bytes.js';
import { formatChunk, type AudioFormat } from './format.js';
import { uint32s, utf8 } from './riff.js';

/** ffmpeg takes the greatest length for an unknown one. sox believes it, and ends after 4 GiB. */
const UNKNOWN_LENGTH = 0xffffffff;

/** Gives the header of sound that is sent down a pipe for as long as it lasts. */
export function endlessHeader(format: AudioFormat): Uint8Array {
  const length = uint32s(UNKNOWN_LENGTH);
  return concatBytes([utf8('RIFF'), length, utf8('WAVE'), formatChunk(format, true), utf8('data'), length]);
}
