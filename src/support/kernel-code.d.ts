/** The build makes this module from `kernels/`. It holds their WebAssembly. */
export const KERNEL_CODE: Uint8Array;
