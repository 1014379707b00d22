/** These are the reader blocks of EyesWeb's SIEMPRE catalog, over any recording. Each activation mode is a method. */
import { SiempreError } from '../support/errors.js';
import { clamp, shortest, wrap } from '../support/numbers.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { labelledSet, type LabelledPoint } from './labelled-set.js';
import { BODY_VALUES, isUnidentified, type MotionFrame, type MotionReader } from './model.js';
import { indexAtFrameNumber, indexAtTime, secondsAt, timecodeSecondsAt } from './position.js';

/**
 * The mode says what a position outside the in and out points gives. `loop` wraps round and `pause` holds the
 * nearer end. `no-output` gives nothing, and `stop` gives nothing from then on, until `rewind`.
 */
export type EndMode = 'loop' | 'stop' | 'pause' | 'no-output';

export interface CursorOptions {
  /** The default is `loop`. */
  readonly end?: EndMode;
  /** If set, the times given and returned are timecode seconds instead of the recording's own. */
  readonly useSmpte?: boolean;
  /** By default `atTime` reports the frame's time. If this is false, it reports the time that was asked for. */
  readonly mediaTime?: boolean;
  /** The speed applies to polling, and a negative one plays backwards. */
  readonly speed?: number;
  /** These two are the indexes of the first and the last frame to play. */
  readonly inPoint?: number;
  readonly outPoint?: number;
}

export interface CursorOutput {
  readonly index: number;
  readonly frame: MotionFrame;
  /** The media time is in seconds. */
  readonly time: number;
  readonly timecodeSeconds: number | undefined;
  /** These three leave gaps out. */
  readonly identified: readonly LabelledPoint[];
  readonly unidentified: readonly LabelledPoint[];
  readonly bodies: readonly LabelledPoint[];
}

/** As in `indexAtTime`, an instant that rounding left this little short of an end counts as past it. */
const ROUNDING_SECONDS = 6e-6;

export class MotionCursor {
  speed: number;
  /** This is set once the `stop` mode has met an end. */
  stopped = false;
  private readonly first: number;
  private readonly last: number;
  /** These two are the recording's own seconds at the start of the in point and the end of the out point. */
  private readonly from: number;
  private readonly to: number;
  private nextIndex = 0;
  private seconds = 0;

  constructor(
    private readonly reader: MotionReader,
    private readonly options: CursorOptions = {},
  ) {
    const { inPoint = 0, outPoint = reader.frameCount - 1, speed = 1, useSmpte } = options;
    if (
      ![inPoint, outPoint].every(Number.isInteger) ||
      inPoint < 0 ||
      inPoint > outPoint ||
      outPoint >= reader.frameCount
    ) {
      throw new SiempreError(
        `There are no frames from index ${inPoint} to ${outPoint}.`,
        `Keep the in and out points within the recording's ${reader.frameCount} frames.`,
      );
    }
    if (useSmpte && !reader.timecode) {
      throw new SiempreError('This recording has no timecode.', 'Play it by its time column.');
    }
    this.speed = speed;
    this.first = inPoint;
    this.last = outPoint;
    this.from = secondsAt(reader, inPoint);
    this.to = secondsAt(reader, outPoint) + 1 / reader.layout.rate;
    this.rewind();
  }

  /** Goes back to the in point. At a negative speed, polling then starts from the out point. */
  rewind(): void {
    this.stopped = false;
    this.nextIndex = this.first;
    this.seconds = this.speed < 0 ? this.to - 2 * ROUNDING_SECONDS : this.from;
  }

  /** Returns the next frame. */
  bang(): CursorOutput | undefined {
    return this.atLine(this.nextIndex + 1);
  }

  /** Lines count the rows of data, from 1. */
  atLine(line: number): CursorOutput | undefined {
    const index = this.within(Math.floor(line) - 1, this.first, this.last + 1, 1);
    return this.moveTo(index);
  }

  /** Gives nothing for a number that the recording skips. */
  atFrameNumber(number: number): CursorOutput | undefined {
    const [first = 0, last = 0] = [this.first, this.last].map((index) => this.reader.read(index).number);
    const wanted = this.within(Math.floor(number), first, last + 1, 1);
    return this.moveTo(wanted === undefined ? undefined : indexAtFrameNumber(this.reader, wanted));
  }

  atTime(time: number): CursorOutput | undefined {
    const output = this.seek(this.ownSeconds(time));
    return output && this.options.mediaTime === false ? { ...output, time } : output;
  }

  /** Moves on by the real seconds since the last call, and gives the frame that is then due. */
  poll(elapsed: number): CursorOutput | undefined {
    const drift = this.options.useSmpte ? (this.reader.timecode?.speed ?? 1) : 1;
    return this.seek(this.seconds + (elapsed * this.speed) / drift);
  }

  private ownSeconds(time: number): number {
    const { timecode } = this.reader;
    if (!this.options.useSmpte || !timecode) return time;
    // Of all the instants with this timecode, this takes the one nearest to the middle of what is played.
    const middle = (this.from + this.to) / 2;
    const atMiddle = timecode.start + (middle - secondsAt(this.reader, 0)) * timecode.speed;
    return middle + shortest(time - atMiddle, secondsPerDay(timecode.rate)) / timecode.speed;
  }

  private seek(seconds: number): CursorOutput | undefined {
    const nudged = this.within(seconds + ROUNDING_SECONDS, this.from, this.to, ROUNDING_SECONDS);
    const index =
      nudged === undefined
        ? undefined
        : (indexAtTime(this.reader, nudged - ROUNDING_SECONDS / 2) ?? this.last);
    const output = this.moveTo(index === undefined ? undefined : clamp(index, this.first, this.last));
    if (Number.isFinite(seconds)) this.seconds = nudged === undefined ? seconds : nudged - ROUNDING_SECONDS;
    return output;
  }

  /** Applies the end mode to a position that should lie from `from` to one `step` before `to`. */
  private within(position: number, from: number, to: number, step: number): number | undefined {
    const { end = 'loop' } = this.options;
    if (this.stopped || !Number.isFinite(position)) return undefined;
    if (position >= from && position < to) return position;
    if (end === 'loop') return from + wrap(position - from, to - from);
    if (end === 'pause') return clamp(position, from, to - step);
    this.stopped = end === 'stop';
    return undefined;
  }

  private moveTo(index: number | undefined): CursorOutput | undefined {
    if (index === undefined) return undefined;
    const { reader } = this;
    const frame = reader.read(index);
    const markers = labelledSet(reader.layout.markers, frame.markers);
    const timecodeSeconds = timecodeSecondsAt(reader, index);
    this.nextIndex = index + 1;
    this.seconds = frame.seconds;
    return {
      index,
      frame,
      time: (this.options.useSmpte ? timecodeSeconds : undefined) ?? frame.seconds,
      timecodeSeconds,
      identified: markers.filter(({ label }) => !isUnidentified(label)),
      unidentified: [
        ...markers.filter(({ label }) => isUnidentified(label)),
        ...frame.unidentified.map(({ id, position }) => ({ label: `*${id}`, position })),
      ],
      bodies: labelledSet(reader.layout.bodies, frame.bodies, BODY_VALUES),
    };
  }
}
