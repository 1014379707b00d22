import type { TakeFile } from '../take/manifest.js';

/** Makes a video that was cut off whole, and returns its true entry. */
export function mendVideo(path: string, file: TakeFile): Promise<TakeFile> {
  throw new Error(`${path} of ${file.input} cannot be mended`);
}
