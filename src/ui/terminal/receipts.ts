/** After this long a question may have been lost. */
const ASK_AGAIN_MILLISECONDS = 1000;
/** The answers to questions that were asked in a row all come within this time. */
const IN_A_ROW_MILLISECONDS = 300;

/** Counts the terminal's answers against the questions, as they all look alike and one may be lost. Times are in ms. */
export class Receipts {
  /** The last frame that was confirmed took this many seconds to be answered. */
  lag = 0;
  /** The frames that are not confirmed were sent at these times. */
  private readonly frames: number[] = [];
  /** This many open questions were asked again, behind those frames. */
  private repeats = 0;
  private lastAsked = -Infinity;
  private lastAnswered = -Infinity;

  get open(): number {
    return this.frames.length + this.repeats;
  }

  /** Returns what may be sent now; a question counts as sent. A key may put a second frame behind the one on its way. */
  next(now: number, afterKey: boolean): 'frame' | 'question' | undefined {
    if (this.frames.length === 0 && now - this.lastAnswered > IN_A_ROW_MILLISECONDS) this.repeats = 0;
    if (this.repeats === 0 && this.frames.length <= Number(afterKey)) return 'frame';
    if (this.frames.length === 0 || now - this.lastAsked < ASK_AGAIN_MILLISECONDS) return undefined;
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
