/** Samples are little-endian, at any byte alignment. Integers are scaled by 2^(bits-1), so they survive a round trip. */
import { loadKernels, type Kernels } from '../../support/kernels.js';

export type SampleFormat = 'pcm8' | 'pcm16' | 'pcm24' | 'pcm32' | 'float32' | 'float64';

type Samples = Float32Array | Float64Array;

const BYTES: Record<SampleFormat, number> = { pcm8: 1, pcm16: 2, pcm24: 3, pcm32: 4, float32: 4, float64: 8 };

export function bytesPerSample(format: SampleFormat): number {
  return BYTES[format];
}

export function isFloat(format: SampleFormat): boolean {
  return format === 'float32' || format === 'float64';
}

// A DataView reads a sample in one step where indexing takes one for each byte. Keeping the last
// one spares a live input, which reuses its buffer, an allocation for every block.
const views = new WeakMap<ArrayBufferLike, DataView>();

function wholeView({ buffer }: Uint8Array): DataView {
  let view = views.get(buffer);
  if (!view) views.set(buffer, (view = new DataView(buffer)));
  return view;
}

/** Rounds to the nearest step and clamps. NaN becomes silence. */
function quantise(sample: number, scale: number): number {
  const value = sample * scale;
  if (value >= scale - 1) return scale - 1;
  return value <= -scale ? -scale : Math.floor(value + 0.5) | 0;
}

type Coder = (view: DataView, at: number, samples: Samples, count: number) => void;

const DECODERS: Record<SampleFormat, Coder> = {
  pcm8(view, at, into, count) {
    for (let i = 0; i < count; i++) into[i] = (view.getUint8(at + i) - 128) / 128;
  },
  pcm16(view, at, into, count) {
    for (let i = 0; i < count; i++, at += 2) into[i] = view.getInt16(at, true) / 0x8000;
  },
  pcm24(view, at, into, count) {
    for (let i = 0; i < count; i++, at += 3) {
      into[i] = ((view.getInt16(at + 1, true) << 8) | view.getUint8(at)) / 0x800000;
    }
  },
  pcm32(view, at, into, count) {
    for (let i = 0; i < count; i++, at += 4) into[i] = view.getInt32(at, true) / 0x80000000;
  },
  float32(view, at, into, count) {
    for (let i = 0; i < count; i++, at += 4) into[i] = view.getFloat32(at, true);
  },
  float64(view, at, into, count) {
    for (let i = 0; i < count; i++, at += 8) into[i] = view.getFloat64(at, true);
  },
};

const ENCODERS: Record<SampleFormat, Coder> = {
  pcm8(view, at, samples, count) {
    for (let i = 0; i < count; i++) view.setUint8(at + i, quantise(samples[i]!, 128) + 128);
  },
  pcm16(view, at, samples, count) {
    for (let i = 0; i < count; i++, at += 2) view.setInt16(at, quantise(samples[i]!, 0x8000), true);
  },
  pcm24(view, at, samples, count) {
    for (let i = 0; i < count; i++, at += 3) {
      const value = quantise(samples[i]!, 0x800000);
      view.setUint8(at, value);
      view.setInt16(at + 1, value >> 8, true);
    }
  },
  pcm32(view, at, samples, count) {
    for (let i = 0; i < count; i++, at += 4) view.setInt32(at, quantise(samples[i]!, 0x80000000), true);
  },
  float32(view, at, samples, count) {
    for (let i = 0; i < count; i++, at += 4) view.setFloat32(at, samples[i]!, true);
  },
  float64(view, at, samples, count) {
    for (let i = 0; i < count; i++, at += 8) view.setFloat64(at, samples[i]!, true);
  },
};

/** The kernels take this many samples at a time, with their values first in the memory and their bytes after those. */
const KERNEL_SAMPLES = 8192;
const KERNEL_BYTES_AT = 8 * KERNEL_SAMPLES;
/** Fewer samples than this are not worth the copying. */
const FEWEST_FOR_KERNEL = 64;

function decodeByKernel(kernels: Kernels, bytes: Uint8Array, into: Samples, count: number): void {
  const { buffer } = kernels.memory;
  for (let done = 0; done < count; done += KERNEL_SAMPLES) {
    const length = Math.min(KERNEL_SAMPLES, count - done);
    new Uint8Array(buffer, KERNEL_BYTES_AT).set(bytes.subarray(3 * done, 3 * (done + length)));
    kernels.decodePcm24(KERNEL_BYTES_AT, 0, length);
    into.set(new Float32Array(buffer, 0, length), done);
  }
}

function encodeByKernel(kernels: Kernels, samples: Samples, into: Uint8Array, count: number): void {
  const { buffer } = kernels.memory;
  for (let done = 0; done < count; done += KERNEL_SAMPLES) {
    const length = Math.min(KERNEL_SAMPLES, count - done);
    new Float64Array(buffer).set(samples.subarray(done, done + length));
    kernels.encodePcm24(0, KERNEL_BYTES_AT, length);
    into.set(new Uint8Array(buffer, KERNEL_BYTES_AT, 3 * length), 3 * done);
  }
}

function countOf(bytes: Uint8Array, format: SampleFormat, samples: Samples): number {
  return Math.min(samples.length, Math.floor(bytes.length / BYTES[format]));
}

function kernelsFor(format: SampleFormat, count: number): Kernels | undefined {
  return format === 'pcm24' && count >= FEWEST_FOR_KERNEL ? loadKernels() : undefined;
}

export function decodeSamples(bytes: Uint8Array, format: SampleFormat, into: Samples): void {
  const count = countOf(bytes, format, into);
  const kernels = kernelsFor(format, count);
  if (kernels) decodeByKernel(kernels, bytes, into, count);
  else DECODERS[format](wholeView(bytes), bytes.byteOffset, into, count);
}

/** Encodes as many samples as both arrays hold. Floats are not clamped. */
export function encodeSamples(samples: Samples, format: SampleFormat, into: Uint8Array): void {
  const count = countOf(into, format, samples);
  const kernels = kernelsFor(format, count);
  if (kernels) encodeByKernel(kernels, samples, into, count);
  else ENCODERS[format](wholeView(into), into.byteOffset, samples, count);
}
