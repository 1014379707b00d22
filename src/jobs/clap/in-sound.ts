/**
 * A clap is a sudden noise that dies away at once. It is looked for in the differences between samples, where a
 * hum or a cello is faint. All times here are in milliseconds, and all ratios are of energy.
 */
import type { JobProgress } from '../progress.js';
import { samplesOf, type Sound } from '../whole-take/sounds.js';
import type { Interval, WholeTake } from '../whole-take/whole-take.js';
import type { Sighting } from './sighting.js';

const ratio = (decibels: number): number => 10 ** (decibels / 10);

/** It stands out from the mean and from the loudest of the time before it. */
const BEFORE = { from: -50, to: -3, overMean: ratio(15), overLoudest: ratio(8) };
/** It peaks this soon, and its first moment is nearly that loud. A far microphone has the peak from the walls. */
const ATTACK = { to: 30, first: 3, share: ratio(-12) };
/** Within this time there is a lull. */
const DECAY = { from: 20, to: 200, lull: 10, share: ratio(-10) };
/** A plucked or struck note leaves a new sound that repeats itself at one of these lags. */
const TONE = {
  from: 2,
  to: 42,
  lags: [2, 20],
  likeness: 0.6,
  share: ratio(-18),
  overMean: ratio(6),
} as const;
/** Nothing fainter is a clap, however quiet the room. */
const FAINTEST = ratio(-75);
/** A click this much fainter than the input's loudest clap is a footstep or a chair. */
const FAINTEST_SHARE = ratio(-15);
/** It begins where it reaches this share of its first peak's amplitude. */
const EDGE = 0.25;
/** Sound crosses a large room in this time, so what several microphones hear within it is one clap. */
const SAME_CLAP_SECONDS = 0.06;
const PRECISION_SECONDS = 0.001;
const SEARCHED_AT_ONCE = 2000;

interface Heard extends Sighting {
  readonly energy: number;
}

function meanOf(values: Float32Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function greatestOf(values: Float32Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

function productOf(values: Float32Array, a: number, b: number, length: number): number {
  let sum = 0;
  for (let at = 0; at < length; at++) sum += values[a + at]! * values[b + at]!;
  return sum;
}

/** Finds the claps in one channel, in a window that moves along it. */
class ClapFinder {
  readonly claps: Heard[] = [];
  /** This many samples make about a millisecond. */
  private readonly step: number;
  private readonly slopes: Float32Array;
  private filled = 0;
  /** The window begins at this sample. */
  private first = 0;
  private previous = 0;
  private deafUntil = 0;

  constructor(
    private readonly sampleRate: number,
    private readonly start: number,
  ) {
    this.step = Math.round(sampleRate / 1000);
    this.slopes = new Float32Array((SEARCHED_AT_ONCE + DECAY.to - BEFORE.from) * this.step);
  }

  add(sample: number): void {
    this.slopes[this.filled++] = sample - this.previous;
    this.previous = sample;
    if (this.filled < this.slopes.length) return;
    this.search();
    const searched = SEARCHED_AT_ONCE * this.step;
    this.slopes.copyWithin(0, searched);
    [this.filled, this.first] = [this.filled - searched, this.first + searched];
  }

  search(): void {
    const { step, slopes } = this;
    const energies = new Float32Array(Math.floor(this.filled / step)).map(
      (_, at) => productOf(slopes, at * step, at * step, step) / step,
    );
    for (let at = -BEFORE.from; at < energies.length - DECAY.to; at++) {
      // This is implied by the tests that follow, and spares them for nearly all sound.
      if (energies[at]! < Math.max(FAINTEST, BEFORE.overLoudest * energies[at + BEFORE.to - 1]!)) continue;
      const energy = this.first + at * step < this.deafUntil ? undefined : this.energyOfClap(energies, at);
      if (energy === undefined) continue;
      const edge = slopes.subarray((at - 1) * step, (at + ATTACK.first) * step);
      const threshold = EDGE * greatestOf(edge);
      const sample = this.first + (at - 1) * step + edge.findIndex((slope) => Math.abs(slope) >= threshold);
      this.claps.push({
        seconds: this.start + sample / this.sampleRate,
        precision: PRECISION_SECONDS,
        energy,
      });
      this.deafUntil = sample + SAME_CLAP_SECONDS * this.sampleRate;
    }
  }

  /** Gives undefined unless a clap begins at this millisecond. */
  private energyOfClap(energies: Float32Array, at: number): number | undefined {
    const during = (from: number, to: number): Float32Array => energies.subarray(at + from, at + to);
    const before = during(BEFORE.from, BEFORE.to);
    const [background, peak] = [meanOf(before), greatestOf(during(0, ATTACK.to))];
    if (energies[at]! < Math.max(BEFORE.overLoudest * greatestOf(before), ATTACK.share * peak))
      return undefined;
    if (peak < BEFORE.overMean * background) return undefined;
    let lull = Infinity;
    for (let from = DECAY.from; from < DECAY.to; from += DECAY.lull)
      lull = Math.min(lull, meanOf(during(from, from + DECAY.lull)));
    if (lull > DECAY.share * peak) return undefined;
    const isNew =
      meanOf(during(TONE.from, TONE.to)) > Math.max(TONE.share * peak, TONE.overMean * background);
    return isNew && this.repeats(at) ? undefined : peak;
  }

  private repeats(at: number): boolean {
    const { slopes, step } = this;
    const [from, length] = [(at + TONE.from) * step, (TONE.to - TONE.from) * step];
    const own = productOf(slopes, from, from, length);
    for (let later = from + TONE.lags[0] * step; later < from + TONE.lags[1] * step; later++) {
      if (
        productOf(slopes, from, later, length) >
        TONE.likeness * Math.sqrt(own * productOf(slopes, later, later, length))
      )
        return true;
    }
    return false;
  }
}

/** Gives the claps that an input heard, each at the time of the microphone that was nearest to it. */
export async function clapsInSound(
  take: WholeTake,
  sounds: readonly Sound[],
  interval: Interval,
  job: JobProgress,
): Promise<Sighting[]> {
  const heard: Heard[][] = [];
  for (const sound of sounds) {
    const { channels, sampleRate } = sound;
    const listening = channels.flatMap(({ isLtc }, index) =>
      isLtc ? [] : { index, finder: new ClapFinder(sampleRate, interval.from) },
    );
    if (listening.length === 0) continue;
    let seconds = 0;
    for await (const block of samplesOf(take, sound, interval)) {
      for (const { index, finder } of listening)
        for (let at = index; at < block.length; at += channels.length) finder.add(block[at]!);
      seconds += block.length / channels.length / sampleRate;
      if (job.due) await job.progress(seconds / (interval.to - interval.from));
    }
    for (const { finder } of listening) {
      finder.search();
      heard.push(finder.claps);
    }
  }
  const claps: Heard[] = [];
  for (const clap of heard.flat().sort((a, b) => a.seconds - b.seconds)) {
    const last = claps.at(-1);
    if (!last || clap.seconds - last.seconds > SAME_CLAP_SECONDS) claps.push(clap);
    else claps[claps.length - 1] = { ...last, energy: Math.max(last.energy, clap.energy) };
  }
  const loudest = claps.reduce((most, { energy }) => Math.max(most, energy), 0);
  return claps.filter(({ energy }) => energy >= FAINTEST_SHARE * loudest);
}
