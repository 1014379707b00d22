/** A recorder may write each track as a file of its own. They were sampled together, so they share one clock. */
import { basename, dirname, parse, resolve } from 'node:path';
import type { LooseFile } from './file.js';
import type { LtcClock } from './ltc-clock.js';

/** LTC that bleeds into another track is at least this many dB fainter, or is read in less than this share of its frames. */
const BLEED = { fainterDb: 12, share: 0.9 };
/** Two readings of one LTC differ by less than this. */
const SAME_SECONDS = 0.0005;
/** Even a poor reading of the same LTC comes within this. */
const ROUGH_SECONDS = 0.1;

/** Leaves out a name's last word, as in ZOOM0004_Tr1, or its last number, as in T07-2. */
function stemOf(path: string): string | undefined {
  const stem = /^(.+?)[ _.-]+[^ _.-]+$/.exec(parse(path).name)?.[1];
  return stem && `${resolve(dirname(path))}/${stem}`;
}

const hasStamp = ({ header }: LooseFile): boolean => !!header.stamp?.secondsAt(0);

export function lookLikeOneSet(a: LooseFile, b: LooseFile): boolean {
  const [ours, theirs] = [a.header, b.header];
  if (ours.type !== 'audio' || theirs.type !== 'audio') return false;
  if (ours.rate !== theirs.rate || ours.length() !== theirs.length()) return false;
  if (ours.stamp?.secondsAt(0) !== theirs.stamp?.secondsAt(0)) return false;
  // Without a stamp, only their names show that they began together.
  return hasStamp(a) || (stemOf(a.path) !== undefined && stemOf(a.path) === stemOf(b.path));
}

function everAgree(ours: LtcClock, theirs: LtcClock): boolean {
  return ours.runs.some((run) => {
    const other = theirs.runs.findLast(({ from }) => from <= run.from) ?? theirs.runs[0]!;
    return Math.abs(run.secondsAt(run.from) - other.secondsAt(run.from)) < ROUGH_SECONDS;
  });
}

/** Takes of one length may be named as tracks are. Without a stamp, only LTC that differs gives them away. */
function setOf(file: LooseFile, files: readonly LooseFile[]): LooseFile[] {
  const set = files.filter((other) => other === file || lookLikeOneSet(file, other));
  const [first, ...others] = set.flatMap(({ ltc }) => ltc ?? []);
  return hasStamp(file) || others.every((other) => everAgree(other, first!)) ? set : [file];
}

const secondsRead = ({ frameCount, fps }: LtcClock): number => frameCount / fps.base;
const isFainter = (ltc: LtcClock, best: LtcClock): boolean => ltc.levelDb < best.levelDb - BLEED.fainterDb;

/** Two recorders that were started together for the same length keep their own good LTC. */
function gainsBy({ ltc, header }: LooseFile, best: LtcClock): boolean {
  if (!ltc || isFainter(ltc, best) || secondsRead(ltc) < BLEED.share * secondsRead(best)) return true;
  const agreeAt = (run: number, counter: number): boolean =>
    Math.abs(ltc.runs.at(run)!.secondsAt(counter) - best.runs.at(run)!.secondsAt(counter)) < SAME_SECONDS;
  return agreeAt(0, 0) && agreeAt(-1, header.length());
}

export function shareClocks(files: readonly LooseFile[]): void {
  const merit = ({ clock, ltc }: LooseFile): number =>
    clock?.source === 'hand' ? Infinity : ltc ? 100 * Math.log(secondsRead(ltc)) + ltc.levelDb : -Infinity;
  const lenders = files.filter((file) => merit(file) > -Infinity).sort((a, b) => merit(b) - merit(a) || 0);
  for (const file of files) {
    const set = setOf(file, files);
    const best = lenders.find((other) => set.includes(other));
    if (!best || best === file || file.clock?.source === 'hand') continue;
    if (best.clock?.source === 'hand' ? file.ltc : !gainsBy(file, best.ltc!)) continue;
    // What was said of bleed no longer matters.
    if (file.ltc && isFainter(file.ltc, best.ltc!)) file.warnings.length = 0;
    if (!file.ltc && !hasStamp(file))
      file.warnings.push(
        `It has no timecode. By its name and length it was recorded with ${basename(best.path)}, and is timed by that.`,
      );
    file.clock = best.clock;
  }
}
