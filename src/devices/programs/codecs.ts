/** Tells ffmpeg what to make of raw pictures and sound. */
import { pictureBytes, type PictureFormat } from '../../formats/video-mode.js';
import { SiempreError } from '../../support/errors.js';
import { framesPerSecond } from '../../timecode/rate.js';
import { formatTimecode, type Timecode } from '../../timecode/timecode.js';
import { outputOf, words } from './program.js';

export const SOUND_RATE = 48_000;
export const SOUND_FORMATS = ['pcm16', 'pcm32'] as const;
export type SoundFormat = (typeof SOUND_FORMATS)[number];
export const CODECS = ['raw', 'v210', 'mjpeg', 'prores', 'ffv1', 'h264'] as const;
export type Codec = (typeof CODECS)[number];

export interface EncoderJob {
  readonly codec: Codec;
  readonly format: PictureFormat;
  readonly sound: { readonly format: SoundFormat; readonly channelCount: number } | undefined;
  readonly timecode: Timecode | undefined;
}

interface Recipe {
  readonly encoder: string;
  /** These name the encoder's pixel format for each format that is captured. */
  readonly uyvy: string;
  readonly bgra?: string;
  readonly options: string;
  readonly interlaced?: string;
  /** A camera's pictures take about this many bytes a pixel, on the high side. */
  readonly size?: number;
}

/** A thread that takes whole pictures keeps one from the file, so threads take slices, or are few. */
const RECIPES: Record<Codec, Recipe> = {
  raw: { encoder: 'rawvideo', uyvy: 'uyvy422', bgra: 'bgra', options: '-threads 1' },
  v210: { encoder: 'v210', uyvy: 'yuv422p', options: '-threads 1', size: 8 / 3 },
  mjpeg: {
    encoder: 'mjpeg',
    uyvy: 'yuv422p',
    options: '-q:v 3 -strict unofficial -color_range pc -huffman default -thread_type slice',
    size: 0.3,
  },
  prores: {
    encoder: 'prores_aw',
    uyvy: 'yuv422p10le',
    options: '-profile:v 2 -threads 4',
    interlaced: '-flags +ildct',
    size: 0.5,
  },
  ffv1: {
    encoder: 'ffv1',
    uyvy: 'yuv422p',
    bgra: 'bgr0',
    options: '-level 3 -g 1 -thread_type slice',
    size: 1.2,
  },
  h264: {
    encoder: 'libx264',
    uyvy: 'yuv420p',
    options: '-preset ultrafast -tune zerolatency -crf 20',
    interlaced: '-flags +ildct',
    size: 0.15,
  },
};

/** A crash may cost one fragment, beside the pictures on their way. */
export const FRAGMENT_SECONDS = 0.2;

export function bytesPerSecondOf(codec: Codec, format: PictureFormat): number {
  const { size } = RECIPES[codec];
  return framesPerSecond(format.rate) * (size ? size * format.width * format.height : pictureBytes(format));
}

/** A player takes uncompressed YCbCr to be of limited range, so pictures of full range are converted even for `raw`. */
export function isStoredAsCaptured(codec: Codec, format: PictureFormat): boolean {
  return codec === 'raw' && !format.fullRange;
}

export async function checkEncoder(codec: Codec): Promise<void> {
  const broken = (reason: string): SiempreError =>
    new SiempreError(`ffmpeg does not run: ${reason}.`, 'Install it again.');
  const { encoder } = RECIPES[codec];
  if ((await outputOf('ffmpeg', ['-hide_banner', '-encoders'], broken)).includes(` ${encoder} `)) return;
  throw new SiempreError(`This ffmpeg lacks ${encoder}, which writes ${codec}.`, 'Choose another codec.');
}

function filtersOf(codec: Codec, format: PictureFormat): string {
  const { pixels, matrix, primaries, fullRange, fields, aspect, height } = format;
  const { bgra } = RECIPES[codec];
  // The 243 lines of an NTSC field cannot share their chroma in pairs.
  const uyvy =
    codec === 'h264' && fields !== 'progressive' && height % 4 !== 0 ? 'yuv422p' : RECIPES[codec].uyvy;
  const rgb = pixels === 'bgra' ? bgra : undefined;
  // JPEG decoders take full range and the matrix of BT.601 for granted, whatever the file says.
  const [range, space] = codec === 'mjpeg' ? ['pc', 'smpte170m'] : [rgb ? 'pc' : 'tv', matrix];
  const given = fullRange ? 'pc' : 'tv';
  const filters = [`format=${rgb ?? uyvy}`];
  if (pixels === 'uyvy') filters.unshift('scale=interl=-1');
  if (pixels === 'bgra' && !rgb)
    filters.unshift(`scale=out_range=${range}:out_color_matrix=${space}:interl=-1`);
  // A quarter of the time that `scale` takes for the range alone.
  if (pixels === 'uyvy' && (given !== range || matrix !== space))
    filters.unshift(
      'format=yuv422p',
      `colorspace=iall=${matrix}:irange=${given}:all=${space}:range=${range}:fast=1`,
    );
  const colours = rgb ? '' : `:colorspace=${space}:color_primaries=${primaries}:color_trc=bt709`;
  // The field order comes first, so that a change of chroma keeps the fields apart.
  const order = `setfield=${fields === 'progressive' ? 'prog' : fields}`;
  return [
    order,
    ...filters,
    `setparams=range=${range}${colours}`,
    `setsar=${aspect.join('/')}:max=10000`,
  ].join();
}

const AT_ONCE = '-probesize 32 -analyzeduration 0';

function pictureInput({ width, height, rate, pixels }: PictureFormat): string {
  return `-nostdin -hide_banner -v error
    ${AT_ONCE} -f rawvideo -pixel_format ${RECIPES.raw[pixels] ?? ''} -video_size ${width}x${height}
    -framerate ${rate.numerator}/${rate.denominator} -i pipe:0`;
}

function pictureOutput(codec: Codec, format: PictureFormat): string {
  const { rate, fields } = format;
  const { encoder, options, interlaced = '' } = RECIPES[codec];
  return `-vf ${filtersOf(codec, format)} -c:v ${encoder} ${options} ${fields === 'progressive' ? '' : interlaced}
    ${codec === 'h264' ? `-g ${rate.base} ${fields === 'progressive' ? '' : `-x264-params ${fields}=1`}` : ''}`;
}

/** Pictures come on descriptor 0 and sound on 3, and QuickTime fragments leave on 1. */
export function encoderWords({ codec, format, sound, timecode }: EncoderJob): string[] {
  const samples = sound?.format === 'pcm16' ? 's16le' : 's32le';
  return words(`${pictureInput(format)}
    ${sound ? `${AT_ONCE} -guess_layout_max 0 -f ${samples} -ar ${SOUND_RATE} -ac ${sound.channelCount} -i pipe:3 -c:a pcm_${samples}` : ''}
    ${pictureOutput(codec, format)} ${codec === 'raw' && format.pixels === 'uyvy' ? '-tag:v 2vuy' : ''}
    ${timecode ? `-timecode ${formatTimecode(timecode)}` : ''}
    -movflags +empty_moov+default_base_moof+skip_trailer -frag_duration ${1e6 * FRAGMENT_SECONDS}
    -flush_packets 1 -avioflags direct -f mov pipe:1`);
}

/** Pictures come on descriptor 0. Each leaves on 1 as a part of multipart JPEG, without waiting for the next. */
export function jpegEncoderWords(format: PictureFormat): string[] {
  return words(`${pictureInput(format)} ${pictureOutput('mjpeg', format)} -flush_packets 1 -f mpjpeg pipe:1`);
}
