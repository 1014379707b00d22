/** Milliseconds after which a question may have been lost, and is asked again. */
const ASK_AGAIN = 1000;
/** Milliseconds in which the answers to questions that were asked in a row all come. */
const IN_A_ROW = 300;

/** Counts the terminal's answers against the questions. They all look alike, and one may be lost. Times are in milliseconds. */
export class Receipts {
  /** Seconds from the last frame that was confirmed to its answer. */
  lag = 0;
  /** When each frame that is not confirmed was sent. */
  private readonly frames: number[] = [];
  /** Open questions that were asked again, behind those frames. */
  private repeats = 0;
  private lastAsked = -Infinity;
  private lastAnswered = -Infinity;

  get open(): number {
    return this.frames.length + this.repeats;
  }

  /** What may be sent now; a question counts as sent. A key may put a second frame behind the one on its way. */
  next(now: number, afterKey: boolean): 'frame' | 'question' | undefined {
    if (this.frames.length === 0 && now - this.lastAnswered > IN_A_ROW) this.repeats = 0;
    if (this.repeats === 0 && this.frames.length <= Number(afterKey)) return 'frame';
    if (this.frames.length === 0 || now - this.lastAsked < ASK_AGAIN) return undefined;
    this.repeats++;
    this.lastAsked = now;
    return 'question';
  }

  sentFrame(now: number): void {
    this.frames.push((this.lastAsked = now));
  }

  answered(now: number): void {
    const sent = this.frames.shift();
    if (sent === undefined) this.repeats = Math.max(0, this.repeats - 1);
    else this.lag = (now - sent) / 1000;
    this.lastAnswered = now;
  }
}
