import { durationText } from '../../../support/quantities.js';
import type { FrameRow } from './stream.js';

/** Seconds of frames without timecode before that is told. */
const PATIENCE = 1;
/** Seconds between QTM's timecode and the session's that no network explains. */
const UNRELATED = 1;

/** What is wrong with the timecode of a running tracker: a few words, then the cause and the remedy. */
export function judgeTimecode(
  { clock, setup, counter, since }: FrameRow,
  isSource: boolean,
): { trouble: string; text: string } | undefined {
  if (isSource && !setup.fps) {
    return {
      trouble: 'timecode off',
      text: "It is the session's source, but has timecode off. Turn on SMPTE timestamps in QTM, or play a file that was recorded with them.",
    };
  }
  if (clock.timecodeMissing && counter - since > PATIENCE * clock.countRate) {
    return {
      trouble: 'no SMPTE',
      text: "QTM has timecode on, but its frames carry none. Check the LTC cable to QTM's sync unit.",
    };
  }
  const lag = clock.lag ?? 0;
  if (Math.abs(lag) < UNRELATED) return undefined;
  return {
    trouble: 'other timecode',
    text: `Its timecode is ${durationText(Math.abs(lag))} ${lag > 0 ? 'behind' : 'ahead of'} the session's, and its files carry its own. Feed both one LTC, make it the source, or set smpte = false.`,
  };
}
