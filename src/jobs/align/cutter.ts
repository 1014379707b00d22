import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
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
import { copied, copiedWithLeadIn, decoded, encoded, listEntry, listWords, type Recipe } from './recipes.js';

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

  /** Returns why it failed, if it did. `sounds` are WAV files of the same length. Groups are copied only without slips. */
  async cut(
    runs: readonly PictureRun[],
    method: Method,
    { path, sounds, timecode }: Movie,
  ): Promise<string | undefined> {
    const whole = await (method === 'groups' ? this.inGroups(runs) : this.inPieces(runs, method));
    if (typeof whole === 'string') return whole;
    const more = ['-timecode', timecode, '-movie_timescale', this.timescale];
    const failure = await this.write(whole, path, sounds, more);
    if (failure) return failure;
    if (
      method === 'groups' &&
      !editingFile(path, (source, sink) => endMovieAt(source, sink, whole.pictures / this.rate))
    )
      return 'its edit list has several edits';
    return this.check(path, whole.pictures, method === 'groups' ? runs : []).catch(messageOf);
  }

  /** Gives the recipe, or else why there is none. */
  private async inGroups(runs: readonly PictureRun[]): Promise<Recipe | string> {
    const probes: VideoProbe[] = [];
    for (const { part } of runs) probes.push(await this.probeOf(part));
    const [first] = probes as [VideoProbe];
    if (first.picture.stampedLateBy) return 'its pictures have no times';
    if (runs.length === 1) return copiedWithLeadIn(runs[0]!, first, Number(this.timescale));
    if (probes.some(({ picture }) => picture.extradata_hash !== first.picture.extradata_hash))
      return 'its parts are encoded differently';
    if (runs.some(({ part }) => /[\r\n]/.test(resolve(part.path)))) return 'a list cannot hold its name';
    const list = this.writeList(runs.map(({ part }, at) => listEntry(part, probes[at]!, probes[at + 1])));
    const count = runs.reduce((sum, run) => sum + run.count, 0);
    return copiedWithLeadIn({ ...runs[0]!, count }, first, Number(this.timescale), list);
  }

  /** Writes each run into a file of its own, if there are several. Gives the recipe for the whole, or else why it failed. */
  private async inPieces(runs: readonly PictureRun[], method: Method): Promise<Recipe | string> {
    const recipes: (Recipe & { times: number })[] = [];
    for (const run of runs) {
      const { picture } = await this.probeOf(run.part);
      const last = { ...run, first: run.first + run.count - 1, count: 1 };
      if (method === 'encode') recipes.push({ ...encoded(run, picture, this.ratio), times: 1 });
      else recipes.push({ ...copied(run, picture), times: 1 });
      if (method === 'pictures' && run.held > 0) recipes.push({ ...copied(last, picture), times: run.held });
    }
    if (recipes.length === 1) return recipes[0]!;
    for (const [index, recipe] of recipes.entries()) {
      const failure = await this.write(recipe, join(this.piecesFolder, `${index}.mov`));
      if (failure) return failure;
    }
    const entries = recipes.map(({ pictures, times }, index) =>
      `file ${index}.mov\nduration ${(pictures / this.rate).toFixed(6)}\n`.repeat(times),
    );
    const pictures = recipes.reduce((sum, recipe) => sum + recipe.pictures * recipe.times, 0);
    return { input: listWords(this.writeList(entries)), output: ['-c:v', 'copy'], pictures };
  }

  private writeList(entries: readonly string[]): string {
    const path = join(this.piecesFolder, 'list');
    onFile('write', path, () => writeFileSync(path, entries.join('')));
    return path;
  }

  private async probeOf(part: TrackPart): Promise<VideoProbe> {
    const probe = this.probes.get(part) ?? (await probeFile(part.path, ['-show_data_hash', 'md5']));
    this.probes.set(part, probe);
    return probe;
  }

  /** Returns what is wrong with a movie. Each run that was copied in `groups` must begin with its very picture. */
  private async check(
    path: string,
    pictures: number,
    groups: readonly PictureRun[],
  ): Promise<string | undefined> {
    const { picture } = await probeFile(path);
    const { count, first, isEven } =
      groups.length > 0
        ? await surveyPictures(path, picture)
        : { count: Number(picture.nb_frames), first: 0, isEven: true };
    if (count !== pictures) return `it gave ${count} pictures for ${pictures}`;
    if (!isEven || first !== 0) return 'its pictures have other times';
    let at = 0;
    for (const run of groups) {
      const [wanted, shown] = await Promise.all([
        this.checksumOf({ ...run, count: 1 }, (await this.probeOf(run.part)).picture),
        this.checksumOf({ ...run, part: { ...run.part, path }, first: at, count: 1 }, picture),
      ]);
      if (wanted !== shown) return 'it has other pictures';
      at += run.count;
    }
    return undefined;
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
