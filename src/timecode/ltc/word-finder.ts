import { BitClock, HISTORY_MASK, LOOK_BACK_BITS } from './bit-clock.js';
import { findPhase, guessPeriods, SEARCH_BITS } from './bit-search.js';
import { EdgeProfile } from './edge-profile.js';
import { RunningSum } from './running-sum.js';
import { certaintyOf, readWord, syncDamage, type HeardWord } from './word-reader.js';
import { DATA_BITS, SYNC_BITS, SYNC_FORWARD, SYNC_REVERSE, WORD_BITS } from './word.js';

/** The octaves searched have these centres in bits a second, and cover 0.4 × 24 to 2.5 × 30 fps. */
const BANDS = [1075, 2150, 4300];
/** A shorter bit cannot be told from its neighbours. */
const SHORTEST_BIT_SAMPLES = 2.5;
const SEARCH_SECONDS = 0.05;
const CHUNK = 4096;
/** The limit allows one wrong edge or several faint ones. A sync word that has slipped by a bit has three, or 0.18. */
const MAX_DAMAGE = 0.11;
/** In a signal this clear, a word out of turn is a break. In a poorer one it may be only noise. */
const CLEAR = 6;
const MAX_MISSES = 3;
/** The clock can hang half a bit off, where sync words pass and labels do not. A new lock reads these again. */
const MAX_UNCONFIRMED = 5;

/** Returns the certainty of the bit at a place in the word that is being handed over. */
export type Certainty = (place: number) => number;

/** Turns samples into words: searches for a bit clock, follows it while sync words come, and searches again. */
export class WordFinder {
  private readonly signal: RunningSum;
  private readonly clock: BitClock;
  private readonly profile: EdgeProfile;
  private readonly bands: number[];
  private readonly searchStep: number;
  private locked = false;
  private searchAt: number;
  private narrowSearch = false;
  /** No lock reads back past the middle of the last confirmed word. Its end may belong to a spliced-in signal. */
  private readUpTo: number;
  /** This boundary opens the next word. */
  private start = 0;
  private reverse = false;
  private joined = false;
  private misses = 0;
  private unconfirmed = 0;
  private lastConfirmed = false;
  private clarity = 0;

  constructor(
    sampleRate: number,
    expectedBitRate: number | undefined,
    /** Returns whether the word was confirmed. One that was not may be handed over again. */
    private readonly onWord: (heard: HeardWord, certainty: Certainty) => boolean,
  ) {
    const rates = [...BANDS];
    while (expectedBitRate && rates[0]! > 0.7 * expectedBitRate) rates.unshift(rates[0]! / 2);
    this.bands = rates.map((rate) => sampleRate / rate).filter((period) => period > SHORTEST_BIT_SAMPLES);
    const longestBit = (1.5 * sampleRate) / rates[0]!;
    this.signal = new RunningSum((LOOK_BACK_BITS + SEARCH_BITS) * longestBit + CHUNK);
    this.clock = new BitClock(this.signal);
    this.profile = new EdgeProfile(this.signal, this.clock);
    this.searchStep = Math.ceil(SEARCH_SECONDS * sampleRate);
    this.searchAt = this.signal.end + this.searchStep;
    this.readUpTo = this.signal.end;
  }

  write(samples: Float32Array): void {
    for (let from = 0; from < samples.length;) {
      from += this.signal.append(samples, from, CHUNK);
      this.work(this.signal.end);
      const shift = this.signal.renew();
      if (shift === 0) continue;
      this.start -= this.clock.renew(shift);
      this.searchAt -= shift;
      this.readUpTo -= shift;
    }
  }

  /** Reads a word that ends with the signal, whose closing edge will never come. */
  flush(): void {
    const { signal, clock } = this;
    if (!this.locked) this.search(signal.end);
    this.work(signal.end);
    if (!this.locked) return;
    const missing = this.start + WORD_BITS + 1 - clock.next;
    if (clock.position + (missing - 1.25) * clock.period > signal.end) return;
    // What lies past the end is overwritten by later samples, so the stream keeps its count.
    const newest = signal.sums[signal.end & signal.mask]!;
    for (let i = 1; i < 2 * clock.period + 4; i++) signal.sums[(signal.end + i) & signal.mask] = newest;
    this.work(signal.end + clock.period + 2);
  }

