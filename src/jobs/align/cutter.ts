import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { firstPictureTime } from '../../devices/media/video-facts.js';
import { probeVideo } from '../../devices/media/video-file.js';
import { inputWords } from '../../devices/programs/probe.js';
import { checkInstalled, Program } from '../../devices/programs/program.js';
import { systemTime } from '../../devices/time.js';
import { frameRateOf } from '../../timecode/rate.js';
import type { Job } from './job.js';
import type { PictureRun } from './picture-runs.js';

/** Decoding starts this long before a cut, because some containers seek to a picture that cannot stand alone. */
const RUN_UP_SECONDS = 5;
/** This is nearly lossless. Without B pictures, the pieces join and can be numbered in order. */
const ENCODER = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '14', '-bf', '0'];

interface Movie {
  readonly path: string;
  readonly sounds: readonly string[];
  readonly timecode: string;
}

/** A recipe has the arguments with which ffmpeg reads some pictures and writes them. */
interface Recipe {
  readonly input: string[];
  readonly output: string[];
  readonly pictures: number;
}

/** Makes one movie of runs of pictures, with ffmpeg. */
export class Cutter {
  private readonly ratio: string;
  private readonly timescale: string;

  constructor(
    private readonly piecesFolder: string,
    private readonly rate: number,
    private readonly job: Job,
  ) {
    const { numerator, denominator } = frameRateOf(rate);
    this.ratio = `${numerator}/${denominator}`;
    this.timescale = String(numerator < 1000 ? 1000 * numerator : numerator);
  }

  /** Returns why it failed, if it did. `sounds` are WAV files of the same length. */
  async cut(
    runs: readonly PictureRun[],
    copy: boolean,
    { path, sounds, timecode }: Movie,
  ): Promise<string | undefined> {
    const recipes: (Recipe & { times: number })[] = [];
    for (const run of runs) {
      recipes.push({ ...(await (copy ? this.copied(run) : this.encoded(run))), times: 1 });
      const last = { ...run, first: run.first + run.count - 1, count: 1 };
      if (copy && run.held > 0) recipes.push({ ...(await this.copied(last)), times: run.held });
    }
    let whole: Recipe = recipes[0]!;
    if (recipes.length > 1) {
      for (const [index, recipe] of recipes.entries()) {
        const failure = await this.write(recipe, join(this.piecesFolder, `${index}.mov`));
        if (failure) return failure;
      }
      whole = this.joined(recipes);
    }
    const failure = await this.write(whole, path, sounds, ['-timecode', timecode]);
    if (failure) return failure;
    const frames = await probeVideo(path).then(
      (video) => video.frames,
      () => 0,
    );
    return frames === whole.pictures ? undefined : `it gave ${frames} pictures for ${whole.pictures}`;
  }

  private async copied({ part, first, count }: PictureRun): Promise<Recipe> {
    // Both ends lie a little before a picture, where rounding cannot decide which is meant.
    const time = ((await firstPictureTime(part.path)) ?? 0) + (first - 0.25) / part.rate;
    const seek = first > 0 ? ['-seek_timestamp', '1', '-ss', time.toFixed(6)] : [];
    return {
      input: [...seek, '-t', ((count - 0.25) / part.rate).toFixed(6), ...inputWords(part.path)],
      output: ['-c:v', 'copy', '-copypriorss', '0', '-bsf:v', 'setts=ts=TS-STARTPTS'],
      pictures: count,
    };
  }

  private async encoded({ part, first, count, held }: PictureRun): Promise<Recipe> {
    const time = ((await firstPictureTime(part.path)) ?? 0) + first / part.rate;
    const seek =
      first / part.rate > RUN_UP_SECONDS
        ? ['-seek_timestamp', '1', '-noaccurate_seek', '-ss', (time - RUN_UP_SECONDS).toFixed(6)]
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

  /** Joins the recipes' files, each as often as it is wanted. */
  private joined(recipes: readonly (Recipe & { times: number })[]): Recipe {
    const list = recipes
      .map(({ pictures, times }, index) =>
        `file ${index}.mov\nduration ${(pictures / this.rate).toFixed(6)}\n`.repeat(times),
      )
      .join('');
    const path = join(this.piecesFolder, 'list');
    onFile('write', path, () => writeFileSync(path, list));
    const pictures = recipes.reduce((sum, recipe) => sum + recipe.pictures * recipe.times, 0);
    return {
      input: ['-f', 'concat', '-auto_convert', '0', ...inputWords(path)],
      output: ['-c:v', 'copy'],
      pictures,
    };
  }

  private async write(
    { input, output, pictures }: Recipe,
    path: string,
    sounds: readonly string[] = [],
    more: readonly string[] = [],
  ): Promise<string | undefined> {
    const words = [
      ...['-nostdin', '-y', '-v', 'error', '-progress', 'pipe:1', ...input, ...sounds.flatMap(inputWords)],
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
      while ((await systemTime.within(0.1, program.exited)) === undefined)
        await this.job.progress(done / pictures);
    } finally {
      await program.kill();
    }
    // ffmpeg still exits with 0 when a movie cannot hold the pictures, and only complains.
    const isWhole = (await program.exited) === 0 && !program.complaints.includes('unreadable');
    return isWhole ? undefined : program.reason;
  }
}
