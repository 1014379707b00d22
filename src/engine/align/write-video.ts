/** Cuts video to the picture with ffmpeg. Its sound is resampled like any other, and put back in. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openAudioFile } from '../../devices/audio-file.js';
import { FileSink, onFile } from '../../devices/files.js';
import { within } from '../../devices/time.js';
import { checkInstalled, Program } from '../../devices/video/programs.js';
import { WavWriter } from '../../formats/wav/writer.js';
import { SiempreError } from '../../support/errors.js';
import { frameRateOf } from '../../timecode/rate.js';
import { probeVideo } from '../video/stored.js';
import { Grid } from './grid.js';
import type { Job } from './job.js';
import type { Order, Written } from './order.js';
import { pictureRuns, type PictureRun } from './picture-runs.js';
import { alignedSound } from './sound.js';
import { pathOf } from './source.js';
import { firstPictureTime, inputWords, trackLabel } from './video-facts.js';

/** Seconds decoded before a cut, because some containers seek to a picture that cannot stand alone. */
const RUN_UP = 5;
/** Near to lossless. Without B pictures, the pieces join and can be numbered in order. */
const ENCODER = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '14', '-bf', '0'];

/** How ffmpeg reads some pictures, and how it writes them. */
interface Recipe {
  readonly input: string[];
  readonly output: string[];
  readonly pictures: number;
}

class Cutter {
  private readonly ratio: string;
  private readonly timescale: string;

  constructor(
    private readonly order: Order,
    private readonly rate: number,
    private readonly job: Job,
  ) {
    const { numerator, denominator } = frameRateOf(rate);
    this.ratio = `${numerator}/${denominator}`;
    this.timescale = String(numerator < 1000 ? 1000 * numerator : numerator);
  }

  async copied({ part, first, count }: PictureRun): Promise<Recipe> {
    // Both ends lie a little before a picture, where rounding cannot decide which is meant.
    const time = ((await firstPictureTime(part.path)) ?? 0) + (first - 0.25) / part.rate;
    const seek = first > 0 ? ['-seek_timestamp', '1', '-ss', time.toFixed(6)] : [];
    return {
      input: [...seek, '-t', ((count - 0.25) / part.rate).toFixed(6), ...inputWords(part.path)],
      output: ['-c:v', 'copy', '-copypriorss', '0', '-bsf:v', 'setts=ts=TS-STARTPTS'],
      pictures: count,
    };
  }

  async encoded({ part, first, count, held }: PictureRun): Promise<Recipe> {
    const time = ((await firstPictureTime(part.path)) ?? 0) + first / part.rate;
    const seek =
      first / part.rate > RUN_UP
        ? ['-seek_timestamp', '1', '-noaccurate_seek', '-ss', (time - RUN_UP).toFixed(6)]
        : [];
    const filters = [
      `setpts=PTS-(${time.toFixed(6)})/TB`,
      `fps=${this.ratio}:start_time=0`,
      `trim=end_frame=${count}`,
      'tpad=stop=-1:stop_mode=clone',
      `trim=end_frame=${count + held}`,
    ].join(',');
    return {
      input: ['-copyts', ...seek, ...inputWords(part.path)],
      output: ['-vf', filters, ...ENCODER],
      pictures: count + held,
    };
  }

  /** Writes each recipe as a file, and returns the one that joins them, each as often as it is wanted. */
  async joined(recipes: readonly (Recipe & { times: number })[], folder: string): Promise<Recipe> {
    let list = '';
    for (const [index, recipe] of recipes.entries()) {
      await this.write(recipe, join(folder, `${index}.mov`));
      list += `file ${index}.mov\nduration ${(recipe.pictures / this.rate).toFixed(6)}\n`.repeat(
        recipe.times,
      );
    }
    const path = join(folder, 'list');
    onFile('write', path, () => writeFileSync(path, list));
    const pictures = recipes.reduce((sum, recipe) => sum + recipe.pictures * recipe.times, 0);
    return {
      input: ['-f', 'concat', '-auto_convert', '0', ...inputWords(path)],
      output: ['-c:v', 'copy'],
      pictures,
    };
  }

