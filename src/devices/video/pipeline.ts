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

/** The queue holds two seconds, for when the engine is busy. It comes before any work, so that the source never waits. */
const QUEUE = 'queue max-size-buffers=0 max-size-bytes=0 max-size-time=2000000000';
/** A tick of the stream's time is half a sample. */
const TICK_NANOSECONDS = 10_000;

/** The pipeline writes raw pictures and sound as Matroska on descriptor 3. */
export function pipelineOf(
  { picture, sound, colours }: PipelineSource,
  { pixels, soundFormat }: VideoRequest,
): string[] {
  // The muxer has no BGRA, so that travels under the name of another format with four bytes a pixel.
  const relabel = pixels === 'bgra' ? '! capssetter caps=video/x-raw,format=AYUV' : '';
  const soundCaps = `audio/x-raw,format=${soundFormat === 'pcm16' ? 'S16LE' : 'S32LE'},rate=${SOUND_RATE},layout=interleaved`;
  const pictureCaps = `video/x-raw,format=${pixels.toUpperCase()}${colours ? `,${colours}` : ''}`;
  return [
    // With a cluster for each picture, a time that goes back is written as it is, and does not wrap around.
    ...words(
      `matroskamux name=mux streamable=true timecodescale=${TICK_NANOSECONDS} min-cluster-duration=0 ! fdsink fd=3 sync=false async=false`,
    ),
    ...picture,
    ...words(`! ${QUEUE} ! videoconvert ! ${pictureCaps} ${relabel} ! mux.`),
    ...(sound
      ? [...sound, ...words(`! ${QUEUE} ! audioconvert dithering=none ! audioresample ! ${soundCaps} ! mux.`)]
      : []),
  ];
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
  // GStreamer gives NTSC's primaries to all standard definition, so of what it says only BT.709 can be believed.
  const primaries = track.primaries === 1 ? 'bt709' : usual.primaries;
  return {
    ...usual,
    matrix: MATRICES[track.matrix ?? 0] ?? usual.matrix,
    primaries,
    fullRange: track.range === 2,
  };
}
