import { readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { FileSource, onFile, readingFile } from '../../devices/files.js';
import { openMotionFile, type MotionFile, type MotionFileOptions } from '../../devices/media/motion-file.js';
import { WavSet } from '../../devices/media/wav-set.js';
import { isWav } from '../../formats/wav/reader.js';
import type { MotionReader } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { compareNames, plural } from '../../support/text.js';
import { isTake } from '../../take/manifest.js';
import { openKnownTracks } from '../../take/open-take.js';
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
    'Name a TSV, C3D, CSV or TRC file, or a folder of WAV files.',
  );
}

/** A take, or a folder with one from each PC, stands for its motion file. Any other path stands for itself. */
export async function motionOfTake(path: string, notes: string[]): Promise<string> {
  if (!statOf(path)?.isDirectory()) return path;
  const holdsTakes = (): boolean =>
    wavsIn(path, '').length === 0 && readdirSync(path).some((name) => isTake(join(path, name)));
  if (!isTake(path) && !holdsTakes()) return path;
  const { tracks, warnings } = await openKnownTracks(path, { quick: true });
  const files = tracks.flatMap(({ type, parts }) =>
    type === 'motion' ? parts.map((part) => part.path) : [],
  );
  const [file] = files;
  if (files.length > 1) {
    throw new SiempreError(
      `${path} holds ${plural(files.length, 'motion file')}: ${files.join(', ')}.`,
      'Name one of them. `siempre align` joins the parts of an input.',
    );
  }
  notes.push(...warnings);
  if (file === undefined) notes.push('The take has no motion, so the WAV files in its folder are converted.');
  else if (tracks.length > 1) notes.push(`Only the take's motion is converted, from ${file}.`);
  return file ?? path;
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
