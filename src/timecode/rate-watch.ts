import { RateMeter, type MeasuredRate } from './rate-meter.js';

/** A device or a session states that a stream makes `rate` counts a second, which may be off by `tolerance`, a share. */
export interface StatedRate {
  readonly rate: number;
  readonly tolerance: number;
}

export interface WrongRate extends MeasuredRate {
  /** The PC's clock shows it, or else only the device's own time stamps do. */
  readonly by: 'clock' | 'stamps';
  /** The device's stamps show the same rate as the PC's clock, so they tell the true time. */
  readonly doStampsAgree: boolean;
  /** The stream has not run at its stated rate since it began. */
  readonly isFromStart: boolean;
}

/** A clock map follows a crystal that is this far off, which takes in the 0.1% between 29.97 and 30. */
export const CRYSTAL_TOLERANCE = 0.0015;

/** A short window shows a large difference soon, and a long one shows a small difference at all. */
const WINDOW_SECONDS = { start: 1, change: 4, longest: 16 };
/** A rate is wrong when it is off by this many times its error. One loss or one burst gives at most two. */
const ERRORS_FOR_PROOF = 3;
/** The first arrivals are measured over this long. A rate that is off by more than this share is then suspect. */
const FIRST_LOOK = { seconds: 0.15, share: 0.02 };
const LONGEST_SUSPICION_SECONDS = 2.5;
const JUDGE_EVERY_SECONDS = 0.25;

/** Holds the rate at which a stream comes against the rate that is stated, by the PC's clock and by its own stamps. */
export class RateWatch {
  /** This is the latest proof that the stream runs at another rate, until it is seen to run at the stated one. */
  wrong: WrongRate | undefined;
  private readonly byClock = new RateMeter();
  private readonly byStamps = new RateMeter();
  private wasRight = false;
  private began: number | undefined;
  private judgedAt = -Infinity;
  private lastStamp = -Infinity;

  constructor(readonly stated: StatedRate) {}

  /** Notes that `count` more had come by `time`. `stamp` is the device's own time for the last of them, in seconds. */
  add(count: number, time: number, stamp?: number): void {
    this.began ??= time;
    if (stamp !== undefined) {
      if (stamp < this.lastStamp) this.byStamps.restart();
      this.byStamps.add(count, (this.lastStamp = stamp));
    }
    if (!this.byClock.add(count, time) || time - this.judgedAt < JUDGE_EVERY_SECONDS) return;
    this.judgedAt = time;
    this.judge();
  }

  /** The stream had a break, so what came before says nothing of its rate now. */
  restart(): void {
    this.byClock.restart();
    this.byStamps.restart();
  }

  /** Gives the closest measurement so far by the PC's clock, and by the device's stamps. */
  get measured(): Record<WrongRate['by'], MeasuredRate | undefined> {
    const closest = (meter: RateMeter): MeasuredRate | undefined =>
      Object.values(WINDOW_SECONDS)
        .flatMap((seconds) => meter.over(seconds) ?? [])
        .sort((a, b) => a.error - b.error)[0];
    return { clock: closest(this.byClock), stamps: closest(this.byStamps) };
  }

  /** Tells whether the stream has been seen to run at its stated rate, or proved not to. */
  get isDecided(): boolean {
    return this.wasRight || this.wrong !== undefined;
  }

  /** Tells whether a stream that has just begun is unmeasured, or looks wrong although that is not proved yet. */
  isSuspectAt(time: number): boolean {
    if (this.wasRight || time - (this.began ?? time) > LONGEST_SUSPICION_SECONDS) return false;
    const first = this.byClock.over(FIRST_LOOK.seconds);
    return first === undefined || this.shareOff(first) > FIRST_LOOK.share;
  }

  private judge(): void {
    const { tolerance } = this.stated;
    const isWrong = (one: MeasuredRate): boolean =>
      this.shareOff(one) > tolerance + ERRORS_FOR_PROOF * one.error;
    const isWithin = (share: number, one: MeasuredRate): boolean => this.shareOff(one) + one.error < share;
    let proof: WrongRate | undefined;
    for (const seconds of Object.values(WINDOW_SECONDS)) {
      const clock = this.byClock.over(seconds);
      if (!clock) break;
      const stamps = this.byStamps.over(seconds);
      const wrong = [clock, stamps].find((one) => one && isWrong(one));
      // Data that falls behind while its stamps keep the rate is only late, unless that goes on and on.
      const isLag =
        this.wasRight &&
        clock.rate < this.stated.rate &&
        seconds < WINDOW_SECONDS.longest &&
        !!stamps &&
        !isWrong(stamps);
      if (wrong && !isLag && (seconds > WINDOW_SECONDS.start || !this.wasRight)) {
        const by = wrong === clock ? 'clock' : 'stamps';
        const doStampsAgree =
          !!stamps && Math.abs(stamps.rate / clock.rate - 1) < tolerance + stamps.error + clock.error;
        if (!proof || wrong.error < proof.error)
          proof = { ...wrong, by, doStampsAgree, isFromStart: !this.wasRight };
      } else if (!wrong && !proof) {
        // The rate is right again once the one that was proved no longer fits the latest arrivals.
        const limit = Math.max(tolerance, this.wrong ? this.shareOff(this.wrong) / 2 : 0);
        if (!isWithin(limit, this.wrong?.by === 'stamps' ? (stamps ?? clock) : clock)) continue;
        this.wasRight = true;
        this.wrong = undefined;
        return;
      }
    }
    this.wrong = proof ?? this.wrong;
  }

  private shareOff({ rate }: MeasuredRate): number {
    return Math.abs(rate / this.stated.rate - 1);
  }
}
