/** Words what ffmpeg is to do with some pictures of a file. */
import { resolve } from 'node:path';
import { INTRA_ONLY } from '../../devices/media/video-file.js';
import { inputWords, type ProbedStream, type VideoProbe } from '../../devices/programs/probe.js';
import type { TrackPart } from '../../take/track.js';
import type { PictureRun } from './picture-runs.js';

/** A recipe has the arguments with which ffmpeg reads some pictures and writes them. */
export interface Recipe {
  readonly input: string[];
  readonly output: string[];
  readonly pictures: number;
}

/** Decoding starts this long before a cut, because some containers seek to a picture that cannot stand alone. */
const RUN_UP_SECONDS = 5;
/** A movie's index finds the start of a group by the time of decoding, which is earlier than that of showing by less than this. */
const REORDER_SECONDS = 0.5;
/** This is nearly lossless. Without B pictures, the pieces join and can be numbered in order. */
const ENCODER = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '14', '-bf', '0'];
/** The keys are ffprobe's names. */
const FIELD_ORDERS: Record<string, string> = { tt: 'tff', tb: 'tff', bb: 'bff', bt: 'bff' };

const firstTimeOf = ({ start_time }: ProbedStream): number => Number(start_time) || 0;
const seekTo = (time: number): string[] => ['-seek_timestamp', '1', '-ss', time.toFixed(6)];

/** Reads the files in a list as one. Their names are absolute where they are originals, which ffmpeg calls unsafe. */
export const listWords = (list: string): string[] => [
  '-f',
  'concat',
  '-safe',
  '0',
  '-auto_convert',
  '0',
  ...inputWords(list),
];

/** A list counts each file's time from its earliest stream, and its first picture comes this much later. */
const leadOf = ({ picture, start }: VideoProbe): number => firstTimeOf(picture) - start;

/** Gives a list's entry for a whole file, after whose last picture comes the first of the `next`. */
export function listEntry({ path, length, rate }: TrackPart, own: VideoProbe, next = own): string {
  const name = `file:${resolve(path)}`.replaceAll("'", `'\\''`);
  return `file '${name}'\nduration ${(length / rate + leadOf(own) - leadOf(next)).toFixed(6)}\n`;
}

/** Copies pictures that each stand alone. */
export function copied({ part, first, count }: PictureRun, stream: ProbedStream): Recipe {
  // Both ends lie a little before a picture, where rounding cannot decide which is meant.
  const seek = first > 0 ? seekTo(firstTimeOf(stream) + (first - 0.25) / part.rate) : [];
  return {
    input: [...seek, '-t', ((count - 0.25) / part.rate).toFixed(6), ...inputWords(part.path)],
    output: ['-c:v', 'copy', '-copypriorss', '0', '-bsf:v', 'setts=ts=TS-STARTPTS'],
    pictures: count,
  };
}

/**
 * Copies whole groups of pictures. Those before the first get times below 0, which a movie's edit list hides. A run
 * that goes on in further files is read from a `list` of them all.
 */
export function copiedWithLeadIn(
  { part, first, count }: PictureRun,
  probe: VideoProbe,
  timescale: number,
  list?: string,
): Recipe {
  const hasIndex = /mov|matroska/.test(probe.container);
  const runUp = Math.min(first, Math.ceil((hasIndex ? REORDER_SECONDS : RUN_UP_SECONDS) * part.rate));
  const time = (list ? leadOf(probe) : firstTimeOf(probe.picture)) + first / part.rate;
  // Seeking to the very start may land after it.
  const seek = first > runUp ? seekTo(time - runUp / part.rate) : [];
  // A picture is decoded before it is shown, so all that the last one needs come before this time.
  const end = ((count + 1) / part.rate).toFixed(6);
  // Matroska rounds each time to a millisecond, so the pictures are put back on their beat.
  const ticks = Math.round(timescale / part.rate);
  const onBeat = ['PTS', 'DTS'].map((stamp) => `${stamp.toLowerCase()}=round(${stamp}/${ticks})*${ticks}`);
  const isRounded = probe.container.includes('matroska') && 1000 % part.rate !== 0;
  const restamp = isRounded ? ['-bsf:v', `setts=${onBeat.join(':')}:duration=${ticks}`] : [];
  return {
    input: [
      '-copyts',
      '-itsoffset',
      (-time).toFixed(6),
      ...seek,
      ...(list ? listWords(list) : inputWords(part.path)),
    ],
    output: ['-c:v', 'copy', '-copypriorss', '1', '-to', end, ...restamp],
    pictures: count,
  };
}

/** The encoder is told of the colours, since it would otherwise leave them unstated. */
function colourWords(stream: ProbedStream): string[] {
  const { color_primaries, color_transfer, color_space, color_range } = stream;
  const transfer = { bt470m: 'gamma22', bt470bg: 'gamma28' }[color_transfer ?? ''] ?? color_transfer;
  // Pictures in RGB are turned into another colour space on their way.
  const [colorspace, range] = color_space === 'gbr' ? [] : [color_space, color_range];
  return Object.entries({ color_primaries, color_trc: transfer, colorspace, color_range: range }).flatMap(
    ([option, value]) => (value === undefined || /unknown|reserved/.test(value) ? [] : [`-${option}`, value]),
  );
}

/** Gives the time that a file gives to the picture with this number. */
export function timeOfPicture({ rate }: TrackPart, number: number, stream: ProbedStream): number {
  return firstTimeOf(stream) + (number + (stream.stampedLateBy ?? 0)) / rate;
}

/** Decodes the picture that is nearest in time to each of the output's, whose rate is `ratio`. */
export function decoded(
  { part, first, count, held, step = 1 }: PictureRun,
  stream: ProbedStream,
  ratio: string,
): Recipe {
  const time = timeOfPicture(part, first, stream);
  const runUp = RUN_UP_SECONDS + (part.video?.longestPause ?? 0);
  const seek = first / part.rate > runUp ? ['-noaccurate_seek', ...seekTo(time - runUp)] : [];
  // Pictures in groups carry their own field order, and the others have it only from their container.
  const fields = INTRA_ONLY.test(stream.codec_name ?? '')
    ? FIELD_ORDERS[stream.field_order ?? '']
    : undefined;
  const filters = [
    // The filter that chooses pictures would drop a file's last one, unless another follows it.
    'tpad=stop=2:stop_mode=clone',
    'settb=AVTB',
    `setpts=(PTS-(${time.toFixed(6)})/TB)/${step}`,
    `fps=${ratio}:start_time=0`,
    `trim=end_frame=${count}`,
    'tpad=stop=-1:stop_mode=clone',
    `trim=end_frame=${count + held}`,
    // H.264 needs an even number of rows and columns.
    ...(((stream.width ?? 0) | (stream.height ?? 0)) & 1 ? ['pad=ceil(iw/2)*2:ceil(ih/2)*2'] : []),
    ...(fields ? [`setfield=${fields}`] : []),
  ].join(',');
  return {
    input: ['-copyts', '-noautorotate', ...seek, ...inputWords(part.path)],
    output: ['-vf', filters],
    pictures: count + held,
  };
}

export function encoded(run: PictureRun, stream: ProbedStream, ratio: string): Recipe {
  const recipe = decoded(run, stream, ratio);
  const order = FIELD_ORDERS[stream.field_order ?? ''];
  const fields = order ? ['-flags', '+ildct+ilme', '-x264-params', `${order}=1`] : [];
  return { ...recipe, output: [...recipe.output, ...ENCODER, ...fields, ...colourWords(stream)] };
}
