import { smallPictures, type SmallPicture } from '../../devices/media/small-pictures.js';
import { messageOf } from '../../support/errors.js';
import type { TrackPart } from '../../take/track.js';

/** A picture is shown from the count `from` until the count `to`. */
export interface BufferedPicture extends SmallPicture {
  readonly from: number;
  readonly to: number;
}

const LONGEST_SIDE = 96;
const HAS_INDEX = /\.(mov|mp4|m4v|mkv|webm)$/i;
/** An index may lead to a key picture that is shown a little later than asked, and a file without one is entered blindly. */
const RUN_UP_SECONDS = { indexed: 0.5, blind: 2, most: 64 };
/** This many pictures are decoded beyond the last that is wanted. */
const PICTURES_AHEAD = 4;

/** Holds the pictures of one file from some count on, which one ffmpeg decodes as they are wanted. */
export class PictureBuffer {
  readonly pictures: BufferedPicture[] = [];
  /** Every picture from `start` until `reached` is here, if the file has it. */
  reached: number;
  isOver = false;
  failure: string | undefined;
  private wanted: number;
  private wake = (): void => undefined;
  private readonly closing = new AbortController();

  constructor(
    readonly part: TrackPart,
    private start: number,
  ) {
    this.reached = this.wanted = start;
    void this.fill()
      .catch((error: unknown) => (this.failure = messageOf(error)))
      .finally(() => (this.isOver = true));
  }

  /** Tells whether it has the picture at a count, or is within `reach` counts of it. */
  serves(counter: number, reach: number): boolean {
    return counter >= this.start && counter < this.reached + reach;
  }

  /** Decodes on to the count `to`, and forgets what lies before `from`. */
  keep(from: number, to: number): void {
    this.wanted = to;
    // The newest picture stays, to stand in while decoding lags.
    while (this.pictures.length > 1 && this.pictures[0]!.to <= from)
      this.start = Math.max(this.start, this.pictures.shift()!.to);
    this.wake();
  }

  close(): void {
    this.closing.abort();
    this.wake();
  }

  private async fill(): Promise<void> {
    const { indexed, blind, most } = RUN_UP_SECONDS;
    let runUp = HAS_INDEX.test(this.part.path) ? indexed : blind;
    while (!(await this.decode(runUp, runUp < most)) && !this.closing.signal.aborted) runUp *= 4;
  }

  /** Returns false where it `mayRetry` and the run-up was too short to give the first picture. */
  private async decode(runUp: number, mayRetry: boolean): Promise<boolean> {
    const { path, rate, video } = this.part;
    const { signal } = this.closing;
    const { start_time, stampedLateBy = 0 } = video?.stream ?? {};
    const origin = (Number(start_time) || 0) + stampedLateBy / rate;
    const isEven = video?.isEven ?? true;
    const from = (this.start - 1) / rate - (isEven ? 0 : video!.longestPause);
    const seek = from > runUp ? origin + from - runUp : undefined;
    const awaitsKey = seek !== undefined && !HAS_INDEX.test(path);
    const canRetry = mayRetry && seek !== undefined;
    const request = { path, from: origin + from, seek, awaitsKey, longestSide: LONGEST_SIDE };
    let last: BufferedPicture | undefined;
    for await (const picture of smallPictures(request, signal)) {
      const exact = (picture.seconds - origin) * rate;
      const at = isEven ? Math.round(exact) : exact;
      if (!last && at > this.start && canRetry) return false;
      // Where pictures come unevenly, only the next one tells how long a picture lasts.
      if (last && !isEven) this.add({ ...last, to: at });
      last = { ...picture, from: at, to: at + 1 };
      if (isEven) this.add(last);
      while (this.reached > this.wanted + PICTURES_AHEAD && !signal.aborted)
        await new Promise<void>((resolve) => (this.wake = resolve));
    }
    if (last && !isEven) this.add({ ...last, to: Math.max(last.to, this.part.length) });
    return last !== undefined || !canRetry;
  }

  private add(picture: BufferedPicture): void {
    this.pictures.push(picture);
    this.reached = Math.max(this.reached, picture.to);
  }
}
