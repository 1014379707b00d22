import FFT from 'fft.js';
import { loadKernels, type Kernels } from '../../support/kernels.js';

export const SPECTRUM_POINTS = 512;

/** `kernels/spectrum.ts` describes this table. */
const TURNS = Float32Array.from({ length: 4 * SPECTRUM_POINTS }, (_, at) => {
  const angle = (-2 * Math.PI * (at % 4) * Math.floor(at / 8)) / SPECTRUM_POINTS;
  return at % 8 < 4 ? Math.cos(angle) : Math.sin(angle);
});
/** In the kernels' memory, the values come first, then the turns, and then spare room. */
const TURNS_AT = 4 * SPECTRUM_POINTS;
const SPARE_AT = TURNS_AT + TURNS.byteLength;

const fft = new FFT(SPECTRUM_POINTS);
const complex = new Float64Array(2 * SPECTRUM_POINTS);
let memory = new Float32Array();

/**
 * Replaces `values` from `first` to before `end`, which lie in their first half, by the power in those bins of their
 * Fourier transform. Without `kernels` it runs plain code.
 */
export function toPowerSpectrum(
  values: Float32Array,
  first: number,
  end: number,
  kernels: Kernels | null = loadKernels() ?? null,
): void {
  if (kernels) {
    // The view is empty again once the memory has grown.
    if (memory.length === 0) memory = new Float32Array(kernels.memory.buffer);
    memory.set(values);
    memory.set(TURNS, TURNS_AT / 4);
    kernels.measurePowers(0, SPECTRUM_POINTS, first, end, TURNS_AT, SPARE_AT);
    values.set(memory.subarray(first, end), first);
  } else {
    fft.realTransform(complex, values);
    for (let bin = first; bin < end; bin++) values[bin] = complex[2 * bin]! ** 2 + complex[2 * bin + 1]! ** 2;
  }
}
