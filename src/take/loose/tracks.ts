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
import { shareClocks } from './mono-sets.js';
import { stampDoubts } from './stamp-doubts.js';

/** A typed timecode is at the rate of the other inputs. */
function placeByHand(files: readonly LooseFile[], takes: readonly Track[], options: OpenTakeOptions): void {
  const placed = Object.entries(options.starts ?? {}).map(([path, label]) => {
    const file = files.find((one) => realPath(one.path) === realPath(path));
    if (file) return { file, label };
    throw new UsageError(
      `${path} is not among the loose files.`,
      'Give --start only for a file that is aligned and in no take.',
    );
  });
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
  const recordings = chooseClips(joinChapters(files), takes, warnings);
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
  return recordings.map(trackOf);
}
