import { SiempreError } from '../../support/errors.js';
import { outputOf } from './program.js';

export interface ProbedStream {
  readonly index: number;
  readonly codec_type?: string;
  readonly codec_name?: string;
  readonly channels?: number;
  readonly sample_rate?: string;
  readonly start_time?: string;
  readonly avg_frame_rate?: string;
  readonly r_frame_rate?: string;
  readonly field_order?: string;
  readonly nb_frames?: string;
  readonly nb_read_packets?: string;
  readonly codec_tag_string?: string;
  readonly time_base?: string;
  readonly duration?: string;
  readonly width?: number;
  readonly height?: number;
  readonly sample_aspect_ratio?: string;
  readonly color_range?: string;
  readonly color_space?: string;
  readonly color_transfer?: string;
  readonly color_primaries?: string;
  readonly side_data_list?: readonly { readonly rotation?: number }[];
  readonly disposition?: { readonly attached_pic?: number };
  readonly tags?: Tags;
  readonly has_b_frames?: number;
  readonly extradata_hash?: string;
  /** This is our own. AVI has only the times of decoding, so the decoder stamps each picture so many pictures late. */
  readonly stampedLateBy?: number | undefined;
}

type Tags = Readonly<Record<string, string>>;

export interface Probe {
  /** Cover art is no picture. */
  readonly picture: ProbedStream | undefined;
  readonly sounds: readonly ProbedStream[];
  readonly streams: readonly ProbedStream[];
  /** The container has ffprobe's name for it. */
  readonly container: string;
  /** The earliest stream starts at these seconds. */
  readonly start: number;
  /** Finds a tag of the picture, of another stream or of the whole file. Some containers write them in capitals. */
  tag(name: string): string | undefined;
}

export function ratioOf(text = ''): number {
  const [numerator = NaN, denominator = 1] = text.split('/').map(Number);
  return numerator / denominator;
}

export function rotationOf({ side_data_list }: ProbedStream): number {
  return side_data_list?.find(({ rotation }) => rotation)?.rotation ?? 0;
}

/** Returns what ffprobe says of a file. `unreadable` words its complaint. */
export async function probeMedia(
  path: string,
  unreadable: (reason: string) => SiempreError,
  options: readonly string[] = [],
): Promise<Probe> {
  const words = [
    '-v',
    'error',
    '-of',
    'json',
    '-show_streams',
    '-show_format',
    ...options,
    ...inputWords(path),
  ];
  const { streams = [], format } = JSON.parse(await outputOf('ffprobe', words, unreadable)) as {
    streams?: ProbedStream[];
    format?: { tags?: Tags; format_name?: string; start_time?: string };
  };
  const picture = streams.find(
    (stream) => stream.codec_type === 'video' && !stream.disposition?.attached_pic,
  );
  const tags = [picture, ...streams, format].flatMap((holder) => Object.entries(holder?.tags ?? {}));
  return {
    picture:
      picture && format?.format_name === 'avi'
        ? { ...picture, stampedLateBy: picture.has_b_frames }
        : picture,
    sounds: streams.filter((stream) => stream.codec_type === 'audio'),
    streams,
    container: format?.format_name ?? '',
    start: Number(format?.start_time) || 0,
    tag: (name) => tags.find(([key, value]) => key.toLowerCase() === name && value !== '')?.[1],
  };
}

export type VideoProbe = Probe & { readonly picture: ProbedStream };

export async function probeFile(path: string, options: readonly string[] = []): Promise<VideoProbe> {
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path} as video: ${reason}.`, 'Check that it is a whole video file.');
  const { picture, ...rest } = await probeMedia(path, unreadable, options);
  if (!picture) throw unreadable('it has no pictures');
  return { ...rest, picture };
}

/** The prefix keeps a name from being taken for an option or a URL; the list keeps a playlist off the network. */
export function inputWords(path: string): string[] {
  return ['-protocol_whitelist', 'file', '-i', `file:${path}`];
}
