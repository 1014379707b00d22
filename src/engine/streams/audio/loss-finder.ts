import { shortest } from '../../../support/numbers.js';
import { LtcDecoder, type LtcFrame } from '../../../timecode/ltc/decoder.js';
import { secondsPerDay, timecodeToSeconds } from '../../../timecode/timecode.js';
import { CatchUp } from '../../clocks/catch-up.js';
import type { StreamClock } from '../../clocks/stream-clock.js';

/** A sign says how a loss came to light. */
export type LossSign = 'overrun' | 'reopened' | 'lateness';

export interface LossyStream {
  readonly clock: StreamClock;
  /** The card has this many seconds of latency that the driver does not report. */
  readonly offset: number;
  readonly frameBytes: number;
  /** Returns the counter of the next sample. */
  position(): number;
  /** Gives the LTC track of a block, where the stream has one. */
  readonly readLtc: ((frames: Uint8Array, take: (samples: Float32Array) => void) => void) | undefined;
  deliver(frames: Uint8Array, time: number): void;
  fill(count: number, sign: LossSign): void;
}

interface HeldBlock {
  readonly frames: Uint8Array;
  readonly time: number;
  /** This many samples are held before this block. */
  readonly from: number;
}

/** Lateness below this is the ordinary jitter of a driver. */
const JITTER_SECONDS = 0.015;
/** This much LTC holds several whole frames. */
const LTC_WINDOW_SECONDS = 0.3;
/** LTC and the clock must agree on a loss to within this. Past it, the timecode itself has jumped. */
const AGREEMENT_SECONDS = 0.1;
/** Lateness that has not shrunk for this long is a loss, because a backlog catches up and a loss never does. */
const PERSISTENCE_SECONDS = 1.2;
/** Where the driver has told of a loss, this is only long enough for a backlog to show. */
const SIGNED_PERSISTENCE_SECONDS = 0.15;
/** The arrivals of a card that has just started are too uneven to show a shorter outage than this. */
const EARLY_OUTAGE_SECONDS = 0.25;
const LONGEST_HOLD_SECONDS = 10;

/**
 * Finds out how many samples a card lost, and where. No driver says how many, and sound servers and
 * naudiodon do not even say that. So blocks that come late are held back until they prove to be a
 * backlog or to follow a loss, which the LTC in them measures to the sample, or else the clock.
 */
export class LossFinder {
  private held: HeldBlock[] = [];
  private heldCount = 0;
  private sign: LossSign = 'lateness';
  private signedAt = 0;
  private lastArrival = Infinity;
  private isAfterEarlyOutage = false;
  /** From this counter on, blocks were handed over before the clock could tell whether they were late. */
  private unjudgedFrom: number | undefined;
  private catchUp = new CatchUp();
  /** This goes on while late blocks are handed over because their LTC shows that nothing is lost. */
  private sinceLastPrompt = new CatchUp();
  private ltc: { decoder: LtcDecoder; frames: LtcFrame[] } | undefined;

  constructor(private readonly stream: LossyStream) {}

  /** `sign` is the driver's word that something is missing before this block. */
  push(frames: Uint8Array, time: number, sign?: LossSign): void {
    const { clock, offset, frameBytes, readLtc } = this.stream;
    if (sign && this.sign === 'lateness') {
      // PortAudio tells of an overrun one block after it, and that block is then held already.
      this.signedAt = this.held.at(-1)?.from ?? 0;
      this.sign = sign;
    }
    const count = frames.length / frameBytes;
    // LTC that is not locked yet could not tell a pause from a loss, but it will place what follows by itself.
    this.isAfterEarlyOutage ||=
      time - this.lastArrival > EARLY_OUTAGE_SECONDS + count / clock.countRate &&
      (!!sign || !readLtc) &&
      clock.latest > -Infinity;
    this.lastArrival = time;
    const isJudged = clock.steady || this.isAfterEarlyOutage;
    const lateness = isJudged
      ? time - offset - clock.arrival.timeAt(this.stream.position() + this.heldCount + count)
      : 0;
    if (lateness < JITTER_SECONDS && this.sign === 'lateness') {
      this.unjudgedFrom = isJudged ? undefined : (this.unjudgedFrom ?? this.stream.position());
      this.sinceLastPrompt = new CatchUp();
      this.release();
      this.stream.deliver(frames, time);
    } else {
      this.hold(frames, time, count);
      if (sign) this.catchUp = new CatchUp();
      this.catchUp.add(lateness, time);
      this.sinceLastPrompt.add(lateness, time);
      this.decide();
    }
  }