  async write(
    { input, output, pictures }: Recipe,
    path: string,
    sounds: readonly string[] = [],
    more: readonly string[] = [],
  ): Promise<void> {
    const words = [
      ...['-nostdin', '-v', 'error', '-progress', 'pipe:1', ...input, ...sounds.flatMap(inputWords)],
      ...['-map', '0:V:0', ...output, '-r', this.ratio, '-video_track_timescale', this.timescale],
      ...sounds.flatMap((_, index) => ['-map', `${index + 1}:a`]),
      ...['-c:a', 'copy', '-map_metadata', '-1', '-map_chapters', '-1', ...more, '-f', 'mov', `file:${path}`],
    ];
    checkInstalled('ffmpeg');
    const program = new Program('ffmpeg', words, ['ignore', 'pipe', 'pipe']);
    let done = 0;
    program.child.stdout?.setEncoding('utf8').on('data', (text: string) => {
      done = Number(/^frame=(\d+)/m.exec(text)?.[1] ?? done);
    });
    try {
      while ((await within(0.1, program.exited)) === undefined) await this.job.progress(done / pictures);
    } finally {
      await program.kill();
    }
    if ((await program.exited) === 0) return;
    throw new SiempreError(
      `ffmpeg could not cut ${pathOf(this.order.placed.source)}: ${program.reason}.`,
      'Check the file, and the room on the disk.',
    );
  }
}

/** A WAV file for each of the video's sound streams. */
async function writeSounds({ placed, span }: Order, folder: string, job: Job): Promise<string[]> {
  const files = await Promise.all(placed.source.parts.map(({ path }) => openAudioFile(path)));
  const paths: string[] = [];
  for (const [index, { sampleRate: own, channelCount }] of files[0]!.streams.entries()) {
    const sampleRate = job.options.audioRate ?? own;
    const grid = new Grid(placed.pieces, span, sampleRate);
    const streams = placed.source.parts.flatMap((part, at) => {
      const stream = files[at]!.streams[index];
      return stream?.channelCount === channelCount ? [[part, stream] as const] : [];
    });
    paths.push(join(folder, `${index}.wav`));
    const sink = new FileSink(paths[index]!);
    try {
      const writer = new WavWriter(sink, { sampleRate, channelCount, format: 'pcm24', chunks: [] });
      for await (const block of alignedSound(grid, channelCount, new Map(streams))) {
        writer.writeFloat(block);
        if (job.due) await job.progress(writer.sampleCount / grid.length);
      }
      writer.finish();
    } finally {
      sink.close();
    }
  }
  return paths;
}

export async function writeVideo(order: Order, job: Job): Promise<Written> {
  const { placed, span, path, rate } = order;
  const grid = new Grid(placed.pieces, span, rate);
  const runs = pictureRuns(grid);
  if (runs.length === 0)
    throw new SiempreError(`${pathOf(placed.source)} has no picture in the common span.`, 'Leave it out.');
  const { intraOnly, audioChannels, codec } = await probeVideo(pathOf(placed.source));
  const cutter = new Cutter(order, rate, job);
  const folder = onFile('write', path, () => mkdtempSync(join(dirname(path), '.pieces-')));
  try {
    const sounds = audioChannels > 0 ? await writeSounds(order, folder, job) : [];
    const recipes: (Recipe & { times: number })[] = [];
    for (const run of runs) {
      recipes.push({ ...(await (intraOnly ? cutter.copied(run) : cutter.encoded(run))), times: 1 });
      const last = { ...run, first: run.first + run.count - 1, count: 1 };
      if (intraOnly && run.held > 0) recipes.push({ ...(await cutter.copied(last)), times: run.held });
    }
    const whole = recipes.length === 1 ? recipes[0]! : await cutter.joined(recipes, folder);
    await cutter.write(whole, path, sounds, ['-timecode', trackLabel(span.start, rate, span.fps)]);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const { frames } = await probeVideo(path);
  if (frames !== grid.length) {
    throw new SiempreError(
      `Cutting ${pathOf(placed.source)} gave ${frames} pictures, and not ${grid.length}.`,
      'Check that it is a whole file with a constant frame rate.',
    );
  }
  if (!intraOnly)
    job.warn(pathOf(placed.source), `Pictures in ${codec} depend on each other, so it was encoded again.`);
  return { grid, facts: { reencoded: !intraOnly, slips: runs.length - 1 } };
}
