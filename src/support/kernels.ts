/** Loads the inner loops of `kernels/`. One thread has one instance, whose memory each call may use as it likes. */
import { attempt } from './errors.js';
import { KERNEL_CODE } from './kernel-code.js';

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: unknown };
};

const PAGE_BYTES = 65_536;

/** `kernels/` describes the arguments. */
export interface Kernels {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  decodePcm24(bytes: number, values: number, count: number): void;
  encodePcm24(values: number, bytes: number, count: number): void;
  measurePowers(
    values: number,
    points: number,
    first: number,
    end: number,
    turns: number,
    spare: number,
  ): void;
  measureSquares(input: number, frames: number, channels: number, highest: number, sums: number): void;
  resample(
    table: number,
    taps: number,
    phases: number,
    input: number,
    spare: number,
    frames: number,
    channels: number,
    position: number,
    step: number,
    output: number,
    count: number,
  ): void;
}

/** A call that needs no more than this many bytes uses the first ones, and so leaves a resampler's table in its place. */
export const SCRATCH_BYTES = 16 * PAGE_BYTES;

let loaded: { readonly kernels: Kernels | undefined } | undefined;

/** Gives undefined on a processor without SIMD, or under a tight limit on memory. */
export function loadKernels(): Kernels | undefined {
  loaded ??= {
    kernels: attempt(() => new WebAssembly.Instance(new WebAssembly.Module(KERNEL_CODE)).exports as Kernels),
  };
  return loaded.kernels;
}

/** Gives the kernels' memory, with at least so many bytes. Growing keeps its contents, but empties older views of it. */
export function memoryOf({ memory }: Kernels, bytes = 0): ArrayBuffer {
  if (memory.buffer.byteLength < bytes)
    memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
  return memory.buffer;
}