  private work(end: number): void {
    for (;;) {
      if (this.locked) {
        const closing = this.start + WORD_BITS;
        this.clock.advance(end, closing + 1 - this.clock.next);
        if (this.clock.next <= closing) return;
        this.takeWord();
      } else {
        if (this.searchAt > this.signal.end) return;
        this.search(this.searchAt);
        this.searchAt += this.searchStep;
      }
    }
  }

  private search(end: number): void {
    const { signal, clock } = this;
    const oldest = end + CHUNK - signal.mask;
    this.narrowSearch = !this.narrowSearch;
    for (const { period } of guessPeriods(signal, end, this.bands, this.narrowSearch)) {
      if (period < SHORTEST_BIT_SAMPLES) continue;
      clock.lock(findPhase(signal, end, period), Math.max(oldest, this.readUpTo - 2 * period - 1), end);
      if (this.findSync()) return;
    }
  }

  /** Locks on the latest whole word that the clock has measured, and steps back through those before it. */
  private findSync(): boolean {
    const { steps, first, next } = this.clock;
    let recent = 0;
    for (let boundary = next - 2; boundary >= first; boundary--) {
      const one = steps[boundary & HISTORY_MASK]! * steps[(boundary + 1) & HISTORY_MASK]! > 0;
      recent = (recent >> 1) | (Number(one) << (SYNC_BITS - 1));
      if (recent !== SYNC_FORWARD && recent !== SYNC_REVERSE) continue;
      this.reverse = recent === SYNC_REVERSE;
      let start = this.reverse ? boundary : boundary - DATA_BITS;
      if (start < first || start + WORD_BITS >= next) continue;
      if (!readWord(this.clock, start, this.reverse, false, 0)) continue;
      for (let earlier = start - WORD_BITS; earlier >= first; earlier -= WORD_BITS) {
        if (syncDamage(this.clock, earlier, this.reverse) < MAX_DAMAGE) start = earlier;
      }
      this.start = start;
      this.locked = true;
      this.joined = this.lastConfirmed = false;
      this.profile.restart();
      this.misses = this.unconfirmed = 0;
      return true;
    }
    return false;
  }

  private takeWord(): void {
    const { clock, start } = this;
    const damage = syncDamage(clock, start, this.reverse);
    const synced = damage < MAX_DAMAGE;
    const origin = this.signal.origin + (synced ? this.profile.correct(start) : 0);
    const heard = synced && readWord(clock, start, this.reverse, this.joined, origin);
    this.start += WORD_BITS;
    // The first word of a lock may begin with the end of another signal, whose edges would spoil the next fit.
    this.joined = synced && start >= clock.first + WORD_BITS;
    this.misses = heard && damage === 0 ? 0 : this.misses + 1;
    if (heard) {
      // A word that a break cut short says little about the signal.
      this.clarity = Math.max(heard.clarity, this.clarity / 2);
      clock.adapt(heard.clarity);
    }
    const confirmed = heard && this.onWord(heard, (place) => certaintyOf(clock, start, heard, place));
    if (confirmed) this.readUpTo = clock.edges[(start + WORD_BITS / 2) & HISTORY_MASK]!;
    this.unconfirmed = confirmed ? 0 : this.unconfirmed + 1;
    const broken = this.clarity > CLEAR && (!synced || (this.lastConfirmed && !confirmed));
    const lost = broken || this.misses > MAX_MISSES || this.unconfirmed > MAX_UNCONFIRMED;
    this.lastConfirmed = confirmed === true;
    // Words that are measured already are worth a look, even past a bad one.
    if (!lost || this.start + WORD_BITS < clock.next) return;
    this.locked = false;
    this.searchAt = Math.ceil(clock.position) + this.searchStep;
  }
}
