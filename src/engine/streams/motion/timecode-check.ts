import { remedyOf, type Condition } from '../../../devices/input/device.js';
import type { MotionDevice } from '../../../devices/input/motion.js';
import { durationText } from '../../../support/quantities.js';
import type { FrameRow } from './placer.js';

/** Frames may come without timecode for this long before that is told. */
const PATIENCE_SECONDS = 1;
/** No network explains a larger difference between a tracker's timecode and the session's. */
const UNRELATED_SECONDS = 1;

/** Says what is wrong with the timecode of a running tracker, if anything is. */
export function judgeTimecode(
  { clock, setup, counter, since }: FrameRow,
  isSource: boolean,
  device: MotionDevice,
): Condition[] {
  const wrong = (trouble: string, text: string): Condition[] => [{ kind: 'smpte', trouble, text }];
  if (isSource && !setup.fps)
    return wrong(
      'timecode off',
      `It is the session's source, but has timecode off. ${remedyOf(device, 'smpte-off')}`,
    );
  if (clock.timecodeMissing && counter - since > PATIENCE_SECONDS * clock.countRate)
    return wrong('no SMPTE', `It has timecode on, but its frames carry none. ${remedyOf(device, 'smpte')}`);
  const lag = clock.lag ?? 0;
  if (Math.abs(lag) < UNRELATED_SECONDS) return [];
  return wrong(
    'other timecode',
    `Its timecode is ${durationText(Math.abs(lag))} ${lag > 0 ? 'behind' : 'ahead of'} the session's, and its files carry its own. Feed both one LTC, make it the source, or set smpte = false.`,
  );
}
