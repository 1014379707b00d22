import { execFile, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { constants, getPriority } from 'node:os';
import { promisify } from 'node:util';
import { editsOfTrack, type Edit } from '../../formats/mov/edit-list.js';
import { codeOf, messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { readingFile } from '../files.js';
import { BLOCK_VALUES, type AudioFile, type AudioFileStream } from './audio-file-model.js';
import { inputWords, ratioOf, type ProbedStream } from '../programs/probe.js';

interface Probe {
  readonly streams?: ProbedStream[];
  readonly frames?: { readonly best_effort_timestamp_time?: string }[];
  readonly format?: { readonly duration?: string };
}

/** With these words for its input and these filters, ffmpeg gives a part of a stream. */
interface Excerpt {
  readonly words: readonly string[];
  readonly filters: readonly string[];
}

const WHOLE: Excerpt = { words: [], filters: [] };
/** A decoder has settled after this long. */
const RUN_UP_SECONDS = 1;
const PROBE_MILLISECONDS = 60_000;
const MAX_STREAMS = 128;
const KEPT_MESSAGE = 2000;
/**
 * Sound is kept to the stamps of its packets. A difference of more than `hole` seconds is filled with silence or cut out,
 * and one of more than `drift` and a tick is taken up by resampling, by at most the share `stretch`.
 */
const TO_STAMPS = { hole: 0.008, drift: 0.0004, stretch: 0.001 };
/** Where Vorbis changes the length of its blocks, their stamps are off by up to this, although the sound is whole. */
const VORBIS_SECONDS = 0.025;
/** The resampler says this when it fills a hole, or cuts out sound that overlaps. */
const CORRECTION = /(adding|discarding) (\d+) audio samples/;
const MAX_WARNINGS = 8;

export function isDecodable({ codec_name, channels, sample_rate }: ProbedStream): boolean {
  return codec_name !== undefined && !!channels && Number(sample_rate) > 0;
}

function failure(path: string, error: unknown): SiempreError {
  if (codeOf(error) === 'ENOENT') {
    return new SiempreError(
      `${path} is not a WAV file, and ffmpeg, which reads the others, is not installed.`,
      'Install ffmpeg, or give a WAV file.',
    );
  }
  return new SiempreError(
    `ffmpeg cannot read ${path}: ${reasonIn(messageOf(error))}.`,
    'Check that it is a whole audio or video file.',
  );
}

function reasonIn(message: string): string {
  const lastLine = message.trim().split('\n').at(-1) ?? '';
  return quoted(lastLine.split(/: |\] /).at(-1) ?? '', 100);
}

async function probe(path: string, query: string[]): Promise<Probe> {
  try {
    const words = ['-v', 'error', ...inputWords(path), '-of', 'json', ...query];
    // At the lowest priority a probe may wait for a core for any time, which says nothing of the file.
    const timeout = getPriority() < constants.priority.PRIORITY_LOW ? PROBE_MILLISECONDS : 0;
    const { stdout } = await promisify(execFile)('ffprobe', words, { timeout });
    return JSON.parse(stdout) as Probe;
  } catch (error) {
    throw failure(path, error);
  }
}

/** Gives the time of the first decoded sample. The stream's own start may count a codec's priming, which is dropped. */
async function soundStart(path: string, { index, start_time }: ProbedStream): Promise<number> {
  const first = ['-select_streams', String(index), '-read_intervals', '%+#16'];
  const { frames } = await probe(path, [...first, '-show_entries', 'frame=best_effort_timestamp_time']);
  return Number(frames?.[0]?.best_effort_timestamp_time ?? start_time);
}

export async function openThroughFfmpeg(path: string): Promise<AudioFile> {
  const { streams: all = [], format } = await probe(path, [
    '-show_entries',
    'stream=index,codec_type,codec_name,codec_tag_string,time_base,sample_rate,channels,start_time:stream_disposition=attached_pic:format=duration',
  ]);
  const picture = all.find(
    (stream) => stream.codec_type === 'video' && stream.codec_name && !stream.disposition?.attached_pic,
  );
  const sounds = all.filter(isDecodable);
  if (sounds.length === 0)
    throw new SiempreError(`${path} has no sound.`, 'Name a file with an audio track.');
  if (sounds.length > MAX_STREAMS) {
    throw new SiempreError(
      `${path} has ${sounds.length} audio streams, and at most ${MAX_STREAMS} are read.`,
      'Copy the one that you need into a file of its own.',
    );
  }
  const warnings = new Set<string>();
  for (const stream of all.filter((one) => one.codec_type === 'audio' && !isDecodable(one)))
    warnings.add(
      `ffmpeg cannot decode its sound in ${quoted(stream.codec_tag_string ?? '')}, so that is left out.`,
    );
  const streams: AudioFileStream[] = [];
  for (const sound of sounds) {
    const layout = { sampleRate: Number(sound.sample_rate), channelCount: sound.channels ?? 0 };
    const edits = readingFile(path, (file) => editsOfTrack(file, sound.index));
    const isEdited = edits.length > 1;
    const start = picture && (isEdited ? edits[0]!.at : await soundStart(path, sound));
    streams.push({
      ...layout,
      seconds: Number(format?.duration) || undefined,
      delay: Number(start) - Number(picture?.start_time) || 0,
      async *read() {
        for (const excerpt of isEdited ? excerptsOf(edits, sound) : [WHOLE])
          yield* decode(path, sound, layout, excerpt, warnings);
      },
    });
  }
  return { streams, warnings };
}

/** ffmpeg cuts between a movie's edits only at whole packets of sound, so each edit is decoded by itself. */
function excerptsOf(edits: readonly Edit[], { time_base, sample_rate }: ProbedStream): Excerpt[] {
  const sampleAt = (seconds: number): number => Math.round(seconds * Number(sample_rate));
  return edits.flatMap(({ at, mediaTime, seconds }, index) => {
    const from = mediaTime * ratioOf(time_base);
    const count = sampleAt(edits[index + 1]?.at ?? at + seconds) - sampleAt(at);
    if (count <= 0) return [];
    const seek =
      from > RUN_UP_SECONDS ? ['-seek_timestamp', '1', '-ss', (from - RUN_UP_SECONDS).toFixed(6)] : [];
    const filters = [
      `atrim=start=${from.toFixed(6)}:end=${(from + seconds).toFixed(6)}`,
      `apad=whole_len=${count}`,
      `atrim=end_sample=${count}`,
    ];
    return { words: ['-ignore_editlist', '1', ...seek], filters };
  });
}

async function* decode(
  path: string,
  { index, time_base, codec_name }: ProbedStream,
  { sampleRate, channelCount }: { sampleRate: number; channelCount: number },
  { words, filters }: Excerpt,
  warnings: Set<string>,
): AsyncGenerator<Float32Array> {
  const tick = codec_name === 'vorbis' ? VORBIS_SECONDS : ratioOf(time_base) || 0;
  const { hole, drift, stretch } = TO_STAMPS;
  const filter = `aresample=${sampleRate}:async=${Math.max(2, stretch * sampleRate)}:min_comp=${drift + tick}:min_hard_comp=${hole + tick}`;
  const output = ['-map', `0:${index}`, '-af', [filter, ...filters].join(','), '-f', 'f32le', 'pipe:1'];
  const input = ['-nostdin', '-nostats', '-v', 'level+verbose', '-copyts', ...words, ...inputWords(path)];
  const child = spawn('ffmpeg', [...input, ...output], { stdio: ['ignore', 'pipe', 'pipe'] });
  let complaints = '';
  createInterface({ input: child.stderr }).on('line', (line) => {
    if (/\[(error|fatal|panic)\]/.test(line)) complaints = `${complaints}${line}\n`.slice(-KEPT_MESSAGE);
    const [, action, samples] = CORRECTION.exec(line) ?? [];
    const length = `${Math.round((1000 * Number(samples)) / sampleRate)} ms`;
    if (action === undefined || warnings.size >= MAX_WARNINGS) return;
    warnings.add(
      action === 'adding'
        ? `Its sound has a hole of ${length}, which is filled with silence.`
        : `${length} of its sound overlap what came before, and are left out.`,
    );
  });
  const ended = new Promise<Error | undefined>((resolve) => {
    child.on('error', resolve).on('close', (code) => {
      resolve(code === 0 ? undefined : new Error(complaints || 'it stopped early'));
    });
  });
  const block = new Float32Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount));
  const bytes = new Uint8Array(block.buffer);
  let total = 0;
  try {
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      for (let taken = 0; taken < chunk.length;) {
        const count = chunk.copy(bytes, total % bytes.length, taken);
        taken += count;
        total += count;
        if (total % bytes.length === 0) yield block;
      }
    }
    const error = await ended;
    if (error && total === 0) throw failure(path, error);
    if (error ?? complaints) warnings.add(`ffmpeg met damage: ${reasonIn(error?.message ?? complaints)}.`);
    const rest = Math.floor((total % bytes.length) / block.BYTES_PER_ELEMENT / channelCount);
    yield block.subarray(0, rest * channelCount);
  } finally {
    child.kill('SIGKILL');
  }
}
