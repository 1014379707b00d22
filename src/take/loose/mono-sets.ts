/** A recorder may write each track as a file of its own. They were sampled together, so they share one clock. */
import { dirname, parse, resolve } from 'node:path';
import type { LooseFile } from './file.js';

/** LTC that bleeds into another track is at least this many dB fainter, or is read in less than this share of its frames. */
const BLEED = { fainterDb: 12, share: 0.9 };
/** Two readings of one LTC differ by less than this. */
const SAME_SECONDS = 0.0005;

/** Leaves out a name's last word, as in ZOOM0004_Tr1, or its last number, as in T07-2. */
function stemOf(path: string): string | undefined {
  const stem = /^(.+?)[ _.-]+[^ _.-]+$/.exec(parse(path).name)?.[1];
  return stem && `${resolve(dirname(path))}/${stem}`;
}

function areOneRecording(a: LooseFile, b: LooseFile): boolean {
  const [ours, theirs] = [a.header, b.header];
  if (ours.type !== 'audio' || theirs.type !== 'audio') return false;
  if (ours.rate !== theirs.rate || ours.length() !== theirs.length()) return false;
  const stamp = ours.stamp?.secondsAt(0);
  if (stamp !== theirs.stamp?.secondsAt(0)) return false;
  // Without a stamp, only their names show that they began together.
  return !!stamp || (stemOf(a.path) !== undefined && stemOf(a.path) === stemOf(b.path));
}

/** Two recorders that were started together for the same length keep their own good LTC. */
function isPoorer({ ltc, header }: LooseFile, best: NonNullable<LooseFile['ltc']>): boolean {
  if (!ltc || ltc.frameCount < BLEED.share * best.frameCount || ltc.levelDb < best.levelDb - BLEED.fainterDb)
    return true;
  const agreeAt = (run: number, counter: number): boolean =>
    Math.abs(ltc.runs.at(run)!.secondsAt(counter) - best.runs.at(run)!.secondsAt(counter)) < SAME_SECONDS;
  return agreeAt(0, 0) && agreeAt(-1, header.length());
}

export function shareClocks(files: readonly LooseFile[]): void {
  const merit = ({ clock, ltc }: LooseFile): number =>
    clock?.source === 'hand' ? Infinity : ltc ? 100 * Math.log(ltc.frameCount) + ltc.levelDb : -Infinity;
  const lenders = files.filter((file) => merit(file) > -Infinity).sort((a, b) => merit(b) - merit(a) || 0);
  for (const file of files) {
    const best = lenders.find((other) => other === file || areOneRecording(file, other));
    if (!best || best === file || file.clock?.source === 'hand') continue;
    if (best.clock?.source === 'hand' ? file.ltc : !isPoorer(file, best.ltc!)) continue;
    // LTC that agrees is as good as the other, and is still this file's own.
    const isCopy = file.ltc && best.ltc && file.ltc.levelDb >= best.ltc.levelDb - BLEED.fainterDb;
    if (!isCopy) file.warnings.length = 0;
    file.clock = best.clock;
  }
}
