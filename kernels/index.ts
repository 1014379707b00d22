/**
 * These inner loops are AssemblyScript, which the build compiles to WebAssembly with SIMD. Each has a twin in plain
 * TypeScript under src/, which says what it must do and takes its place where it cannot run. Arguments of the type
 * `usize` are addresses in the one memory, and `src/support/kernels.ts` lays that out.
 */
export { measureSquares } from './levels';
export { resample } from './resample';
export { decodePcm24, encodePcm24 } from './samples';
export { measurePowers } from './spectrum';
