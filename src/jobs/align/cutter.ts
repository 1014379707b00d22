import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { surveyPictures } from '../../devices/media/picture-times.js';
import { inputWords, probeFile, type ProbedStream, type VideoProbe } from '../../devices/programs/probe.js';
import { checkInstalled, outputOf, Program } from '../../devices/programs/program.js';
import { systemTime } from '../../devices/time.js';
import { endMovieAt } from '../../formats/mov/edit-list.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { editingFile } from '../../take/streams/stored-stream.js';
import type { TrackPart } from '../../take/track.js';
import { frameRateOf } from '../../timecode/rate.js';
import type { Job } from './job.js';
import type { PictureRun } from './picture-runs.js';
import { copied, copiedWithLeadIn, decoded, encoded, type Recipe } from './recipes.js';

/** Pictures are copied one by one, or in whole groups, or else they are encoded again. */
export type Method = 'pictures' | 'groups' | 'encode';

interface Movie {
  readonly path: string;
  readonly sounds: readonly string[];
  readonly timecode: string;
}

/** Makes one movie of runs of pictures, with ffmpeg. */
export class Cutter {
  private readonly ratio: string;
  private readonly timescale: string;
  private readonly probes = new Map<TrackPart, VideoProbe>();

  constructor(
    private readonly piecesFolder: string,
    private readonly rate: number,
    private readonly job: Job,
  ) {
    const { numerator, denominator } = frameRateOf(rate);
    this.ratio = `${numerator}/${denominator}`;
    this.timescale = String(numerator < 1000 ? 1000 * numerator : numerator);
  }

  /** Returns why it failed, if it did. `sounds` are WAV files of the same length. Groups are copied of one run only. */
  async cut(
    runs: readonly PictureRun[],
    method: Method,
    { path, sounds, timecode }: Movie,
  ): Promise<string | undefined> {
    const recipes: (Recipe & { times: number })[] = [];
    for (const run of runs) {
      const { picture, container } = await this.probeOf(run.part);
      const last = { ...run, first: run.first + run.count - 1, count: 1 };
      if (method === 'encode') recipes.push({ ...encoded(run, picture, this.ratio), times: 1 });
      else if (method === 'groups')
        recipes.push({ ...copiedWithLeadIn(run, picture, /mov|matroska/.test(container)), times: 1 });
      else recipes.push({ ...copied(run, picture), times: 1 });
      if (method === 'pictures' && run.held > 0) recipes.push({ ...copied(last, picture), times: run.held });
    }
    let whole: Recipe = recipes[0]!;
    if (recipes.length > 1) {
      for (const [index, recipe] of recipes.entries()) {
        const failure = await this.write(recipe, join(this.piecesFolder, `${index}.mov`));
        if (failure) return failure;
      }
      whole = this.joined(recipes);
    }
    const more = ['-timecode', timecode, '-movie_timescale', this.timescale];
    const failure = await this.write(whole, path, sounds, more);
    if (failure) return failure;
    if (
      method === 'groups' &&
      !editingFile(path, (source, sink) => endMovieAt(source, sink, whole.pictures / this.rate))
    )
      return 'its edit list has several edits';
    return this.check(path, whole.pictures, method === 'groups' ? runs[0] : undefined).catch(
      (error: unknown) => messageOf(error),
    );
  }

  private async probeOf(part: TrackPart): Promise<VideoProbe> {
    const probe = this.probes.get(part) ?? (await probeFile(part.path));
    this.probes.set(part, probe);
    return probe;
  }

  /** Returns what is wrong with a movie. One that was `copiedFrom` a run must begin with that run's very picture. */
  private async check(
    path: string,
    pictures: number,
    copiedFrom: PictureRun | undefined,
  ): Promise<string | undefined> {
    const { picture } = await probeFile(path);
    const { count, first, isEven } = copiedFrom
      ? await surveyPictures(path, picture)
      : { count: Number(picture.nb_frames), first: 0, isEven: true };
    if (count !== pictures) return `it gave ${count} pictures for ${pictures}`;
    if (!copiedFrom) return undefined;
    const original = (await this.probeOf(copiedFrom.part)).picture;
    const [wanted, shown] = await Promise.all([
      this.checksumOf({ ...copiedFrom, count: 1 }, original),
      this.checksumOf({ ...copiedFrom, part: { ...copiedFrom.part, path }, first: 0, count: 1 }, picture),
    ]);
    return isEven && first === 0 && wanted === shown ? undefined : 'it begins with another picture';
  }

  private checksumOf(run: PictureRun, stream: ProbedStream): Promise<string> {
    const { input, output } = decoded(run, stream, this.ratio);
    const words = [
      '-nostdin',
      '-v',
      'error',
      ...input,
      '-map',
      '0:V:0',
      ...output,
      '-frames:v',
      '1',
      '-f',
      'md5',
      '-',
    ];
    return outputOf('ffmpeg', words, (reason) => new SiempreError(reason, ''));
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
