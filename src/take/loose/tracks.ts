/** Makes tracks of loose files, which come in sets: the mono files of a recorder, and the parts of a long recording. */
import { asUsage, UsageError } from '../../support/errors.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { parseTimecodeSeconds } from '../../timecode/timecode.js';
import { ClockRun } from '../clock-file.js';
import { realPath } from '../manifest.js';
import type { OpenTakeOptions } from '../open-options.js';
import type { Track } from '../track.js';
import { joinChapters } from './chapters.js';
import { chooseClips, listed } from './clips.js';
import { trackOf, type LooseFile } from './file.js';
import { lookLikeOneSet, shareClocks } from './mono-sets.js';
import { stampDoubts } from './stamp-doubts.js';

function fileAt(path: string, files: readonly LooseFile[], flag: string): LooseFile {
  const file = files.find((one) => realPath(one.path) === realPath(path));
  if (file) return file;
  throw new UsageError(
    `${path} is not among the loose files.`,
    `Give ${flag} only for a file that is aligned and in no take.`,
  );
}

/** The other parts and tracks of a named file's recording lose their timecode with it. */
function dropTimecode(recordings: readonly LooseFile[][], paths: readonly string[]): void {
  for (const path of paths) {
    const named = fileAt(path, recordings.flat(), '--by-sound');
    if (named.clock?.source === 'hand')
      throw new UsageError(`${path} has both --start and --by-sound.`, 'Give one of them.');
    if (!named.header.hasSound)
      throw new UsageError(`${path} has no sound.`, 'Give --by-sound only for a file that has some.');
    const { clock } = named;
    const goesWith = (file: LooseFile): boolean =>
      file === named || (lookLikeOneSet(file, named) && (file.clock === clock || !!file.header.stamp));
    for (const file of recordings.filter((files) => files.some(goesWith)).flat()) {
      file.isLtcChannel ||= !!file.ltc && file.ltc.runs === file.clock?.runs;
      file.ignoresTimecode = true;
      file.clock = undefined;
    }
  }
}

/** A typed timecode is at the rate of the other inputs. */
function placeByHand(files: readonly LooseFile[], takes: readonly Track[], options: OpenTakeOptions): void {
  const placed = Object.entries(options.starts ?? {}).map(([path, label]) => ({
    file: fileAt(path, files, '--start'),
    label,
  }));
  const others = files.flatMap((file) => (placed.some((one) => one.file === file) ? [] : (file.clock ?? [])));
  const byLtcFirst = [...takes, ...others.filter(({ timedBy }) => timedBy === 'ltc'), ...others];
  const fps = options.fps ?? byLtcFirst.find((one) => one.fps && !one.keepsClockTime)?.fps ?? DEFAULT_RATE;
  for (const { file, label } of placed) {
    const start = asUsage(() => parseTimecodeSeconds(label, fps));
    file.clock = {
      runs: [ClockRun.straight(start, file.header.rate)],
      fps,
      timedBy: 'stamp',
      source: 'hand',
    };
  }
}

/** `takes` are the tracks of the takes that are opened along with the files. */
export function looseTracks(
  files: readonly LooseFile[],
  takes: readonly Track[],
  options: OpenTakeOptions,
  warnings: string[],
): Track[] {
  placeByHand(files, takes, options);
  shareClocks(files);
  const joined = joinChapters(files);
  dropTimecode(joined, options.bySound ?? []);
  const recordings = chooseClips(joined, takes, warnings);
  for (const recording of recordings) {
    for (const { path, warnings: own, header, clock } of recording) {
      const ofStamp = clock?.source === 'own stamp' ? (header.stampWarnings ?? []) : [];
      warnings.push(...[...own, ...ofStamp].map((text) => `${path}: ${text}`));
    }
    const [first, ...later] = recording;
    if (later.length > 0)
      warnings.push(`${first!.path}: It goes on in ${listed(later)}, and they are joined.`);
  }
  const firsts = recordings.map(([first]) => first!);
  warnings.push(...stampDoubts(firsts, [...new Set(takes.flatMap(({ take }) => take ?? []))]));
  return recordings.map((recording) => {
    const mates = firsts.filter((other) => other !== recording[0] && lookLikeOneSet(other, recording[0]!));
    return { ...trackOf(recording), sampledWith: mates.map(({ path }) => path) };
  });
}
