import { shortest } from '../../support/numbers.js';
import type { FrameRate } from '../rate.js';
import { framesPerDay, timecodeToFrames, type Timecode } from '../timecode.js';
import type { Certainty } from './word-finder.js';
import type { HeardWord } from './word-reader.js';
import { LABEL_MASK, placeOf } from './word.js';

const LONGEST_GAP_FRAMES = 40;
/** Two words of one run may lie this far from a whole number of frames apart. */
const GAP_TOLERANCE_FRAMES = 0.2;
const MAX_WAITING = 24;
/** Each bit of the label must gather these log odds over the words of a new run. */
const MIN_EVIDENCE = 25;
/** Above this, a misread edge is out of the question. */
const SPOTLESS_CLARITY = 12;
/** A user bit read with smaller log odds does not overrule a steady value. */
const DOUBTFUL = 14;
const LABEL_PLACES = Array.from({ length: 32 }, (_, index) => index)
  .filter((index) => (LABEL_MASK >> index) & 1)
  .map(placeOf);

/** Returns the whole frames from one word to a later one, or 0 where they are not on one grid. */
export function framesApart(earlier: HeardWord, later: HeardWord): number {
  const gap = (2 * (later.sample - earlier.sample)) / (earlier.length + later.length);
  const frames = Math.round(gap);
  const onGrid = frames <= LONGEST_GAP_FRAMES && Math.abs(gap - frames) < GAP_TOLERANCE_FRAMES;
  return onGrid && earlier.reverse === later.reverse ? frames : 0;
}

/** Returns whole seconds from one label to another, across midnight. */
export function secondsApart(from: Timecode, to: Timecode): number {
  const seconds =
    (to.hours - from.hours) * 3600 + (to.minutes - from.minutes) * 60 + to.seconds - from.seconds;
  return seconds === -86_399 ? 1 : seconds;
}

/**
 * Lets through only words that their neighbours bear out. A word that continues the run passes at
 * once. Any other waits until enough words agree with it, and then they all pass. None is made up.
 */
export class Confirmer {
  private last: HeardWord | undefined;
  private waiting: { heard: HeardWord; evidence: number[] }[] = [];
  private heardUserBits: number | undefined;
  private heardAt = -Infinity;
  private steadyUserBits: number | undefined;

  constructor(
    private readonly sampleRate: number,
    private readonly onConfirmed: (heard: HeardWord, opensRun: boolean) => void,
  ) {}

  /** `counting` is how labels are thought to count from one second into the next. Returns whether the word passed. */
  offer(heard: HeardWord, certainty: Certainty, counting: FrameRate | undefined): boolean {
    this.steadyUserBitsOf(heard, certainty);
    if (this.last && this.continues(this.last, heard, counting)) {
      this.pass(heard, false);
      return true;
    }
    this.waiting = this.waiting.filter((word) => word.heard.sample < heard.sample - heard.length / 2);
    if (this.waiting.push({ heard, evidence: LABEL_PLACES.map(certainty) }) > MAX_WAITING) {
      this.waiting.shift();
    }
    const run = this.waiting.slice(-1);
    for (const earlier of this.waiting.slice(0, -1).reverse()) {
      if (this.continues(earlier.heard, run[0]!.heard, counting)) run.unshift(earlier);
    }
    const words = run.map((word) => word.heard);
    const proven = (_: number, bit: number): boolean =>
      run.reduce((sum, word) => sum + word.evidence[bit]!, 0) >= MIN_EVIDENCE;
    if (run.length < this.wordsNeeded(words) || !LABEL_PLACES.every(proven)) return false;
    for (const word of words) this.pass(word, word === words[0]);
    return true;
  }

  private continues(earlier: HeardWord, later: HeardWord, counting: FrameRate | undefined): boolean {
    const frames = framesApart(earlier, later);
    const from = (later.reverse ? later : earlier).timecode;
    const to = (later.reverse ? earlier : later).timecode;
    if (frames < 1 || from.dropFrame !== to.dropFrame) return false;
    const seconds = secondsApart(from, to);
    if (seconds === 0) return to.frames - from.frames === frames;
    // Before the base is known, the pace says which frame ends a second.
    const isLast = Math.abs(this.sampleRate / later.length - from.frames - 1) < 0.2;
    if (seconds === 1 && frames === 1 && to.frames === 0 && isLast) return true;
    if (!counting || from.frames >= counting.base || to.frames >= counting.base) return false;
    const counted = timecodeToFrames(to, counting) - timecodeToFrames(from, counting);
    return shortest(counted, framesPerDay(counting)) === frames;
  }

  /**
   * Clicks can spoil the same bit of several words, the more likely the more words they spoil
   * altogether. In a running signal that looks like a jump which keeps the old timing.
   */
  private wordsNeeded(run: HeardWord[]): number {
    const { last } = this;
    const first = run[0]!;
    const unread = Math.round((run.at(-1)!.sample - first.sample) / first.length) + 1 - run.length;
    const poor = 4 + Math.min(unread, 3);
    if (last && framesApart(last, first) > 0) {
      const offGrid = shortest((first.sample - last.sample) / first.length, 1);
      if (Math.abs(offGrid) < 0.02) return poor + 1;
    }
    if (run.filter((word) => word.clarity > SPOTLESS_CLARITY).length >= 2) return 2;
    return poor;
  }

  private pass(heard: HeardWord, opensRun: boolean): void {
    this.last = heard;
    if (this.waiting.length > 0) this.waiting = [];
    this.onConfirmed(heard, opensRun);
  }

  /** User bits follow no rule, but mostly stand still. Then a change that rests on doubtful bits alone is noise. */
  private steadyUserBitsOf(heard: HeardWord, certainty: Certainty): void {
    const { userBits } = heard;
    const isNew = heard.sample > this.heardAt + heard.length / 2;
    if (isNew && userBits === this.heardUserBits) this.steadyUserBits = userBits;
    this.heardAt = heard.sample;
    this.heardUserBits = userBits;
    const steady = this.steadyUserBits;
    if (steady === undefined || steady === userBits) return;
    for (let index = 0; index < 32; index++) {
      if (((steady ^ userBits) >> index) & 1 && certainty(placeOf(index) + 4) > DOUBTFUL) {
        this.steadyUserBits = undefined;
        return;
      }
    }
    heard.userBits = steady;
  }
}
