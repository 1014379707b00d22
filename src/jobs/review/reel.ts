import { framesPerSecond, frameRateOf, DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import type { Interval, WholeTake } from '../whole-take/whole-take.js';

/** The lanes show this much at a time, or all of a take that is at most twice as long. */
const PAGE_SECONDS = 10;
const PLAYABLE_RATES = { least: 23, most: 60 };

/** A reel says which time each picture of the video holds. It reaches from `from` to `to` on the take's timeline. */
export class Reel implements Interval {
  readonly rate: FrameRate;
  readonly perSecond: number;
  readonly pictures: number;
  readonly from: number;
  readonly to: number;
  readonly pageSeconds: number;
  readonly pages: number;

  /** It runs at the rate of the fastest camera, so that no picture is dropped, or else at that of the timecode. */
  constructor(take: WholeTake) {
    const cameras = take.tracks.flatMap(({ track }) => (track.type === 'video' ? track.parts[0]!.rate : []));
    const [rate] = [...cameras.sort((a, b) => b - a), framesPerSecond(take.fps)].filter(
      (one) => one >= PLAYABLE_RATES.least && one <= PLAYABLE_RATES.most,
    );
    this.rate = rate === undefined ? DEFAULT_RATE : frameRateOf(rate);
    this.perSecond = framesPerSecond(this.rate);
    const first = Math.round(take.from * this.perSecond);
    this.pictures = Math.max(1, Math.round(take.to * this.perSecond) - first);
    this.from = first / this.perSecond;
    this.to = (first + this.pictures) / this.perSecond;
    const seconds = this.pictures / this.perSecond;
    this.pageSeconds = seconds <= 2 * PAGE_SECONDS ? seconds : PAGE_SECONDS;
    this.pages = this.pageOf(this.pictures - 1) + 1;
  }

  /** Every panel shows this instant, which makes it the nearest to all that happens during the picture. */
  middleOf(picture: number): number {
    return this.from + (picture + 0.5) / this.perSecond;
  }

  pageOf(picture: number): number {
    return Math.floor((picture + 0.5) / this.perSecond / this.pageSeconds);
  }

  page(index: number): Interval {
    return { from: this.from + index * this.pageSeconds, to: this.from + (index + 1) * this.pageSeconds };
  }
}
