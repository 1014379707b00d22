/** A device splits a long recording into files, which follow one another without a break. */
import { basename, dirname, resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { shortest } from '../../support/numbers.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { framesToSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { ClockRun } from '../clock-file.js';
import type { LooseClock, LooseFile } from './file.js';

/** Files that are timed by their LTC follow on to within this, which allows for the last block of their sound. */
const LTC_SLACK_SECONDS = 0.1;
/** GoPro numbers the chapter and then the recording, and older models give every chapter the same stamp. */
const GOPRO = /^G(?:OPR|[A-Z](\d\d))(\d{4})\.mp4$/i;

export const dayOf = ({ clock }: LooseFile): number => secondsPerDay(clock?.fps ?? DEFAULT_RATE);

const endOf = ({ runs }: Pick<LooseClock, 'runs'>, { header }: LooseFile): number =>
  runs.at(-1)!.secondsAt(header.length());

/** One device gives its files, and their folders, names that differ only in their numbers. */
export function haveOneDevice(a: LooseFile, b: LooseFile): boolean {
  const patternOf = ({ path }: LooseFile): string => {
    const folder = resolve(dirname(path));
    return `${dirname(folder)}/${`${basename(folder)}/${basename(path)}`.replace(/\d+/g, '0')}`;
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
  const step = (from: number, to: number): number => Math.abs(shortest(to - from, dayOf(before)));
  if (before.clock?.timedBy === 'ltc' && after.clock?.timedBy === 'ltc')
    return step(endOf(before.clock, before), after.clock.runs[0]!.secondsAt(0)) < LTC_SLACK_SECONDS;
  const [ours, theirs] = [before.header.stamp, after.header.stamp];
  if (!ours || !theirs) return false;
  const [start, next] = [ours.secondsAt(0), theirs.secondsAt(0)];
  // A stamp is whole frames, or whole seconds where it comes from a recorder's wall clock.
  const isWallClock =
    Number.isInteger(start) && Number.isInteger(next) && !before.header.fps && haveOneDevice(before, after);
  const slack = isWallClock ? 1 : framesToSeconds(1.01, before.header.fps ?? DEFAULT_RATE);
  return next !== start && step(endOf({ runs: [ours] }, before), next) < slack;
}

/** Links each item to the one that may follow it and has the most similar name, as Tr1 does to Tr1. */
export function chained<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  mayFollow: (before: Item, after: Item) => boolean,
): Item[][] {
  const pairs = items
    .flatMap((before) =>
      items.flatMap((after) => (before !== after && mayFollow(before, after) ? { before, after } : [])),
    )
    .map((pair) => ({ ...pair, apart: distance(nameOf(pair.before), nameOf(pair.after)) }))
    .sort((a, b) => a.apart - b.apart);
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

/** Gives the recordings, each with its files in order. */
export function joinChapters(files: readonly LooseFile[]): LooseFile[][] {
  const recordings = chained(files, ({ path }) => path, follows);
  recordings.forEach(runOn);
  return recordings;
}
