import { frameRateOf, framesPerSecond, STANDARD_RATES, type FrameRate } from '../rate.js';
import type { Timecode } from '../timecode.js';
import { framesApart, secondsApart } from './confirmer.js';
import { FrameTimer, type Pace } from './frame-timer.js';
import type { HeardWord } from './word-reader.js';
import { HIGHEST_BASE } from './word.js';

const STANDARD_BASES = [24, 25, 30];
const PULL_DOWN = 1.001;
/** This share of a rate is halfway from a whole rate to its pulled-down twin. */
const MIDWAY = 0.0005;
/** A signal further than this share from a rate is off speed, and its timing says nothing about the rate. */
const AT_SPEED = 0.002;
/** This many half-second measurements in a row overturn a verdict, after a break and in an unbroken signal. */
const VOTES_AFTER_BREAK = 2;
const VOTES_UNBROKEN = 10;

function isAtSpeed(fps: number, base: number): boolean {
  return Math.abs(fps / base - 1 + MIDWAY) < AT_SPEED;
}

/**
 * Works out a signal's rate from confirmed words. The turn of a second gives the base and the turn of a
 * minute tests the drop-frame flag; only timing tells 23.976 from 24 and 29.97 from 30.
 */
export class RateFinder {
  rate: FrameRate | undefined;
  conflict: string | undefined;
  /** This is the best guess while `rate` is not certain. */
  likely: FrameRate | undefined;
  /** This rate counts labels as the signal does. */
  counting: FrameRate | undefined;

  private readonly timer: FrameTimer;
  private last: HeardWord | undefined;
  private base: number | undefined;
  private suspectedBase: number | undefined;
  private highestFrame = 0;
  private flagged: boolean | undefined;
  /** This tells whether the turn of a minute skipped two labels. */
  private skips: boolean | undefined;
  /** `pulledDown` is what the timing says, judged for the base `timedBase`. */
  private pulledDown: boolean | undefined;
  private timedBase = 0;
  private offSpeed = false;
  private votes = 0;
  private votesNeeded = VOTES_UNBROKEN;

  constructor(
    private readonly sampleRate: number,
    private readonly told: FrameRate | undefined,
  ) {
    this.timer = new FrameTimer(sampleRate);
    this.rate = this.likely = this.counting = told;
  }

  add(heard: HeardWord, opensRun: boolean): void {
    const { last } = this;
    const { timecode } = heard;
    const fps = this.sampleRate / heard.length;
    const frames = last ? framesApart(last, heard) : 0;
    this.last = heard;
    let news = timecode.frames > this.highestFrame;
    if (
      timecode.dropFrame !== this.flagged ||
      timecode.frames >= (this.base ?? HIGHEST_BASE) ||
      (last && this.isOtherSource(last, fps))
    ) {
      this.forget(timecode.dropFrame);
      news = true;
    } else if (last && frames > 0) {
      const [from, to] = heard.reverse ? [timecode, last.timecode] : [last.timecode, timecode];
      if (secondsApart(from, to) === 1) news = this.turnSecond(from, to, frames, fps) || news;
      const pace = this.timer.add((heard.sample - last.sample) / frames);
      if (pace && !opensRun) news = this.weigh(pace) || news;
    }
    if (opensRun) {
      this.timer.restart();
      this.votesNeeded = VOTES_AFTER_BREAK;
      this.votes = 0;
    }
    this.highestFrame = Math.max(this.highestFrame, timecode.frames);
    if (news || !this.likely) this.conclude(fps);
  }

  /** A step from one standard pace straight to another is no change of speed. */
  private isOtherSource(last: HeardWord, fps: number): boolean {
    const before = this.sampleRate / last.length;
    if (Math.abs(fps / before - 1) < 0.03) return false;
    return STANDARD_BASES.some((base) => base !== this.base && isAtSpeed(fps, base));
  }

  private forget(flagged: boolean): void {
    this.flagged = flagged;
    this.base = this.suspectedBase = this.skips = this.pulledDown = undefined;
    this.highestFrame = this.votes = 0;
    this.offSpeed = false;
    this.timer.restart();
  }

