import { countSamples, openMediaFile } from '../../devices/media/media-file.js';
import { rotationOf } from '../../devices/programs/probe.js';
import { rounded } from '../../support/numbers.js';
import { readStamp } from '../../take/loose/stamp.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt } from '../../timecode/timecode.js';
import type { AudioInfo } from './audio-info.js';

/** Null stands for what the file does not say. */
export interface VideoInfo {
  readonly kind: 'video';
  readonly codec: string;
  readonly width: number | null;
  readonly height: number | null;
  /** This many pictures are shown, in so many seconds. */
  readonly frames: number;
  readonly duration: number;
  readonly rate: number;
  readonly variableRate: boolean;
  /** This is ffprobe's word: `progressive`, or `tt` or `bb` and the like. */
  readonly fieldOrder: string | null;
  /** A player turns the picture anticlockwise by this many degrees. */
  readonly rotation: number;
  readonly fps: string | null;
  readonly startTimecode: string | null;
  readonly startSeconds: number | null;
  readonly created: string | null;
  readonly audio: readonly { readonly sampleRate: number; readonly channelCount: number }[];
  readonly warnings: readonly string[];
}

/** A stamp in frames may lie a rounding error before its frame. */
const NUDGE_SECONDS = 1e-6;

/** Describes a file that only ffmpeg reads. */
export async function describeMedia(
  path: string,
  givenFps: FrameRate | undefined,
): Promise<VideoInfo | AudioInfo> {
  const { video, sound, soundCodec, stamp, creation, warnings } = await openMediaFile(path);
  const read = stamp && readStamp(stamp, stamp.fps ? 'labels' : 'samples', creation, givenFps);
  const start = read?.starts[0]!.seconds;
  const timecode = {
    fps: read?.fps?.name ?? null,
    startTimecode: read?.fps && start !== undefined ? labelAt(start + NUDGE_SECONDS, read.fps) : null,
  };
  const audio = (sound?.streams ?? []).map(({ sampleRate, channelCount }) => ({ sampleRate, channelCount }));
  const allWarnings = (): string[] => [...warnings, ...(sound?.warnings ?? []), ...(read?.warnings ?? [])];
  if (!video) {
    const samples = await countSamples(sound!);
    const timeReference = start === undefined ? null : Math.round(start * audio[0]!.sampleRate);
    const unnamed = { tracks: null, take: null, note: null, cues: [] };
    return {
      kind: 'audio',
      ...audio[0]!,
      samples,
      format: soundCodec!,
      timeReference,
      ...timecode,
      ...unnamed,
      warnings: allWarnings(),
    };
  }
  const {
    codec_name: codec = '',
    width = null,
    height = null,
    field_order: fieldOrder = null,
  } = video.stream;
  return {
    kind: 'video',
    codec,
    width,
    height,
    frames: video.count,
    duration: rounded(video.seconds, 6),
    rate: rounded(video.rate, 6),
    variableRate: !video.isEven,
    fieldOrder,
    rotation: rotationOf(video.stream),
    ...timecode,
    startSeconds: start === undefined ? null : rounded(start, 9),
    created: creation?.time.toISOString() ?? null,
    audio,
    warnings: allWarnings(),
  };
}
