/** Decodes a video into small pictures, each with the time that its file gives it. */
import type { Readable } from 'node:stream';
import { SiempreError } from '../../support/errors.js';
import { inputWords } from '../programs/probe.js';
import { checkInstalled, lowerPriority, Program, words } from '../programs/program.js';

export interface SmallPicture {
  readonly seconds: number;
  readonly width: number;
  readonly height: number;
  readonly rgb: Uint8Array;
}

export interface PictureRequest {
  readonly path: string;
  /** Pictures come from these seconds of the file on. */
  readonly from: number;
  /** Decoding starts at the key picture before these seconds, or without them at the file's start. */
  readonly seek: number | undefined;
  /** A file without an index is entered anywhere, and what comes before its next key picture is not whole. */
  readonly awaitsKey: boolean;
  readonly longestSide: number;
}

const PPM_HEADER = /^P6\n(\d+) (\d+)\n255\n/;
const LONGEST_HEADER = 20;

/** These filters print each picture's time on descriptor 3, for `timesIn`. */
export const PRINT_TIMES = [
  'metadata=mode=add:key=shown:value=1',
  "metadata=mode=print:key=shown:direct=1:file='pipe\\:3'",
];

/** Pictures leave on descriptor 1, and their times in microseconds on 3. */
function decoderWords({ path, from, seek, awaitsKey, longestSide: side }: PictureRequest): string[] {
  const filters = [
    'settb=AVTB',
    ...(awaitsKey ? ["select='key+selected_n'"] : []),
    `select='gte(t,${from.toFixed(6)})'`,
    `scale=w='max(1,round(${side}*min(1,dar)))':h='max(1,round(${side}/max(1,dar)))':flags=area`,
    'format=rgb24',
    ...PRINT_TIMES,
  ];
  return [
    ...words('-nostdin -v error -threads 2 -copyts'),
    ...(seek === undefined ? [] : words(`-noaccurate_seek -seek_timestamp 1 -ss ${seek.toFixed(6)}`)),
    ...inputWords(path),
    ...words(`-map 0:V:0 -vf ${filters.join()} -vsync passthrough`),
    ...words('-c:v ppm -threads 1 -flush_packets 1 -f image2pipe pipe:1'),
  ];
}

export async function* timesIn(stream: Readable): AsyncGenerator<number, undefined> {
  let rest = '';
  for await (const text of stream.setEncoding('latin1') as AsyncIterable<string>) {
    const lines = (rest + text).split('\n');
    rest = lines.pop()!;
    for (const line of lines) if (line.startsWith('frame:')) yield Number(/pts:(\S+)/.exec(line)?.[1]) / 1e6;
  }
}

/** ffmpeg decodes only as far ahead as the pictures are taken, and ends with `signal`. */
export async function* smallPictures(
  request: PictureRequest,
  signal: AbortSignal,
): AsyncGenerator<SmallPicture> {
  checkInstalled('ffmpeg');
  const program = new Program('ffmpeg', decoderWords(request), ['ignore', 'pipe', 'pipe', 'pipe']);
  const { child } = program;
  const end = (): void => {
    child.kill('SIGKILL');
    for (const pipe of child.stdio) pipe?.destroy();
  };
  signal.addEventListener('abort', end);
  try {
    if (child.pid !== undefined) lowerPriority(child.pid);
    const times = timesIn(child.stdio[3] as Readable);
    // A pipe that nobody has begun to read is emptied when its child exits.
    let time = times.next();
    time.catch(() => undefined);
    let bytes = Buffer.alloc(0);
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      bytes = Buffer.concat([bytes, chunk]);
      for (let header; (header = PPM_HEADER.exec(bytes.toString('latin1', 0, LONGEST_HEADER)));) {
        const [width, height] = [Number(header[1]), Number(header[2])];
        const size = header[0].length + 3 * width * height;
        if (bytes.length < size) break;
        const { value: seconds = NaN } = await time;
        (time = times.next()).catch(() => undefined);
        const rgb = new Uint8Array(bytes.subarray(header[0].length, size));
        bytes = bytes.subarray(size);
        if (!Number.isNaN(seconds)) yield { seconds, width, height, rgb };
      }
    }
    if ((await program.exited) !== 0)
      throw new SiempreError(`ffmpeg cannot read it: ${program.reason}.`, 'Check the file.');
  } finally {
    end();
  }
}
