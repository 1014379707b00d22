import type { Reporter } from '../../../devices/input/reporter.js';
import type { PictureLabel, VideoLayout } from '../../../devices/input/video.js';
import { shortest } from '../../../support/numbers.js';
import { durationText } from '../../../support/quantities.js';
import type { FrameRate } from '../../../timecode/rate.js';
import { secondsPerDay } from '../../../timecode/timecode.js';
import type { TimecodeReading } from '../../clocks/source.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { StreamContext } from '../../inputs/live-stream.js';
import { LabelReader, secondsOf, type FrameStart } from './label-reader.js';

/** A camera and its card can delay a picture by this much. Timecode that is further behind is not the session's. */
const LONGEST_LATENCY_SECONDS = 0.25;
/** Timecode that is believed in any case raises an alarm when it is this far from the session's. */
const OTHER_TIMECODE_SECONDS = 0.5;
/** Timecode is taken up or given up once it has agreed, or has not, for this long. */
const PATIENCE_SECONDS = 1;
/** The lag of a camera that is fed timecode varies by a frame without genlock, and a little with the PC's load. */
const FED_LAG_FRAMES = 2;
/** Drift is smoothed over this long, so that a hitch in the arrivals does not pass for it. */
const DRIFT_SMOOTHING_SECONDS = 10;
/** The labels of this many pictures may wait for them. */
const MAX_WAITING = 1000;

const lagText = (lag: number): string =>
  `${Math.abs(lag) < 1 ? `${Math.round(1000 * Math.abs(lag))} ms` : durationText(Math.abs(lag))} ${lag < 0 ? 'ahead of' : 'behind'}`;

/**
 * Times a camera's pictures by the RP188 or VITC timecode in them. Most cameras send one of their own when they
 * are fed none, so unless the session says otherwise it counts only while it agrees with the session's.
 */
export class EmbeddedTimecode {
  /** The pictures are timed by it now. */
  isUsed = false;
  private readonly reader: LabelReader;
  private readonly reporter: Reporter;
  private readonly isBelieved: boolean;
  private waiting: { label: PictureLabel; seconds: number }[] = [];
  /** These count the pictures that have come since the last frame that agreed, and since the last that did not. */
  private since = { agreed: 0, differed: Infinity };
  private hasToldOfIt = false;
  /** The timecode lagged the session's by so many seconds when it was taken up, and has drifted by so many since. */
  private lag: { readonly first: number; drift: number } | undefined;
  private otherRate: FrameRate | undefined;

  constructor(
    { picture, timecode }: VideoLayout,
    private readonly clock: StreamClock,
    private readonly context: Pick<StreamContext, 'name' | 'reporter' | 'session'>,
  ) {
    this.reader = new LabelReader(picture.rate);
    this.reporter = context.reporter;
    this.isBelieved = timecode === 'always';
  }

  add(label: PictureLabel, seconds: number): void {
    if (this.waiting.push({ label, seconds }) > MAX_WAITING) this.waiting.shift();
  }

  /** The device has started anew, and so have its time stamps. */
  restart(): void {
    this.waiting = [];
    this.lag = undefined;
  }

  /** Reads the labels up to the picture that has just got `counter`, and lies at `seconds` of the device's time. */
  picture(counter: number, seconds: number): void {
    const { clock, since } = this;
    since.agreed++;
    since.differed++;
    while (this.waiting[0]) {
      const picturesAgo = Math.round((seconds - this.waiting[0].seconds) * clock.countRate);
      if (picturesAgo < 0) break;
      const start = this.reader.read(counter - picturesAgo, this.waiting.shift()!.label);
      if (start) this.hear(start);
    }
    if (this.isBelieved) this.isUsed = clock.hasOwnTimecode;
    else if (since.agreed > PATIENCE_SECONDS * clock.countRate) this.giveUp();
  }

  /** Raises or clears the alarm about timecode that is used, and is not the session's. */
  check(): void {
    this.reporter.watch(
      this.isBelieved ? 'smpte' : 'smpte-drift',
      this.isBelieved ? this.mismatch() : this.drift(),
    );
  }

