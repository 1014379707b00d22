import type { LtcDecoder } from './decoder.js';

const scratch = new Float32Array(4096);

/** Writes one channel, counted from 0, of interleaved samples. */
export function writeChannel(
  decoder: LtcDecoder,
  interleaved: Float32Array,
  channelCount: number,
  channel: number,
): void {
  if (channelCount === 1) {
    decoder.write(interleaved);
    return;
  }
  for (let from = channel; from < interleaved.length;) {
    let count = 0;
    for (; count < scratch.length && from < interleaved.length; from += channelCount) {
      scratch[count++] = interleaved[from]!;
    }
    decoder.write(scratch.subarray(0, count));
  }
}
