/** Chooses among the recordings on a memory card, and joins those of a device that was stopped and started again. */
import { basename } from 'node:path';
import { shortest } from '../../support/numbers.js';
import { readableRunsOf, type Track } from '../track.js';
import { chained, dayOf, haveOneDevice, sharedFolders } from './chapters.js';
import { trackOf, type LooseFile } from './file.js';

type Recording = LooseFile[];

interface Extent {
  readonly from: number;
  readonly to: number;
}

function extentsOf({ parts }: Track): Extent[] {
  return parts.flatMap((part) =>
    readableRunsOf(part).map((run, index, runs) => ({
      from: run.secondsAt(index === 0 ? 0 : run.from),
      to: run.secondsAt(runs[index + 1]?.from ?? part.length),
    })),
  );
}

function overlap(ours: readonly Extent[], theirs: readonly Extent[], day: number): boolean {
  const apart = (a: Extent, b: Extent): number =>
    Math.abs(shortest((a.from + a.to - b.from - b.to) / 2, day));
  return ours.some((a) => theirs.some((b) => apart(a, b) < (a.to - a.from + b.to - b.from) / 2));
}

/** `takes` are the tracks of the takes that were named beside the files. */
export function chooseClips(
  all: readonly Recording[],
  takes: readonly Track[],
  warnings: string[],
): Recording[] {
  if (all.length < 2 && !all[0]?.[0]?.wasFound) return [...all];
  const extents = new Map(all.map((files) => [files, extentsOf(trackOf(files))]));
  const ofTakes = takes.map(extentsOf);
  const wasNamed = (files: Recording): boolean =>
    files.some(({ wasFound, ignoresTimecode }) => !wasFound || ignoresTimecode);
  const meets = (files: Recording, others: readonly Extent[]): boolean =>
    overlap(extents.get(files)!, others, dayOf(files[0]!));
  const named = [...ofTakes.flat(), ...all.filter(wasNamed).flatMap((files) => extents.get(files)!)];
  // Where nothing has timecode, sound is all that there is to go by.
  const goesBySound = takes.length === 0 && !all.some(([first]) => first!.clock);
  const timed = all.filter(
    (files) => wasNamed(files) || (goesBySound ? files[0]!.header.hasSound : files[0]!.clock),
  );
  // With nothing named, a recording counts if any other was made at the same time, or if none was.
  const hasCompany = (files: Recording): boolean =>
    timed.some((other) => other !== files && meets(files, extents.get(other)!));
  const isWanted = (files: Recording): boolean =>
    wasNamed(files) ||
    (named.length > 0 ? meets(files, named) : hasCompany(files) || !timed.some(hasCompany));
  const kept = timed.filter(isWanted);
  const bySound = goesBySound ? '' : ' Name one to have it placed by its sound.';
  for (const [left, why, remedy] of [
    [all.filter((files) => !timed.includes(files)), 'have no timecode', bySound],
    [timed.filter((files) => !kept.includes(files)), 'were recorded at another time', ''],
  ] as const)
    if (left.length > 0) warnings.push(`These ${why}, and are left out: ${listed(left.flat())}.${remedy}`);

  const startOf = (files: Recording): number => extents.get(files)![0]?.from ?? NaN;
  const after = (before: Recording, later: Recording): number =>
    shortest(startOf(later) - startOf(before), dayOf(before[0]!));
  const runsThrough = (a: Recording, b: Recording): boolean =>
    [...ofTakes, ...kept.map((files) => extents.get(files)!)].some(
      (other) => meets(a, other) && meets(b, other),
    );
  const mayFollow = (before: Recording, later: Recording): boolean =>
    haveOneDevice(before[0]!, later[0]!) && after(before, later) > 0 && !meets(before, extents.get(later)!);
  const isNext = (before: Recording, later: Recording): boolean =>
    mayFollow(before, later) &&
    runsThrough(before, later) &&
    // Another camera of the same make may have a clip between the two, but in another folder.
    !kept.some(
      (between) =>
        mayFollow(before, between) &&
        mayFollow(between, later) &&
        sharedFolders(before[0]!.path, between[0]!.path) >= sharedFolders(before[0]!.path, later[0]!.path),
    );
  return chained(kept, (files) => files[0]!.path, isNext).map((clips) => clips.flat());
}

const MAX_LISTED = 6;

export function listed(files: readonly LooseFile[]): string {
  const more = files.length > MAX_LISTED ? ` and ${files.length - MAX_LISTED} more` : '';
  return `${files
    .slice(0, MAX_LISTED)
    .map(({ path }) => basename(path))
    .join(', ')}${more}`;
}
