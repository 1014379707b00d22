import type { PictureLabel } from '../../../devices/input/video.js';
import { frameRateOf, type FrameRate } from '../../../timecode/rate.js';
import { labelFault, timecodeToSeconds } from '../../../timecode/timecode.js';

/** Timecode runs once this many labels in a row have each followed the last after the same number of pictures. */
const STEADY_STEPS = 3;
const FASTEST_BASE = 30;

export interface FrameStart {
  /** This picture is the first with its label. */
  readonly counter: number;
  /** The frames count at the timecode's rate, so they may end in a half. */
  readonly label: PictureLabel;
}

/**
 * Finds where frames begin in a camera's labels. Above 30 pictures a second, most cameras give each label to two
 * pictures, and some count every picture. Labels that stand still, as in a camera that is not recording, give nothing.
 */
export class LabelReader {
  private readonly base: number;
  private last: FrameStart | undefined;
  private steps = { pictures: 0, count: 0 };

  constructor(private readonly pictureRate: FrameRate) {
    this.base = pictureRate.base > FASTEST_BASE ? pictureRate.base / 2 : pictureRate.base;
  }

  get frameSeconds(): number {
    return 1 / this.base;
  }

  /** Gives the rate of the camera's timecode. Only the session can tell whether it drops frames. */
  rate(session: FrameRate | undefined): FrameRate {
    const fps = this.pictureRate.denominator === 1 ? this.base : this.base / 1.001;
    return frameRateOf(fps, this.base === FASTEST_BASE && session?.dropFrame === true);
  }

  read(counter: number, label: PictureLabel): FrameStart | undefined {
    const { last, base, pictureRate } = this;
    const isSameSecond = last?.label.seconds === label.seconds && last.label.minutes === label.minutes;
    if (isSameSecond && last.label.frames === label.frames) return undefined;
    this.last = { counter, label };
    // The step into a new second says nothing, since frames may be dropped there.
    if (!isSameSecond) return undefined;
    const pictures = label.frames === last.label.frames + 1 ? counter - last.counter : 0;
    this.steps = { pictures, count: pictures === this.steps.pictures ? this.steps.count + 1 : 1 };
    const labelsASecond = pictureRate.base / pictures;
    if (this.steps.count < STEADY_STEPS || (pictures !== 1 && labelsASecond !== base)) return undefined;
    return { counter, label: { ...label, frames: (label.frames * base) / labelsASecond } };
  }
}

export function secondsOf(label: PictureLabel, rate: FrameRate): number | undefined {
  const timecode = { ...label, dropFrame: rate.dropFrame };
  const isValid = !labelFault({ ...timecode, frames: Math.floor(label.frames) }, rate);
  return isValid ? timecodeToSeconds(timecode, rate) : undefined;
}
