import { lstatSync, renameSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { onFile, syncPath } from '../../devices/files.js';
import { checkInstalled } from '../../devices/programs/program.js';
import type { EnsembleSpec } from '../../motion/ensemble/ensemble.js';
import { attempt, SiempreError, UsageError } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { joinedFields } from '../../take/choice.js';
import { realPath, refuseTakeFile } from '../../take/manifest.js';
import { labelAt } from '../../timecode/timecode.js';
import { statOf } from '../output/files.js';
import { StagingFolder } from '../output/staging.js';
import { JobProgress, unlessStopped } from '../progress.js';
import { WholeTake } from '../whole-take/whole-take.js';
import { CameraTile } from './camera-tile.js';
import { encode } from './encoder.js';
import { FiguresTile } from './figures-tile.js';
import { lanesOf } from './lanes.js';
import { columnsAt, layOut, mostLanes } from './layout.js';
import { mixOf } from './mix.js';
import { Painter } from './painter.js';
import { Reel } from './reel.js';
import { survey } from './survey.js';
import type { Tile } from './tile.js';
import { TraceFile } from './traces.js';

const TITLE = 'The review';
export const HEIGHTS = { least: 360, usual: 720, most: 2160 };
/** The survey takes about this share of the time. */
const SURVEY_SHARE = 0.1;

export interface ReviewOptions {
  /** The MP4 is written here. */
  readonly out: string;
  /** The video has this many rows, and is 16:9. */
  readonly height?: number | undefined;
  /** These performers and bones stand above those that the take was recorded with. */
  readonly ensemble?: EnsembleSpec | undefined;
  /** Lets an earlier file at `out` be replaced. */
  readonly force?: boolean | undefined;
  /** Gets a share from 0 to 1. */
  readonly onProgress?: (share: number) => void;
  readonly signal?: AbortSignal;
}

export interface Review {
  readonly path: string;
  readonly width: number;
  readonly height: number;
  /** This is the video's own rate, which need not be that of the timecode. */
  readonly fps: string;
  readonly duration: number;
  readonly startTimecode: string | null;
  readonly warnings: readonly string[];
}

function checkOutput({ out, force }: ReviewOptions, source: string): void {
  if (!/\.mp4$/i.test(out)) throw new UsageError(`${out} is not the name of an MP4 file.`, 'End it in .mp4.');
  if (!attempt(() => lstatSync(out))) return;
  if (!statOf(out)?.isFile()) throw new SiempreError(`${out} is not a plain file.`, 'Choose another name.');
  if (realPath(out) === realPath(source))
    throw new SiempreError(`${out} is being read, so it cannot be written.`, 'Choose another name.');
  refuseTakeFile(out);
  if (!force)
    throw new SiempreError(`${out} exists already.`, 'Choose another name, or add --force to replace it.');
}

/** The fields that the name does not already show follow it. */
function titleOf(path: string, take: WholeTake): string {
  const name = basename(resolve(path));
  const { fields = {}, warnings } = joinedFields(take.takes.map(({ manifest }) => manifest));
  for (const warning of warnings) take.warnings.add(warning);
  return [name, ...Object.values(fields).filter((value) => !name.includes(value))].join(' · ');
}

/** Writes one video of a whole take, of a folder with one take from each PC, or of an alignment. A failure leaves no file. */
export async function review(path: string, options: ReviewOptions): Promise<Review> {
  const { out, ensemble, signal, onProgress } = options;
  const height = 2 * Math.round((options.height ?? HEIGHTS.usual) / 2);
  const stepOf = (from: number, to: number): JobProgress =>
    new JobProgress(TITLE, {
      signal,
      onProgress: (share) => onProgress?.(from + share * (to - from)),
    });
  checkOutput(options, path);
  for (const program of ['ffmpeg', 'ffprobe'] as const) checkInstalled(program);
  const take = await unlessStopped(TITLE, signal, WholeTake.open(path, signal));
  const reel = new Reel(take);
  const staging = await StagingFolder.open(dirname(out), '.reviewing-');
  const tiles: Tile[] = [];
  let traces: TraceFile | undefined;
  try {
    traces = new TraceFile(join(staging.path, 'traces'), reel, columnsAt(height));
    const { channels, motions } = await unlessStopped(
      TITLE,
      signal,
      survey(take, traces, stepOf(0, SURVEY_SHARE)),
    );
    for (const placed of take.tracks)
      if (placed.track.type === 'video') tiles.push(await CameraTile.open(placed, take.warnings));
    for (const motion of motions)
      tiles.push(new FiguresTile(motion, take.framesOf(motion.placed, reel), reel.from, ensemble));
    const lanes = lanesOf(take, reel, channels, mostLanes(tiles.length > 0));
    const layout = layOut(
      height,
      tiles.map(({ aspect }) => aspect),
      lanes.length,
    );
    const painter = await Painter.open(
      { take, title: titleOf(path, take), reel, layout, tiles, lanes },
      staging.path,
    );
    const written = join(staging.path, 'review.mp4');
    const streams = { pictures: painter.pictures(), sound: mixOf(take, reel, channels) };
    const encoding = encode(
      { reel, layout, ...streams },
      { path: written, shownAs: out },
      stepOf(SURVEY_SHARE, 1),
    );
    await unlessStopped(TITLE, signal, encoding);
    for (const tile of tiles.splice(0)) await tile.close();
    syncPath(written);
    // A file of that name may have appeared while this one was made.
    checkOutput(options, path);
    onFile('write', out, () => renameSync(written, out));
    syncPath(dirname(out));
    onProgress?.(1);
    return {
      path: out,
      width: layout.width,
      height,
      fps: reel.rate.name,
      duration: rounded(reel.to - reel.from, 3),
      startTimecode: take.isStamped ? labelAt(take.timecodeAt(reel.middleOf(0)), take.fps) : null,
      warnings: [...take.warnings],
    };
  } finally {
    for (const tile of tiles) await tile.close();
    traces?.close();
    staging.remove();
  }
}
