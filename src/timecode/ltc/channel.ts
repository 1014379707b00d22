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
  for (let from = channel; from < interleaved.length; from += scratch.length * channelCount) {
    const samples = scratch.subarray(0, Math.ceil((interleaved.length - from) / channelCount));
    pick(interleaved, from, channelCount, samples);
    decoder.write(samples);
  }
}

/** `| 0` spares the overflow checks. */
function pick(interleaved: Float32Array, first: number, stride: number, into: Float32Array): void {
  const count = into.length | 0;
  for (let to = 0, from = first | 0; to < count; to = (to + 1) | 0, from = (from + stride) | 0)
    into[to] = interleaved[from]!;
}
