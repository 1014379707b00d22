import { expect, test } from 'vitest';
import { KERNEL_CODE } from '../../../dist/support/kernel-code.js';
import { loadKernels, memoryOf, SCRATCH_BYTES } from '../../../dist/support/kernels.js';
import { SPECTRUM_POINTS, toPowerSpectrum } from '../../../dist/timecode/ltc/spectrum.js';

const BINS = SPECTRUM_POINTS / 2;

test.each([1e-9, 1, 1e8])(
  'the kernel measures the powers that the plain code does, at a level of %d',
  (level) => {
    const kernels = loadKernels()!;
    const plain = Float32Array.from(
      { length: SPECTRUM_POINTS },
      (_, at) => level * Math.abs(Math.sin(at * at)),
    );
    const quick = plain.slice();
    // A resampler on the same thread may grow the memory between two searches.
    memoryOf(kernels, memoryOf(kernels).byteLength + 1);
    toPowerSpectrum(plain, 1, BINS, null);
    toPowerSpectrum(quick, 1, BINS, kernels);
    for (let bin = 1; bin < BINS; bin++) expect(quick[bin]! / plain[bin]!).toBeCloseTo(1, 3);
  },
);

test('the memory begins with room for every call that does not grow it', () => {
  const { memory } = new WebAssembly.Instance(new WebAssembly.Module(KERNEL_CODE)).exports;
  expect(memory.buffer.byteLength).toBeGreaterThan(SCRATCH_BYTES);
});

test('a line lies in its own bin', () => {
  const values = Float32Array.from({ length: SPECTRUM_POINTS }, (_, at) =>
    Math.cos((2 * Math.PI * 131 * at) / SPECTRUM_POINTS),
  );
  toPowerSpectrum(values, 130, 133);
  expect(Array.from(values.subarray(130, 133), Math.round)).toEqual([0, BINS ** 2, 0]);
});
