/** Builds what follows a source in GStreamer, and reads what its output says of the pictures. */
import type { MatroskaTrack } from '../../formats/matroska/reader.js';
import {
  formatOf,
  nameOf,
  SQUARE,
  type Aspect,
  type PictureFormat,
  type Pixels,
} from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { frameRateOf } from '../../timecode/rate.js';
import { SOUND_RATE } from '../programs/codecs.js';
import { words } from '../programs/program.js';
import type { PipelineSource, VideoRequest } from './video-device.js';

/** The queue holds two seconds, for the moments when the engine is busy. */
const QUEUE = 'queue max-size-buffers=0 max-size-bytes=0 max-size-time=2000000000';
/** A tick of the stream's time is half a sample. */
const TICK_NANOSECONDS = 10_000;

/** The pipeline writes raw pictures and sound as Matroska on descriptor 3. */
export function pipelineOf(
  { picture, sound }: PipelineSource,
  { pixels, soundFormat }: VideoRequest,
): string[] {
  // The muxer has no BGRA, so that travels under the name of another format with four bytes a pixel.
  const relabel = pixels === 'bgra' ? '! capssetter caps=video/x-raw,format=AYUV' : '';
  const soundCaps = `audio/x-raw,format=${soundFormat === 'pcm16' ? 'S16LE' : 'S32LE'},rate=${SOUND_RATE},layout=interleaved`;
  return [
    ...words(
      `-q matroskamux name=mux streamable=true timecodescale=${TICK_NANOSECONDS} ! fdsink fd=3 sync=false async=false`,
    ),
    ...picture,
    ...words(`! videoconvert ! video/x-raw,format=${pixels.toUpperCase()} ${relabel} ! ${QUEUE} ! mux.`),
    ...(sound
      ? [...sound, ...words(`! audioconvert dithering=none ! audioresample ! ${soundCaps} ! ${QUEUE} ! mux.`)]
      : []),
  ];
}

const PACKAGES: readonly (readonly [RegExp, string])[] = [
  [/^decklink/, 'bad'],
  [/^(matroskamux|capssetter|v4l2src)$/, 'good'],
];

export function missingPlugIn(complaints: string): SiempreError | undefined {
  const element = /no element "(\w+)"/.exec(complaints)?.[1];
  if (!element) return undefined;
  const set = PACKAGES.find(([pattern]) => pattern.test(element))?.[1] ?? 'base';
  return new SiempreError(`GStreamer lacks the plug-in ${element}.`, `Install gstreamer1.0-plugins-${set}.`);
}

const USUAL_ASPECTS: readonly Aspect[] = [
  SQUARE,
  [10, 11],
  [12, 11],
  [40, 33],
  [16, 11],
  [8, 9],
  [16, 15],
  [32, 27],
  [64, 45],
  [4, 3],
];
/** Matroska gives the displayed size in whole pixels. */
const ASPECT_ROUNDING = 0.004;
const MATRICES: Record<number, PictureFormat['matrix']> = { 1: 'bt709', 5: 'smpte170m', 6: 'smpte170m' };

export function formatIn(track: MatroskaTrack, pixels: Pixels, source: PipelineSource): PictureFormat {
  const { width = 0, height = 0, displayWidth = width, displayHeight = height, frameNanoseconds } = track;
  if (!frameNanoseconds || width % 2 !== 0 || height % 2 !== 0) {
    throw new SiempreError(
      `${source.description} has ${frameNanoseconds ? `pictures of ${width}×${height}` : 'no steady frame rate'}.`,
      'Give it a fixed rate, and an even width and height.',
    );
  }
  const measured: Aspect = [displayWidth * height, displayHeight * width];
  const aspect =
    USUAL_ASPECTS.find(([x, y]) => Math.abs((x * measured[1]) / (y * measured[0]) - 1) < ASPECT_ROUNDING) ??
    measured;
  // The muxer leaves the order of the fields out. Of the broadcast standards only NTSC begins with the lower.
  const fields =
    source.fields ?? (track.interlaced === 1 ? ([480, 486].includes(height) ? 'bff' : 'tff') : 'progressive');
  const shape = { width, height, rate: frameRateOf(1e9 / frameNanoseconds), fields, aspect };
  const usual = formatOf({ ...shape, name: nameOf(shape) }, pixels);
  if (pixels === 'bgra') return usual;
  return { ...usual, matrix: MATRICES[track.matrix ?? 0] ?? usual.matrix, fullRange: track.range === 2 };
}
