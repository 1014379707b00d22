import { extname, resolve } from 'node:path';
import { readingFile } from '../../devices/files.js';
import { siblingsOf, type MotionFileOptions } from '../../devices/media/motion-file.js';
import { isXdf } from '../../formats/xdf/reader.js';
import { emptyFrame, type MotionReader } from '../../motion/model.js';
import { quantitiesAsChannels } from '../../motion/quantities.js';
import { millimetresPer } from '../../motion/units.js';
import { UsageError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { doubtsAbout } from '../../take/file-doubts.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { parseTimecodeSeconds } from '../../timecode/timecode.js';
import { OutputFiles, statOf } from '../output/files.js';
import type { Target } from '../output/target.js';
import { timeStampOfFile, type TsvSettings } from '../output/to-tsv.js';
import { JobProgress, type ProgressOptions } from '../progress.js';
import { motionOfTake, openInput } from './input.js';
import { LossWatch } from './losses.js';
import { FORMATS, OUTPUTS, type Format } from './outputs.js';
import { prepare, type Changes } from './prepare.js';

export { FORMATS, type Format };

export interface ConvertOptions extends MotionFileOptions, ProgressOptions, Omit<Changes, 'timecode'> {
  /** By default the output's name decides the format. */
  readonly format?: Format;
  /** Stamps the first frame with a typed timecode, at `fps`, or else at the input's rate or 25. */
  readonly start?: string;
  readonly tsv?: Omit<TsvSettings, 'firstFrame'>;
  /** Of an XDF file, only the streams with these names are read. */
  readonly streams?: readonly string[];
  /** Lets files other than the named output be replaced. */
  readonly force?: boolean;
}

export interface Conversion {
  readonly frames: number;
  readonly files: readonly string[];
  /** Each is a sentence on something in the input that the output lacks. */
  readonly losses: readonly string[];
  readonly warnings: readonly string[];
}

/** The ending decides. A folder, or a name with no ending, is for WAV files. */
export function formatOf(path: string): Format {
  const ending = extname(path).slice(1).toLowerCase();
  if (ending === '' || path.endsWith('/') || statOf(path)?.isDirectory()) return 'wav';
  const format = ending === 'txt' ? 'tsv' : FORMATS.find((name) => name === ending);
  if (format) return format;
  throw new UsageError(
    `The name ${path} does not show a format.`,
    `End it in ${FORMATS.map((name) => `.${name}`).join(', ')}, or give --to.`,
  );
}

/** Returns the losses. */
async function copy(
  reader: MotionReader,
  target: Target,
  format: Format,
  job: JobProgress,
): Promise<string[]> {
  const { layout, frameCount } = reader;
  const frame = emptyFrame(layout);
  const losses = new LossWatch(reader, format, OUTPUTS[format].holds);
  for (let index = 0; index < frameCount; index++) {
    if (job.due) await job.progress(index / frameCount);
    target.write(reader.read(index, frame));
    losses.see(frame);
  }
  return [...losses.sentences(), ...target.finish()];
}

/** Gives the recording as it is to be written, and adds to `notes` what the user should know of it. */
function prepareFor(
  format: Format,
  input: MotionReader,
  options: ConvertOptions,
  notes: string[],
): MotionReader {
  const { start, fps: rate = input.timecode?.rate ?? DEFAULT_RATE } = options;
  const timecode =
    start === undefined ? input.timecode : { rate, start: parseTimecodeSeconds(start, rate), speed: 1 };
  if (format === 'wav' && !timecode) {
    notes.push('The input has no timecode, so the WAV files are not stamped; --start stamps them.');
  }
  const own = input.layout.units;
  // Whoever reads a QTM file takes it for millimetres.
  const isToMillimetres = format === 'tsv' && !options.units && (millimetresPer(own) ?? 1) !== 1;
  if (isToMillimetres) notes.push(`Positions were converted from ${own ?? ''} to mm, as in QTM's TSV.`);
  const reader = prepare(
    input,
    { ...options, timecode, units: isToMillimetres ? 'mm' : options.units },
    notes,
  );
  const count = reader.layout.quantities?.length ?? 0;
  if (count === 0 || OUTPUTS[format].holds.includes('quantities')) return reader;
  notes.push(
    `Angles, forces and the like are no positions, so ${plural(count, 'marker')} became three channels each.`,
  );
  return quantitiesAsChannels(reader);
}

function oldSiblingNotes(path: string, written: readonly string[]): string[] {
  const ours = new Set(written.map((file) => resolve(file)));
  return siblingsOf(path)
    .filter((sibling) => !ours.has(resolve(sibling)))
    .map((sibling) => `${sibling} is not from this conversion, but will play along with ${path}.`);
}

/** Goes from any motion file, XDF or SIEMPRE WAV to any format that is written. No file changes until all are written. */
export async function convert(from: string, to: string, options: ConvertOptions = {}): Promise<Conversion> {
  const { format = formatOf(to), siblings = true, tsv = {} } = options;
  const notes: string[] = [];
  const isStreams = statOf(from)?.isFile() && readingFile(from, isXdf);
  if (options.streams && !isStreams)
    throw new UsageError('--stream is for an XDF file only.', 'Leave it out.');
  const job = new JobProgress('The conversion', options);
  const onProgress = (share: number): unknown => job.due && job.progress(share);
  const input = isStreams
    ? await (
        await import('./xdf-input.js')
      ).openXdfInput(from, { fps: options.fps, streams: options.streams, onProgress }, notes)
    : openInput(await motionOfTake(from, notes), { ...options, siblings });
  const outputs = new OutputFiles(input.paths, to, options.force ?? false);
  try {
    notes.push(...doubtsAbout(input.paths));
    const reader = prepareFor(format, input.reader, options, notes);
    const { origin = {} } = input;
    const { cameras = origin.cameras, description = origin.description } = tsv;
    const timeStamp =
      tsv.timeStamp ?? (tsv.plain ? timeStampOfFile(input.paths[0]!, origin) : origin.timeStamp);
    const target = OUTPUTS[format].open(reader, to, outputs, { ...tsv, cameras, description, timeStamp });
    const losses = await copy(reader, target, format, job);
    outputs.commit();
    const files = outputs.paths;
    if (format === 'tsv' || format === 'csv') notes.push(...oldSiblingNotes(to, files));
    return { frames: reader.frameCount, files, losses, warnings: [...reader.warnings, ...notes] };
  } finally {
    outputs.discard();
    input.close();
  }
}
