import { readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { FileSource, onFile, readingFile } from '../../devices/files.js';
import { openMotionFile, type MotionFile, type MotionFileOptions } from '../../devices/media/motion-file.js';
import { WavSet } from '../../devices/media/wav-set.js';
import { isWav } from '../../formats/wav/reader.js';
import type { MotionReader } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { compareNames } from '../../support/text.js';
import { statOf } from '../output/files.js';
import { isWavName } from '../output/to-wav.js';

export interface ConvertInput extends Pick<MotionFile, 'paths' | 'origin'> {
  readonly reader: MotionReader;
  readonly close: () => void;
}

function wavsIn(folder: string, prefix: string): string[] {
  return onFile('read', folder, () => readdirSync(folder))
    .filter((file) => file.startsWith(prefix) && /^[^.].*\.wav$/i.test(file))
    .sort(compareNames)
    .map((file) => join(folder, file));
}

/** A path stands for itself, for the WAV files in it, or for the `take.*.wav` that `take.wav` was split into. */
function wavsAt(path: string): string[] {
  const stats = statOf(path);
  const { dir, name } = parse(path);
  if (!stats) return isWavName(path) && statOf(dir || '.') ? wavsIn(dir || '.', `${name}.`) : [];
  if (!stats.isDirectory()) return readingFile(path, isWav) ? [path] : [];
  const files = wavsIn(path, '');
  if (files.length > 0) return files;
  throw new SiempreError(
    `There are no WAV files in ${path}.`,
    'Name a TSV, C3D or CSV file, or a folder of WAV files.',
  );
}

export function openInput(path: string, options: MotionFileOptions): ConvertInput {
  const paths = wavsAt(path);
  const sources: FileSource[] = [];
  const file = paths.length === 0 ? openMotionFile(path, options) : undefined;
  const close = (): void => [file, ...sources].forEach((open) => open?.close());
  try {
    file?.countFrames();
    if (file) return { reader: file, paths: file.paths, origin: file.origin, close };
    for (const each of paths) sources.push(new FileSource(each));
    return { reader: new WavSet(sources, options.fps), paths, close };
  } catch (error) {
    close();
    throw error;
  }
}