  /** Returns whether anything was learnt. */
  private turnSecond(from: Timecode, to: Timecode, frames: number, fps: number): boolean {
    let base = from.frames + frames - to.frames;
    const { base: knownBase, skips } = this;
    if (to.seconds === 0 && to.minutes % 10 !== 0 && (base === 28 || base === 30) && knownBase !== 28) {
      this.skips = base === 28;
      base = 30;
    }
    if (base <= Math.max(from.frames, to.frames) || base > HIGHEST_BASE) return false;
    // An edit can cut a second short, so an unlikely base has to show twice running.
    const usual = STANDARD_BASES.includes(base) || base === this.told?.base;
    const fits = base > this.highestFrame && usual;
    const expected = knownBase ?? this.told?.base;
    const atOtherSpeed = STANDARD_BASES.some((other) => other !== base && isAtSpeed(fps, other));
    const likely = base === expected || isAtSpeed(fps, base) || (expected === undefined && !atOtherSpeed);
    if (base === this.suspectedBase || (fits && likely)) {
      this.base = base;
      this.highestFrame = base - 1;
    }
    this.suspectedBase = base;
    return this.base !== knownBase || this.skips !== skips;
  }

  /** Returns whether anything was learnt. */
  private weigh({ framesPerSecond: fps, doubt }: Pace): boolean {
    const base = this.base ?? Math.round(fps);
    const { offSpeed, timedBase } = this;
    if (base !== timedBase) this.pulledDown = undefined;
    this.timedBase = base;
    this.offSpeed = !isAtSpeed(fps, base) || doubt > AT_SPEED;
    const fromMidway = fps / base - 1 + MIDWAY;
    const pulledDown = fromMidway < 0;
    if (this.offSpeed || Math.abs(fromMidway) < doubt + MIDWAY / 10) {
      this.votes = 0;
    } else if (pulledDown === this.pulledDown) {
      this.votes = 0;
      this.votesNeeded = VOTES_UNBROKEN;
    } else if (this.pulledDown === undefined || ++this.votes >= this.votesNeeded) {
      this.pulledDown = pulledDown;
      this.votes = 0;
      return true;
    }
    return offSpeed !== this.offSpeed || base !== timedBase;
  }

  private conclude(fps: number): void {
    const { told, base, highestFrame } = this;
    const drops = this.skips ?? this.flagged ?? false;
    const own = this.ownRate(drops);
    const fitsTold =
      told !== undefined &&
      highestFrame < told.base &&
      (base ?? told.base) === told.base &&
      (drops && told.base === 30) === told.dropFrame;
    this.rate = fitsTold ? told : own;
    this.counting = fitsTold ? told : base ? frameRateOf(base, drops && base === 30) : undefined;
    this.likely = this.rate ?? this.nearestRate(fps, drops);
    this.conflict = this.conflictWithTold(own, fitsTold) ?? this.conflictWithFlag(own);
  }

  private ownRate(drops: boolean): FrameRate | undefined {
    const { base } = this;
    if (base === 25) return frameRateOf(base);
    if (base !== this.timedBase) return undefined;
    // Drop frame exists for 29.97 alone, so off speed there is nothing to tell apart.
    const pulledDown = this.pulledDown ?? (drops && base === 30 && this.offSpeed ? true : undefined);
    if (pulledDown === undefined) return undefined;
    return frameRateOf(pulledDown ? base / PULL_DOWN : base, drops && base === 30);
  }

  private nearestRate(fps: number, drops: boolean): FrameRate {
    const { base, highestFrame } = this;
    const distance = (rate: FrameRate): number => Math.abs(framesPerSecond(rate) - fps);
    const possible = STANDARD_RATES.filter(
      (rate) =>
        (base ? rate.base === base : rate.base > highestFrame) &&
        rate.dropFrame === (drops && rate.base === 30),
    ).sort((a, b) => distance(a) - distance(b));
    const [nearest] = possible;
    if (nearest)
      return isAtSpeed(fps, nearest.base) || nearest.dropFrame ? nearest : frameRateOf(nearest.base);
    return frameRateOf(base && Math.ceil(fps) === base ? Number(fps.toFixed(2)) : (base ?? HIGHEST_BASE));
  }

  private conflictWithTold(own: FrameRate | undefined, fitsTold: boolean): string | undefined {
    const { told } = this;
    if (!told) return undefined;
    if (!fitsTold && !own) return `The timecode's labels do not fit ${told.name} fps.`;
    const comparable = !fitsTold || STANDARD_RATES.some((rate) => rate.name === told.name);
    if (!own || own.name === told.name || !comparable) return undefined;
    return `The timecode runs at ${own.name} fps, not ${told.name}.`;
  }

  private conflictWithFlag(own: FrameRate | undefined): string | undefined {
    const { flagged, skips } = this;
    if (skips !== undefined && skips !== flagged) {
      return skips
        ? 'The timecode drops frames, but its drop-frame flag is not set.'
        : "The timecode's drop-frame flag is set, but it drops no frames.";
    }
    if (!flagged || !own || own.name === '29.97df') return undefined;
    return `The timecode's drop-frame flag is set, but it runs at ${parseFloat(own.name)} fps, not 29.97.`;
  }
}
