/** Samples are little-endian, at any byte alignment. Integers are scaled by 2^(bits-1), so they survive a round trip. */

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

function convert(coder: Coder, bytes: Uint8Array, format: SampleFormat, samples: Samples): void {
  const count = Math.min(samples.length, Math.floor(bytes.length / BYTES[format]));
  coder(wholeView(bytes), bytes.byteOffset, samples, count);
}

export function decodeSamples(bytes: Uint8Array, format: SampleFormat, into: Samples): void {
  convert(DECODERS[format], bytes, format, into);
}

/** Encodes as many samples as both arrays hold. Floats are not clamped. */
export function encodeSamples(samples: Samples, format: SampleFormat, into: Uint8Array): void {
  convert(ENCODERS[format], into, format, samples);
}
