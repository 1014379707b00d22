/** A device splits a long recording into files, which follow one another without a break. */
import { basename, dirname, resolve, sep } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { shortest } from '../../support/numbers.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { framesToSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { ClockRun } from '../clock-file.js';
import type { LooseClock, LooseFile } from './file.js';
import { startRemedy } from './stamp-doubts.js';

/** Files that are timed by their LTC follow on to within this, which allows for the last block of their sound. */
const LTC_SLACK_SECONDS = 0.1;
/** GoPro numbers the chapter and then the recording, and older models give every chapter the same stamp. */
const GOPRO = /^G(?:OPR|[A-Z](\d\d))(\d{4})\.mp4$/i;

export const dayOf = ({ clock }: LooseFile): number => secondsPerDay(clock?.fps ?? DEFAULT_RATE);

const oneFrameOf = ({ header }: LooseFile): number => framesToSeconds(1.01, header.fps ?? DEFAULT_RATE);

const endOf = ({ runs }: Pick<LooseClock, 'runs'>, { header }: LooseFile): number =>
  runs.at(-1)!.secondsAt(header.length());

const withoutNumbers = (name: string): string => name.replace(/\d+/g, '0');

/** One device gives its files, and their folders, names that differ only in their numbers. */
export function haveOneDevice(a: LooseFile, b: LooseFile): boolean {
  const patternOf = ({ path }: LooseFile): string => {
    const folder = resolve(dirname(path));
    return `${dirname(folder)}/${withoutNumbers(`${basename(folder)}/${basename(path)}`)}`;
  };
  return haveOneFormat(a, b) && patternOf(a) === patternOf(b);
}

function haveOneFormat({ header: a }: LooseFile, { header: b }: LooseFile): boolean {
  return a.format !== undefined && a.type === b.type && a.format === b.format;
}

function isNextGoProChapter(before: LooseFile, after: LooseFile): boolean {
  const [ours, theirs] = [before, after].map(({ path }) => GOPRO.exec(basename(path)));
  const haveOneStamp = before.header.stamp?.secondsAt(0) === after.header.stamp?.secondsAt(0);
  if (
    !ours ||
    !theirs ||
    !haveOneStamp ||
    (before.ltc && after.ltc) ||
    dirname(before.path) !== dirname(after.path)
  )
    return false;
  return ours[2] === theirs[2] && Number(ours[1] ?? 0) + 1 === Number(theirs[1]);
}

function follows(before: LooseFile, after: LooseFile): boolean {
  if (!haveOneFormat(before, after) || after.clock?.source === 'hand') return false;
  if (isNextGoProChapter(before, after)) return true;
  // A recording may go on in another folder, or on another card, but then it keeps its kind of name.
  const isSame = (of: (path: string) => string): boolean => of(before.path) === of(after.path);
  if (!isSame((path) => resolve(dirname(path))) && !isSame((path) => withoutNumbers(basename(path))))
    return false;
  const step = (from: number, to: number): number => Math.abs(shortest(to - from, dayOf(before)));
  if (before.clock?.timedBy === 'ltc' && after.clock?.timedBy === 'ltc')
    return step(endOf(before.clock, before), after.clock.runs[0]!.secondsAt(0)) < LTC_SLACK_SECONDS;
  const [ours, theirs] = [before.header.stamp, after.header.stamp];
  if (!ours || !theirs) return false;
  const [start, next] = [ours.secondsAt(0), theirs.secondsAt(0)];
  // A stamp is whole frames, or whole seconds where it comes from a recorder's wall clock.
  const isWallClock =
    Number.isInteger(start) && Number.isInteger(next) && !before.header.fps && haveOneDevice(before, after);
  const slack = isWallClock ? 1 : oneFrameOf(before);
  return next !== start && step(endOf({ runs: [ours] }, before), next) < slack;
}

/** Counts the folders that two paths share, from the root on. */
export function sharedFolders(a: string, b: string): number {
  const [ours, theirs] = [a, b].map((path) => resolve(dirname(path)).split(sep));
  const differing = ours!.findIndex((name, at) => name !== theirs![at]);
  return differing < 0 ? ours!.length : differing;
}

/** Links each item to the one that may follow it from the nearest folder, with the most similar name, as Tr1 does to Tr1. */
export function chained<Item>(
  items: readonly Item[],
  pathOf: (item: Item) => string,
  mayFollow: (before: Item, after: Item) => boolean,
): Item[][] {
  const pairs = items
    .flatMap((before) =>
      items.flatMap((after) => (before !== after && mayFollow(before, after) ? { before, after } : [])),
    )
    .map((pair) => {
      const [ours, theirs] = [pathOf(pair.before), pathOf(pair.after)];
      return { ...pair, shared: sharedFolders(ours, theirs), apart: distance(ours, theirs) };
    })
    .sort((a, b) => b.shared - a.shared || a.apart - b.apart);
  const chains = items.map((item) => [item]);
  for (const { before, after } of pairs) {
    const [head, tail] = [
      chains.find((chain) => chain.at(-1) === before),
      chains.find(([first]) => first === after),
    ];
    if (head && tail && head !== tail) head.push(...tail.splice(0));
  }
  return chains.filter(({ length }) => length > 0);
}

/** A file without LTC runs straight on from its neighbour, which is more exact than its own stamp. */
function runOn(files: readonly LooseFile[]): void {
  const anchor = Math.max(
    0,
    files.findIndex(({ clock }) => clock?.timedBy === 'ltc'),
  );
  const take = (
    file: LooseFile,
    from: LooseFile,
    start: (clock: LooseClock, rate: number) => number,
  ): void => {
    if (!from.clock || file.clock?.timedBy === 'ltc') return;
    const { stamp, rate: nominal } = file.header;
    const rate = stamp ? nominal / (stamp.secondsAt(nominal) - stamp.secondsAt(0)) : nominal;
    const runs = [ClockRun.spanning(start(from.clock, rate), file.header.length(), rate)];
    file.clock = { ...from.clock, runs, timedBy: 'stamp', source: undefined };
  };
  for (let at = anchor + 1; at < files.length; at++)
    take(files[at]!, files[at - 1]!, (clock) => endOf(clock, files[at - 1]!));
  for (let at = anchor - 1; at >= 0; at--)
    take(
      files[at]!,
      files[at + 1]!,
      ({ runs }, rate) => runs[0]!.secondsAt(0) - files[at]!.header.length() / rate,
    );
}

/** Stamps in whole seconds cannot tell a split from a short pause, and only LTC on both sides settles it. */
function warnOfHiddenPauses(files: readonly LooseFile[]): void {
  files.slice(1).forEach((file, at) => {
    const before = files[at]!;
    const [ours, theirs] = [before.header.stamp, file.header.stamp];
    if (!ours || !theirs || isNextGoProChapter(before, file)) return;
    if ([before, file].every(({ clock }) => clock?.timedBy === 'ltc')) return;
    const pause = shortest(theirs.secondsAt(0) - endOf({ runs: [ours] }, before), dayOf(file));
    if (pause > oneFrameOf(before))
      file.warnings.push(
        `It is stamped ${Math.round(1000 * pause)} ms after ${basename(before.path)} ends, and is taken to run straight on. If there was a pause, place it with ${startRemedy(file.path)}`,
      );
  });
}

/** Gives the recordings, each with its files in order. */
export function joinChapters(files: readonly LooseFile[]): LooseFile[][] {
  const recordings = chained(files, ({ path }) => path, follows);
  recordings.forEach(runOn);
  recordings.forEach(warnOfHiddenPauses);
  return recordings;
}
