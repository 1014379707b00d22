/** Asks a V4L2 camera for its modes, and picks one. Left to itself, GStreamer takes the largest at any rate. */
import type { Mode } from '../../../formats/video-mode.js';
import { frameRateOf, framesPerSecond } from '../../../timecode/rate.js';

export interface CameraMode {
  /** This is GStreamer's name for the pixels. JPEG has none. */
  readonly pixels: string | undefined;
  readonly width: number;
  readonly height: number;
  readonly fps: number;
  /** The rate is in the camera's own terms, such as `10000000/333333`. */
  readonly fraction: string;
}

/** Slower pictures do not show movement. */
export const SMOOTH_FPS = 23.9;
/** Larger or faster pictures cost more than most PCs have to spare, so a session must ask for them. */
const USUAL = { area: 1920 * 1200, fps: 30 };
/** A camera's 30 may be 29.97. */
const SAME_RATE = 0.002;

/** Reads GStreamer's caps. A device that gives ranges in place of a list of modes has none here. */
export function modesIn(caps: string): CameraMode[] {
  return caps.split('; ').flatMap((entry) => {
    const [, width, height] = /\bwidth=\(int\)(\d+), height=\(int\)(\d+)/.exec(entry)?.map(Number) ?? [];
    const pixels = /^video\/x-raw, format=\(string\)(\w+)/.exec(entry)?.[1];
    if (!width || !height || width % 2 !== 0 || height % 2 !== 0) return [];
    if (!pixels && !entry.startsWith('image/jpeg,')) return [];
    const rates = /framerate=\(fraction\)(\{[^}]*\}|[\d/]+)/.exec(entry)?.[1] ?? '';
    return [...rates.matchAll(/(\d+)\/(\d+)/g)]
      .map(([fraction, count, per]) => ({
        pixels,
        width,
        height,
        fps: Number(count) / Number(per),
        fraction,
      }))
      .filter(({ fps }) => fps >= 1);
  });
}

/** Puts the best first: smooth, then large, then near the usual rate, then uncompressed. */
export function ranked(modes: readonly CameraMode[]): CameraMode[] {
  const merits = ({ pixels, width, height, fps }: CameraMode): number[] => [
    Math.min(fps, SMOOTH_FPS),
    // A camera's infrared pictures are grey.
    pixels?.startsWith('GRAY') ? 0 : 1,
    width * height <= USUAL.area ? width * height : -width * height,
    -Math.abs(fps - USUAL.fps),
    pixels ? 1 : 0,
  ];
  return modes.toSorted((one, other) => {
    const theirs = merits(one);
    return merits(other).reduce((order, merit, index) => order || merit - theirs[index]!, 0);
  });
}

export function chooseMode(modes: readonly CameraMode[], wanted: Mode | undefined): CameraMode | undefined {
  if (!wanted) return ranked(modes)[0];
  const error = ({ fps }: CameraMode): number => Math.abs(fps / framesPerSecond(wanted.rate) - 1);
  return ranked(modes)
    .filter((mode) => mode.width === wanted.width && mode.height === wanted.height && error(mode) < SAME_RATE)
    .sort((one, other) => error(one) - error(other))[0];
}

export function nameOfMode({ width, height, fps }: CameraMode): string {
  return `${width}x${height}p${frameRateOf(fps).name}`;
}
