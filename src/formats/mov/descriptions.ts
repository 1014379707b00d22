/** Describes pictures and sound to a player, as the entries of `stsd` boxes. */
import type { PictureFormat } from '../video-mode.js';
import { box, ONE } from './boxes.js';

export interface MoviePictures {
  readonly format: PictureFormat;
  /** Each sample is a JPEG picture. Otherwise it holds the format's own pixels. */
  readonly isJpeg: boolean;
}

/** The samples are interleaved, signed and little-endian. */
export interface MovieSound {
  readonly sampleRate: number;
  readonly sampleBytes: 2 | 4;
  readonly channelCount: number;
}

/** The codes are those of ITU-T H.273. */
const COLOUR_CODES = { bt709: 1, bt470bg: 5, smpte170m: 6 } as const;
/** These give the number of fields and their order. JPEG has codes of its own for the same orders. */
const FIELD_CODES = {
  raw: { progressive: 0x0100, tff: 0x0209, bff: 0x020e },
  jpeg: { progressive: 0x0100, tff: 0x0201, bff: 0x0206 },
} as const;
const QUALITY = { normal: 0x200, lossless: 0x400 };
const DOTS_AN_INCH = 72;
const NAME_BYTES = 32;
const NO_PALETTE = 0xffff;
/** Every description begins by naming the first data reference, which is the file itself. */
const IN_THIS_FILE = [0, 1];

function shorts(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value >> 8, value & 0xff]));
}

export function pictureDescription({ format, isJpeg }: MoviePictures): Uint8Array {
  const { width, height, pixels, fields, aspect } = format;
  const type = isJpeg ? 'jpeg' : pixels === 'uyvy' ? '2vuy' : 'BGRA';
  // JPEG always has the matrix of BT.601.
  const matrix = COLOUR_CODES[isJpeg ? 'smpte170m' : format.matrix];
  const colours = shorts(COLOUR_CODES[format.primaries], COLOUR_CODES.bt709, matrix);
  return box(
    type,
    IN_THIS_FILE,
    // Uncompressed YCbCr must be of version 2, and have a clean aperture.
    shorts(type === '2vuy' ? 2 : 0, 0),
    [0, 0, isJpeg ? QUALITY.normal : QUALITY.lossless],
    shorts(width, height),
    [DOTS_AN_INCH * ONE, DOTS_AN_INCH * ONE, 0],
    shorts(1),
    new Uint8Array(NAME_BYTES),
    shorts(type === 'BGRA' ? 32 : 24, NO_PALETTE),
    box('fiel', shorts(FIELD_CODES[isJpeg ? 'jpeg' : 'raw'][fields])),
    type === 'BGRA' ? '' : box('colr', 'nclc', colours),
    box('pasp', aspect),
    type === '2vuy' ? box('clap', [width, 1, height, 1, 0, 1, 0, 1]) : '',
  );
}

export function soundDescription({ sampleRate, sampleBytes, channelCount }: MovieSound): Uint8Array {
  // The field for the sample's size says 16 bits in any case. Version 1 gives larger sizes after it.
  const common = [shorts(channelCount, 16, 0, 0), [sampleRate * ONE]];
  if (sampleBytes === 2) return box('sowt', IN_THIS_FILE, [0, 0], ...common);
  return box(
    'in32',
    IN_THIS_FILE,
    [ONE, 0],
    ...common,
    [1, sampleBytes, sampleBytes * channelCount, 2],
    box('wave', box('frma', 'in32'), box('enda', shorts(1)), box('\0\0\0\0')),
  );
}