  private drift(): string | false {
    return (
      Math.abs(this.lag?.drift ?? 0) > FED_LAG_FRAMES * this.reader.frameSeconds &&
      `Its embedded timecode drifts from the session's, and takes its pictures along. Feed the camera the session's LTC, or set timecode = "off".`
    );
  }

  private mismatch(): string | false {
    const { lag = 0 } = this.clock;
    return this.otherRate
      ? `Its embedded timecode runs at ${this.otherRate.name} fps, which does not fit the session's. Check the camera's mode, and fps in the session file.`
      : Math.abs(lag) > OTHER_TIMECODE_SECONDS &&
          `Its embedded timecode is ${lagText(lag)} the session's, and its files carry its own. Feed the camera the session's LTC, or set timecode = "auto".`;
  }

  private hear({ counter, label }: FrameStart): void {
    const { clock } = this;
    const session = clock.sessionAt(counter);
    const known = session?.rate ?? clock.map?.rate ?? this.context.session.timecode.fps;
    const own = this.reader.rate(known);
    const mayDropFrames = own.denominator > 1 && own.base === 30;
    // Until the two can be compared, timing by arrival waits too, so that a take does not begin with a step.
    if (!this.isBelieved && !clock.map) [clock.awaitsTimecode, this.since.agreed] = [!session, 0];
    if (!known && mayDropFrames) return;
    const rate = known ?? own;
    this.otherRate = secondsPerDay(own) === secondsPerDay(rate) ? undefined : own;
    const seconds = this.otherRate ? undefined : secondsOf(label, own);
    if (seconds === undefined) return;
    const isInStep = Math.abs(clock.stepTo(counter, { seconds, rate })) < 1.5 * this.reader.frameSeconds;
    if (!this.isBelieved && !this.agrees(counter, seconds, session, isInStep)) return;
    // The pictures of a camera without genlock drift through the frames, so now and then a label is doubled or left out.
    // That is told only of the session's source, since the other inputs then step with it.
    if (isInStep && this.context.name !== this.context.session.timecode.source)
      clock.allowStep(counter, 1.5 * this.reader.frameSeconds);
    clock.heard(counter, { seconds, rate, speed: 1 });
  }

  private agrees(
    counter: number,
    seconds: number,
    session: TimecodeReading | undefined,
    isInStep: boolean,
  ): boolean {
    const { clock, since, reader } = this;
    if (!session) {
      if (this.isUsed && isInStep) since.agreed = 0;
      return this.isUsed && isInStep;
    }
    const lag = shortest(session.seconds - seconds, secondsPerDay(session.rate));
    const slack = this.isUsed ? reader.frameSeconds : 0;
    if (lag < -reader.frameSeconds - slack || lag > LONGEST_LATENCY_SECONDS + slack) {
      since.differed = 0;
      if (!this.isUsed && !this.hasToldOfIt)
        this.reporter.note(
          `Its embedded timecode is ${lagText(lag)} the session's, so its pictures are timed by their arrival.`,
        );
      this.hasToldOfIt ||= !this.isUsed;
      return false;
    }
    since.agreed = 0;
    if (this.isUsed) {
      this.lag ??= { first: lag, drift: 0 };
      this.lag.drift +=
        (lag - this.lag.first - this.lag.drift) * (reader.frameSeconds / DRIFT_SMOOTHING_SECONDS);
      return true;
    }
    if (since.differed < PATIENCE_SECONDS * clock.countRate) return false;
    const text = `Its pictures are timed by their embedded timecode, which is ${lagText(lag)} their arrival.`;
    if (clock.map) this.reporter.fault('smpte', `${text} They were timed by their arrival until now.`);
    else this.reporter.note(`${text} If the camera is fed no timecode, set timecode = "off".`);
    clock.allowStep(counter);
    this.hasToldOfIt = false;
    return (this.isUsed = clock.awaitsTimecode = true);
  }

  private giveUp(): void {
    if (this.isUsed)
      this.reporter.fault(
        'smpte',
        "Its embedded timecode has stopped or left the session's, so its pictures are now timed by their arrival. Check the camera's timecode input.",
      );
    this.isUsed = this.clock.awaitsTimecode = false;
    this.lag = undefined;
  }
}
