import type { StreamType } from '../../devices/input/stream-type.js';
import type { SimulatedLab } from '../../devices/simulation/simulated-lab.js';
import type { Time } from '../../devices/time.js';
import { shortest } from '../../support/numbers.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { labelAt, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';
import type { Lock } from '../control/snapshot.js';
import { GENERATOR, type Session } from '../session/schema.js';
import { Generator } from './generator.js';
import { LastingTimecode } from './lasting-timecode.js';
import {
  monotonicTimebase,
  unbrokenTimebase,
  type Moment,
  type Timebase,
  type TimecodeReading,
  type TimecodeSource,
} from './source.js';
import type { StreamClock } from './stream-clock.js';

interface ClockedInput {
  readonly name: string;
  readonly type: StreamType;
  readonly clock: StreamClock | undefined;
}

/** Gives the timecode that the whole engine goes by, which is an input's or the generator's. */
export class SessionClock implements TimecodeSource {
  readonly generator: Generator | undefined;
  readonly lab: SimulatedLab;
  /** Until this monotonic time, the LTC that is sent is the player's. */
  offAirUntil = 0;
  private readonly lasting = new LastingTimecode(this);
  private sourceInput: ClockedInput | undefined;
  private timebase: () => Timebase | undefined = () => undefined;
  private lastRate: FrameRate | undefined;

  constructor(
    readonly time: Time,
    private readonly settings: Session['timecode'],
  ) {
    const { source, start, fps = DEFAULT_RATE } = settings;
    const startSeconds = start === undefined ? undefined : parseTimecodeSeconds(start, fps);
    const generator =
      source === GENERATOR ? new Generator(time, fps, startSeconds, () => this.timebase()) : undefined;
    this.generator = generator;
    this.lastRate = generator ? fps : settings.fps;
    this.lab = {
      time,
      rate: fps,
      secondsAt: (instant) => generator?.at(instant).seconds ?? time.timeOfDay(instant),
    };
  }

  /** The generator counts on the card that sends its LTC, else on the first that records, else on the PC's clock. */
  connect(inputs: readonly ClockedInput[], output: Timebase | undefined): void {
    this.sourceInput = inputs.find(({ name }) => name === this.settings.source);
    const card = inputs.find(({ type }) => type === 'audio');
    const timebase =
      output ?? (card ? unbrokenTimebase(() => card.clock) : monotonicTimebase(this.time.now()));
    this.timebase = () => timebase;
  }

  /** Gives the rate in use, or the last that was. It is undefined until one is detected. */
  get rate(): FrameRate | undefined {
    return (this.lastRate = this.sourceInput?.clock?.map?.rate ?? this.lastRate);
  }

  get offAir(): boolean {
    return this.time.now() < this.offAirUntil;
  }

  get lastHeard(): number | undefined {
    return this.sourceInput?.clock?.lastHeard;
  }

  get gained(): number | undefined {
    return this.sourceInput?.clock?.arrival.gained;
  }

  lock(time: number): Lock {
    return this.source?.lock(time) ?? 'searching';
  }

  at(time: number): TimecodeReading | undefined {
    return this.generator?.lock() === 'searching' ? undefined : this.source?.at(time);
  }

  /** Returns the monotonic time since which the timecode has run without a break. */
  runningSince(now: number): number {
    const clock = this.sourceInput?.clock;
    const counter = clock?.runningFrom;
    return clock && counter !== undefined ? clock.arrival.timeAt(counter) : now;
  }

  /** Returns for how long the timecode is known to have run. Sound that is still held up may bring a jump. */
  runningFor(now: number): number {
    const clock = this.sourceInput?.clock;
    if (clock?.runningFrom === undefined) return 0;
    return Math.min(now, clock.arrival.timeAt(clock.latest)) - this.runningSince(now);
  }

  label(time: number): string | null {
    const reading = this.at(time);
    return reading ? labelAt(reading.seconds, reading.rate) : null;
  }

  moment(time: number): Moment {
    return { time, seconds: this.at(time)?.seconds };
  }

  /** Places an earlier instant on the timecode that runs now, even if that has jumped or was missing since. */
  momentBefore(now: number, time: number): Moment {
    const seconds = this.at(now)?.seconds;
    return { time, seconds: seconds === undefined ? undefined : seconds - (now - time) };
  }

  /** Looks at the timecode often enough to know how long it has run. */
  tick(now: number): void {
    this.lasting.at(now);
  }

  /** Finds when a typed timecode comes, or came, within twelve hours of `now`. Without timecode there is no answer. */
  momentOf(label: string, now: number): (Moment & { readonly isLasting: boolean }) | undefined {
    const known = this.lasting.at(now);
    if (!known) return undefined;
    const { reading } = known;
    const isLasting = known.isLasting || this.generator !== undefined;
    const seconds = parseTimecodeSeconds(label, reading.rate);
    return {
      time: now + shortest(seconds - reading.seconds, secondsPerDay(reading.rate)),
      seconds,
      isLasting,
    };
  }

  /** Tells whether the timecode has just jumped to somewhere before a moment, so that the moment may yet come again. */
  mayComeAgain({ seconds = NaN }: Moment, now: number): boolean {
    const { rival } = this.lasting;
    if (!rival) return false;
    return now + shortest(seconds - rival.seconds, secondsPerDay(rival.rate)) > this.runningSince(now);
  }

  private get source(): TimecodeSource | undefined {
    return this.generator ?? this.sourceInput?.clock;
  }
}
