import { readdirSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import { readBytes, type ByteSource } from '../../formats/bytes.js';
import { isC3d } from '../../formats/c3d/reader.js';
import type { StoredMotion } from '../../formats/motion-format.js';
import { MOTION_FORMATS } from '../../formats/motion-formats.js';
import { TsvReader, type TsvReadOptions } from '../../formats/tsv/reader.js';
import type { TsvHeaderFields } from '../../formats/tsv/write-header.js';
import { isWav } from '../../formats/wav/structure.js';
import { combine, haveSameDuration } from '../../motion/combine.js';
import type { MotionReader } from '../../motion/model.js';
import { quantitiesAsChannels } from '../../motion/quantities.js';
import { codeOf, SiempreError } from '../../support/errors.js';
import { compareNames } from '../../support/text.js';
import { FileSource } from '../files.js';

export interface MotionFileOptions extends TsvReadOptions {
  /** Reads the `_6D` and `_a` files beside a TSV along with it. */
  readonly siblings?: boolean;
  /** @internal Gives as channels the angles, forces and moments that a file stores among its markers. */
  readonly positionsOnly?: boolean;
}

export interface MotionFile extends MotionReader {
  /** These files are read, and the named one comes first. */
  readonly paths: readonly string[];
  /** A TSV's header says this of the capture. */
  readonly origin?: TsvHeaderFields;
  /** A large TSV opens with the length that its header states. This counts its rows, and returns `frameCount`. */
  countFrames(): number;
  close(): void;
}

const SNIFFED_BYTES = 256;

interface OpenFile {
  readonly source: FileSource;
  readonly reader: StoredMotion;
}

export function wavIsNotMotion(path: string): SiempreError {
  return new SiempreError(`${path} is a WAV file, not motion data.`, 'Give a TSV, C3D, CSV or TRC file.');
}

/** Tells motion from sound and video, whose first bytes are never plain text or UTF-16. */
export function isMotionFile(file: ByteSource): boolean {
  const start = readBytes(file, 0, SNIFFED_BYTES);
  const isUtf16 = start[0]! + start[1]! === 0xff + 0xfe && start[0]! >= 0xfe && start.includes(0);
  const isText = start.every((byte) => byte >= 0x20 || (byte >= 0x09 && byte <= 0x0d));
  return /\.(tsv|csv|txt|c3d|trc)$/i.test(file.name) || isText || isUtf16 || isC3d(file);
}

function openFile(path: string, options: TsvReadOptions): OpenFile {
  const source = new FileSource(path);
  try {
    if (isWav(source)) throw wavIsNotMotion(path);
    return {
      source,
      reader: MOTION_FORMATS.find((format) => format.recognises(source))!.open(source, options),
    };
  } catch (error) {
    source.close();
    throw error;
  }
}

/** Finds `take_6D.tsv`, `take_a.tsv`, `take_a_1.tsv` and so on, for `take.tsv`. */
export function siblingsOf(path: string): string[] {
  const { dir, name, ext } = parse(path);
  const isSibling = (file: string): boolean => {
    const other = parse(file);
    const hasSuffix = other.name.startsWith(name) && /^_(6d|a(_\d+)?)$/i.test(other.name.slice(name.length));
    return hasSuffix && other.ext.toLowerCase() === ext.toLowerCase();
  };
  try {
    const files = readdirSync(dir || '.').filter(isSibling);
    return files.sort(compareNames).map((file) => join(dir, file));
  } catch (error) {
    // A folder that may be entered but not listed shows no siblings.
    if (codeOf(error) === undefined) throw error;
    return [];
  }
}

/** Opens a motion file of any format, whatever its name. */
export function openMotionFile(path: string, options: MotionFileOptions = {}): MotionFile {
  const main = openFile(path, options);
  const others: OpenFile[] = [];
  const skipped: string[] = [];
  for (const sibling of options.siblings && main.reader instanceof TsvReader ? siblingsOf(path) : []) {
    try {
      others.push(openFile(sibling, { zeroIsGap: options.zeroIsGap, fps: options.fps }));
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      skipped.push(`${basename(sibling)} is left out. ${error.problem}`);
    }
  }
  const files = [main, ...others];
  const close = (): void => {
    for (const { source } of files.splice(0)) source.close();
  };
  let reader: MotionReader = options.positionsOnly ? quantitiesAsChannels(main.reader) : main.reader;
  try {
    if (others.length > 0)
      reader = combine(
        reader,
        others.map((other) => other.reader),
      );
  } catch (error) {
    close();
    throw error;
  }
  return {
    paths: files.map(({ source }) => source.name),
    origin: main.reader instanceof TsvReader ? main.reader.origin : undefined,
    layout: reader.layout,
    events: reader.events,
    timecode: reader.timecode,
    isEven: reader.isEven,
    parameters: reader.parameters,
    get frameCount() {
      return reader.frameCount;
    },
    get warnings() {
      const theirs = others.flatMap(({ source, reader: other }) => {
        const unequal = 'It is not as long as the main file, so the two are matched by their own times.';
        const warnings = haveSameDuration(main.reader, other) ? other.warnings : [...other.warnings, unequal];
        return warnings.map((warning) => `${basename(source.name)}: ${warning}`);
      });
      return [...main.reader.warnings, ...theirs, ...skipped];
    },
    read: (index, into) => reader.read(index, into),
    countFrames() {
      for (const file of files) file.reader.countFrames?.();
      return reader.frameCount;
    },
    close,
  };
}

/** Opens a motion file for the length of one synchronous job. */
export function readingMotionFile<T>(
  path: string,
  options: MotionFileOptions,
  job: (file: MotionFile) => T,
): T {
  const file = openMotionFile(path, options);
  try {
    return job(file);
  } finally {
    file.close();
  }
}
