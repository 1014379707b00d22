import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { frameRateOf, framesPerSecond, type FrameRate } from '../timecode/rate.js';

export const PIXEL_FORMATS = ['uyvy', 'bgra'] as const;
export type Pixels = (typeof PIXEL_FORMATS)[number];
export type Fields = 'progressive' | 'tff' | 'bff';
/** An aspect is the ratio of a pixel's width to its height. */
export type Aspect = readonly [number, number];

export interface Mode {
  readonly name: string;
  readonly width: number;
  readonly height: number;
  /** The rate counts whole pictures, not fields. */
  readonly rate: FrameRate;
  readonly fields: Fields;
  readonly aspect: Aspect;
}

export interface PictureFormat extends Mode {
  readonly pixels: Pixels;
  /** The colour matrix and the primaries have ffmpeg's names. */
  readonly matrix: 'smpte170m' | 'bt709';
  readonly primaries: 'smpte170m' | 'bt470bg' | 'bt709';
  readonly fullRange: boolean;
}

export const SQUARE: Aspect = [1, 1];

function mode(
  name: string,
  [width, height]: Aspect,
  fps: number,
  fields: Fields = 'progressive',
  aspect = SQUARE,
): Mode {
  return { name, width, height, rate: frameRateOf(fps), fields, aspect };
}

function standardDefinition(suffix: string, ntsc: Aspect, pal: Aspect): Mode[] {
  return [
    mode(`ntsc${suffix}`, [720, 486], 29.97, 'bff', ntsc),
    mode(`ntsc2398${suffix}`, [720, 486], 23.976, 'bff', ntsc),
    mode(`pal${suffix}`, [720, 576], 25, 'tff', pal),
    mode(`ntsc-p${suffix}`, [720, 486], 29.97, 'progressive', ntsc),
    mode(`pal-p${suffix}`, [720, 576], 25, 'progressive', pal),
  ];
}

/** A name has the rate in hundredths where it is not whole, and counts fields where it is interlaced. */
function family(prefix: string, size: Aspect, rates: readonly number[]): Mode[] {
  return rates.map((rate) => {
    const fps = rate > 1000 ? Math.round(rate / 100) / 1.001 : rate;
    return prefix.endsWith('i')
      ? mode(`${prefix}${rate}`, size, fps / 2, 'tff')
      : mode(`${prefix}${rate}`, size, fps);
  });
}

const ALL_RATES = [2398, 24, 25, 2997, 30, 50, 5994, 60];

/** The modes have GStreamer's names. */
export const DECKLINK_MODES: readonly Mode[] = [
  ...standardDefinition('', [10, 11], [12, 11]),
  ...family('1080p', [1920, 1080], ALL_RATES),
  ...family('1080i', [1920, 1080], [50, 5994, 60]),
  ...family('720p', [1280, 720], [50, 5994, 60]),
  ...family('1556p', [2048, 1556], [2398, 24, 25]),
  ...standardDefinition('-widescreen', [40, 33], [16, 11]),
  ...family('2160p', [3840, 2160], ALL_RATES),
  ...family('2kdcip', [2048, 1080], ALL_RATES),
  ...family('4kdcip', [4096, 2160], ALL_RATES),
];

const SMALLEST_SIDE = 16;
const LARGEST_SIDE = 4096;
const FASTEST = 120;

/** Reads a card's mode, or a size and rate such as `640x360p25`. Returns undefined for `auto`. */
export function parseMode(text: string): Mode | undefined {
  const name = text.trim().toLowerCase();
  const known = DECKLINK_MODES.find((candidate) => candidate.name === name.replace('.', ''));
  if (known ?? name === 'auto') return known;
  const [width = NaN, height = NaN, fps = NaN] =
    /^(\d+)x(\d+)p(\d+(?:\.\d+)?)$/.exec(name)?.slice(1).map(Number) ?? [];
  if (Number.isNaN(fps)) {
    throw new SiempreError(
      `${quoted(text)} is not a video mode.`,
      'Use auto, one such as 1080p25, 1080i50, 720p5994, pal or ntsc, or a size such as 640x360p25.',
    );
  }
  const fits = (side: number): boolean => side >= SMALLEST_SIDE && side <= LARGEST_SIDE && side % 2 === 0;
  if (fits(width) && fits(height) && fps >= 1 && fps <= FASTEST) return mode(name, [width, height], fps);
  throw new SiempreError(
    `${quoted(text)} is out of range.`,
    `Give even sides from ${SMALLEST_SIDE} to ${LARGEST_SIDE}, and 1 to ${FASTEST} pictures a second.`,
  );
}

/** Gives the card's name for such pictures, or else their size and rate. */
export function nameOf({ width, height, rate, fields, aspect }: Omit<Mode, 'name'>): string {
  const key = [width, height, rate.name, fields, aspect].join();
  const known = DECKLINK_MODES.find(
    (it) => [it.width, it.height, it.rate.name, it.fields, it.aspect].join() === key,
  );
  if (known) return known.name;
  return `${width}x${height}${fields === 'progressive' ? `p${rate.name}` : `i${frameRateOf(2 * framesPerSecond(rate)).name}`}`;
}

/** Adds the colours that pictures of this size have unless they say otherwise. */
export function formatOf(shape: Mode, pixels: Pixels): PictureFormat {
  const matrix = shape.height > 576 ? 'bt709' : 'smpte170m';
  const isPal = shape.height === 576 || shape.height === 288;
  return { ...shape, pixels, matrix, primaries: isPal ? 'bt470bg' : matrix, fullRange: false };
}

export function pictureBytes({ width, height, pixels }: PictureFormat): number {
  return width * height * (pixels === 'uyvy' ? 2 : 4);
}
