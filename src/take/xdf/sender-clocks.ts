import type { ClockOffset } from '../../formats/xdf/layout.js';
import { isAnotherClock } from '../../timecode/stamps/clock-reset.js';
import { localLines } from '../../timecode/stamps/local-lines.js';
import { ClockRun } from '../clock-file.js';

const OFFSET_FIT = { reach: 30, share: 0.5, slope: 0, slopeError: 1e-3 };

/** A sender that restarts may have a new clock. This is one of them. */
export interface SenderClock {
  /** Its offsets were measured between these times of its own, and this many of the stream's came before them. */
  readonly from: number;
  readonly to: number;
  readonly firstOffset: number;
  /** Turns a stamp into the recorder's time. */
  timeOf(stamp: number): number;
}

function clockOf(offsets: readonly ClockOffset[], firstOffset: number): SenderClock {
  const rising = offsets
    .toSorted((a, b) => a.time - b.time)
    .filter(({ time }, at, all) => time !== all[at - 1]?.time);
  const [from, to] = [rising[0]!.time, rising.at(-1)!.time];
  const { xs, ys } = localLines(
    rising.map(({ time }) => time),
    rising.map(({ offset }) => offset),
    [from, to],
    OFFSET_FIT,
  );
  const run = new ClockRun(
    xs,
    ys.map((offset, at) => xs[at]! + offset),
    1,
  );
  return { from, to, firstOffset, timeOf: (stamp) => run.secondsAt(stamp) };
}

/** Without offsets, the stamps are the recorder's own. Unless all are `trusted`, one stray offset is passed over. */
export function senderClocks(offsets: readonly ClockOffset[], trusted: boolean): SenderClock[] {
  const groups: { first: number; offsets: ClockOffset[] }[] = [];
  offsets.forEach((offset, index) => {
    const [last, next] = [groups.at(-1)?.offsets.at(-1), offsets[index + 1]];
    if (last && !isAnotherClock(last, offset)) groups.at(-1)!.offsets.push(offset);
    else if (trusted || !last || !next || isAnotherClock(last, next))
      groups.push({ first: index, offsets: [offset] });
  });
  if (groups.length === 0)
    return [{ from: -Infinity, to: Infinity, firstOffset: 0, timeOf: (stamp) => stamp }];
  return groups.map((group) => clockOf(group.offsets, group.first));
}
