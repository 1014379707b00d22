/** A part cannot see a jump in timecode that came before it began. The take's leader, which saw it, says how large it was. */
import { shortest } from '../support/numbers.js';
import { JUMP_SECONDS } from './clock-file.js';
import { tracksOf } from './recorded-tracks.js';
import { runsOf, type PartClock, type RecordedTake, type Track, type TrackPart } from './track.js';

/** Between these two times of a clock that runs straight on, the timecode was `ahead` of it by so many seconds. */
export interface Lead {
  readonly from: number;
  to: number;
  readonly ahead: number;
}

export function beginsWith({ manifest }: RecordedTake, { stamp }: TrackPart, day: number): boolean {
  if (!stamp || manifest.startSeconds === null) return false;
  return Math.abs(shortest(stamp.secondsAt(0) - manifest.startSeconds, day)) < JUMP_SECONDS;
}

/** Gives the first parts that began with the take, each as a track. The one that saw the most comes first. */
export function leadersOf(take: RecordedTake, day: number): Track[] {
  const secondsOf = ({ parts }: Track): number => parts[0]!.length / parts[0]!.rate;
  const all = tracksOf(take)
    .map((track) => ({ ...track, parts: track.parts.slice(0, 1) }))
    .filter(({ parts }) => beginsWith(take, parts[0]!, day));
  // Those that lasted about as long as any keep their order, which has the most finely timed first.
  const enough = Math.max(...all.map(secondsOf)) - JUMP_SECONDS;
  return all.sort((a, b) => Math.min(enough, secondsOf(b)) - Math.min(enough, secondsOf(a)));
}

/** Timecode that was being shuttled has no one lead, and is left out. */
export function leadsOf(part: TrackPart, clock: PartClock, day: number): Lead[] {
  const leads: Lead[] = [];
  const runs = runsOf(part);
  for (const [index, run] of runs.entries()) {
    const [first, end] = [index === 0 ? 0 : run.from, runs[index + 1]?.from ?? part.length];
    const from = clock.secondsAt(first);
    // The count at `end` belongs to the next run.
    const to = clock.secondsAt(end - 1) + 1 / part.rate;
    const ahead = shortest(run.secondsAt(first) - from, day);
    const isSame = (other: number): boolean => Math.abs(shortest(other - ahead, day)) < JUMP_SECONDS;
    if (end <= first || !isSame(run.secondsAt(end) - to)) continue;
    const last = leads.at(-1);
    if (last && isSame(last.ahead)) last.to = to;
    else leads.push({ from, to, ahead });
  }
  return leads;
}

/**
 * Gives the shifts that put a part where the leader had the same timecode, and not before `earliest`. There is none
 * for a part on other timecode. There are several where timecode came twice, and nothing says which time it was.
 */
export function shiftsOnto(
  leader: readonly Lead[],
  own: readonly Lead[],
  earliest: number,
  day: number,
): number[] {
  const pairs = leader.flatMap((theirs) =>
    own.map((ours) => {
      const apart = ours.ahead - theirs.ahead;
      const days = Math.round(((theirs.from + theirs.to - ours.from - ours.to) / 2 - apart) / day);
      const shift = apart + day * days;
      return {
        shift,
        shared: Math.min(theirs.to, ours.to + shift) - Math.max(theirs.from, ours.from + shift),
      };
    }),
  );
  const fits: typeof pairs = [];
  for (const { shift, shared } of pairs
    .filter((pair) => pair.shared > 0)
    .sort((a, b) => b.shared - a.shared)) {
    const same = fits.find((fit) => Math.abs(fit.shift - shift) < JUMP_SECONDS);
    if (same) same.shared += shared;
    else if (own[0]!.from + shift > earliest - JUMP_SECONDS) fits.push({ shift, shared });
  }
  const most = Math.max(...fits.map(({ shared }) => shared));
  const best = fits.filter(({ shared }) => shared > most - JUMP_SECONDS).map(({ shift }) => shift);
  // A part that would end just as the take does has lasted to its end.
  const lasting = best.filter((shift) => Math.abs(own.at(-1)!.to + shift - leader.at(-1)!.to) < JUMP_SECONDS);
  return lasting.length > 0 ? lasting : best;
}
