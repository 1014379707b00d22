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
  readonly disposition?: { readonly attached_pic?: number };
  /** Matroska writes its tags in capitals. */
  readonly tags?: { readonly timecode?: string; readonly TIMECODE?: string };
}

export interface Probe {
  readonly picture: ProbedStream;
  readonly sounds: readonly ProbedStream[];
  readonly timecode: string | undefined;
}

/** Returns what ffprobe says of a video file. */
export async function probeFile(path: string, options: readonly string[] = []): Promise<Probe> {
  const unreadable = (reason: string): SiempreError =>
    new SiempreError(`Cannot read ${path} as video: ${reason}.`, 'Check that it is a whole video file.');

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
    format?: Pick<ProbedStream, 'tags'>;
  };
  const picture = streams.find(
    (stream) => stream.codec_type === 'video' && !stream.disposition?.attached_pic,
  );
  if (!picture) throw unreadable('it has no pictures');
  return {
    picture,
    sounds: streams.filter((stream) => stream.codec_type === 'audio'),
    timecode: [picture, ...streams, format]
      .map((holder) => holder?.tags?.timecode ?? holder?.tags?.TIMECODE)
      .find(Boolean),
  };
}

/** The prefix keeps a name from being taken for an option or a URL; the list keeps a playlist off the network. */
export function inputWords(path: string): string[] {
  return ['-protocol_whitelist', 'file', '-i', `file:${path}`];
}