  /** Hands over what is held, with `lost` samples of silence before the first block from `at` on. */
  release(lost = 0, at = 0): void {
    const { held, sign } = this;
    this.isAfterEarlyOutage = false;
    if (held.length === 0) return;
    [this.held, this.heldCount, this.sign, this.ltc] = [[], 0, 'lateness', undefined];
    this.catchUp = new CatchUp();
    const place = sign === 'lateness' ? at : this.signedAt;
    const after = held.find(({ from }) => from >= place) ?? held.at(-1);
    // A card that is opened again may begin with a backlog, whose place has been filled with silence already.
    const surplus = sign === 'reopened' ? -lost : 0;
    for (const block of held) {
      if (block === after && (lost > 0 || sign !== 'lateness')) this.stream.fill(Math.max(0, lost), sign);
      const frames = block.frames.subarray(Math.max(0, surplus - block.from) * this.stream.frameBytes);
      if (frames.length > 0) this.stream.deliver(frames, block.time);
    }
    // Blocks that stay late although their LTC runs on show that the card's clock has paused.
    const { clock } = this.stream;
    const { steadyFor, least } = this.sinceLastPrompt;
    const hasPaused = lost <= 0 && steadyFor > PERSISTENCE_SECONDS && !clock.isOnlyLate(least);
    if (hasPaused) clock.arrival.restart();
    if (hasPaused || lost > 0) this.sinceLastPrompt = new CatchUp();
  }

  private hold(frames: Uint8Array, time: number, count: number): void {
    this.held.push({ frames: Uint8Array.from(frames), time, from: this.heldCount });
    this.heldCount += count;
  }

  private decide(): void {
    const { countRate } = this.stream.clock;
    const seconds = this.heldCount / countRate;
    if (seconds - (this.sign === 'lateness' ? 0 : this.signedAt / countRate) < LTC_WINDOW_SECONDS) return;
    const byLtc = this.measureByLtc();
    const lateness = this.catchUp.least;
    if (byLtc && (byLtc.lost === 0 || Math.abs(byLtc.lost / countRate - lateness) < AGREEMENT_SECONDS)) {
      this.release(byLtc.lost, byLtc.at);
    } else if (
      this.catchUp.steadyFor > (this.sign === 'lateness' ? PERSISTENCE_SECONDS : SIGNED_PERSISTENCE_SECONDS)
    ) {
      if (lateness >= JITTER_SECONDS) this.doubtUnjudged();
      this.release(Math.round(lateness * countRate));
    } else if (seconds > LONGEST_HOLD_SECONDS) {
      // It is still catching up, so whether anything was lost before it cannot be known yet.
      this.stream.clock.doubts.add(this.stream.position(), this.heldCount);
      this.release();
    }
  }

  /** A loss that shows as soon as the clock is steady may lie anywhere in the samples before. */
  private doubtUnjudged(): void {
    const { unjudgedFrom: from, stream } = this;
    this.unjudgedFrom = undefined;
    if (from !== undefined && !this.isAfterEarlyOutage && !stream.clock.hasOwnTimecode)
      stream.clock.doubts.add(from, stream.position() - from);
  }

  private measureByLtc(): { lost: number; at: number } | undefined {
    const { clock, readLtc } = this.stream;
    const { map, countRate } = clock;
    if (!readLtc || !map || !clock.hasOwnTimecode) return undefined;
    const unread = this.ltc ? this.held.slice(-1) : this.held;
    const heard: LtcFrame[] = this.ltc?.frames ?? [];
    this.ltc ??= {
      frames: heard,
      decoder: new LtcDecoder({ sampleRate: countRate, rate: map.rate }, (frame) => heard.push(frame)),
    };
    const { decoder } = this.ltc;
    for (const { frames } of unread) readLtc(frames, (samples) => decoder.write(samples));

    const missingBefore = ({ timecode, sample }: LtcFrame): number => {
      const expected = map.secondsAt(this.stream.position() + sample) ?? NaN;
      const samples =
        shortest(timecodeToSeconds(timecode, map.rate) - expected, secondsPerDay(map.rate)) * countRate;
      // The map is good to about a sample, and no card loses so few.
      return Math.abs(samples) < 4 ? 0 : Math.round(samples);
    };
    const last = heard.at(-1);
    // Only a frame near the end speaks for all that is held.
    if (!last || this.heldCount - last.sample > 3 * last.length || Number.isNaN(missingBefore(last)))
      return undefined;
    const intact = heard.findLast((frame) => missingBefore(frame) === 0);
    return { lost: missingBefore(last), at: intact ? intact.sample + intact.length : 0 };
  }
}
