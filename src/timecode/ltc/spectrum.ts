export const SPECTRUM_POINTS = 512;

const COSINES = Float64Array.from({ length: SPECTRUM_POINTS }, (_, i) =>
  Math.cos((2 * Math.PI * i) / SPECTRUM_POINTS),
);
const BIT_REVERSED = Uint16Array.from({ length: SPECTRUM_POINTS }, (_, i) => {
  let reversed = 0;
  for (let bit = 1; bit < SPECTRUM_POINTS; bit *= 2) reversed = 2 * reversed + (i & bit ? 1 : 0);
  return reversed;
});
const real = new Float64Array(SPECTRUM_POINTS);
const imaginary = new Float64Array(SPECTRUM_POINTS);

/** Replaces `values` by the power in each bin of their Fourier transform. */
export function toPowerSpectrum(values: Float64Array): void {
  for (let i = 0; i < SPECTRUM_POINTS; i++) real[i] = values[BIT_REVERSED[i]!]!;
  imaginary.fill(0);
  for (let half = 1; half < SPECTRUM_POINTS; half *= 2) {
    const stride = SPECTRUM_POINTS / 2 / half;
    for (let k = 0; k < half; k++) {
      const cosine = COSINES[k * stride]!;
      const sine = COSINES[k * stride + SPECTRUM_POINTS / 4]!;
      for (let low = k; low < SPECTRUM_POINTS; low += 2 * half) {
        const high = low + half;
        const x = real[high]! * cosine - imaginary[high]! * sine;
        const y = real[high]! * sine + imaginary[high]! * cosine;
        real[high] = real[low]! - x;
        imaginary[high] = imaginary[low]! - y;
        real[low]! += x;
        imaginary[low]! += y;
      }
    }
  }
  for (let i = 0; i < SPECTRUM_POINTS; i++) values[i] = real[i]! * real[i]! + imaginary[i]! * imaginary[i]!;
}
