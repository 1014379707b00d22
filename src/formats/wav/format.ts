import { SiempreError } from '../../support/errors.js';
import { viewOf } from '../bytes.js';
import { chunk } from './riff.js';
import { bytesPerSample, isFloat, type SampleFormat } from './samples.js';

export interface AudioFormat {
  readonly sampleRate: number;
  readonly channelCount: number;
  readonly format: SampleFormat;
}

export const MAX_CHANNELS = 4096;
const PLAIN_FORMAT_SIZE = 16;

const PCM = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const SUBFORMAT_OFFSET = 24;
const FORMATS = new Map<number, SampleFormat[]>([
  [PCM, ['pcm8', 'pcm16', 'pcm24', 'pcm32']],
  [FLOAT, ['float32', 'float64']],
]);

export function frameBytes({ channelCount, format }: AudioFormat): number {
  return channelCount * bytesPerSample(format);
}

/** Returns the format, or the reason that it cannot be read. */
export function readFormat(body: Uint8Array): AudioFormat | string {
  if (body.length < PLAIN_FORMAT_SIZE) return `the fmt chunk has ${body.length} of its 16 bytes`;
  const view = viewOf(body);
  let tag = view.getUint16(0, true);
  if (tag === EXTENSIBLE && body.length >= SUBFORMAT_OFFSET + 2) tag = view.getUint16(SUBFORMAT_OFFSET, true);
  const channelCount = view.getUint16(2, true);
  const sampleRate = view.getUint32(4, true);
  const bits = view.getUint16(14, true);
  const candidates = FORMATS.get(tag);
  if (!candidates) return `the audio is compressed (format tag 0x${tag.toString(16)}), not PCM or float`;
  if (channelCount < 1 || channelCount > MAX_CHANNELS) {
    return `it declares ${channelCount} channels, and 1 to ${MAX_CHANNELS} are allowed`;
  }
  if (sampleRate === 0) return 'its sample rate is 0';
  // A sample may sit in a wider container, as 24 bits in 4 bytes. Some writers get the block size wrong.
  const container = view.getUint16(12, true) / channelCount;
  const least = Math.ceil(bits / 8);
  const width = least === 3 && container === 4 ? container : least;
  const format = candidates.find((candidate) => bytesPerSample(candidate) === width);
  return format ? { sampleRate, channelCount, format } : `it declares samples of ${bits} bits`;
}

/**
 * Writes tags 1 and 3 at any channel count, as field recorders do. The extensible form adds only speaker
 * positions, which microphones lack, and fewer programs read it.
 */
export function formatChunk(audio: AudioFormat, plain: boolean): Uint8Array {
  const { sampleRate, channelCount, format } = audio;
  if (!Number.isInteger(channelCount) || channelCount < 1 || channelCount > MAX_CHANNELS) {
    throw new SiempreError(`A WAV file cannot have ${channelCount} channels.`, `Use 1 to ${MAX_CHANNELS}.`);
  }
  if (!Number.isInteger(sampleRate) || sampleRate < 1 || sampleRate * frameBytes(audio) >= 2 ** 32) {
    throw new SiempreError(
      `A WAV file cannot have a rate of ${sampleRate} Hz.`,
      'Use a whole number of samples a second, and less than 4 GB a second.',
    );
  }
  const body = new Uint8Array(isFloat(format) && !plain ? PLAIN_FORMAT_SIZE + 2 : PLAIN_FORMAT_SIZE);
  const view = viewOf(body);
  view.setUint16(0, isFloat(format) ? FLOAT : PCM, true);
  view.setUint16(2, channelCount, true);
  view.setUint32(4, sampleRate, true);
  view.setUint32(8, sampleRate * frameBytes(audio), true);
  view.setUint16(12, frameBytes(audio), true);
  view.setUint16(14, 8 * bytesPerSample(format), true);
  return chunk('fmt ', body);
}
