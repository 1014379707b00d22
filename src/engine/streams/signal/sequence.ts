/** Counters of 8, 16 and 32 bits start again at these. */
const WRAPS = [2 ** 8, 2 ** 16, 2 ** 32];
/** A message can be overtaken by this many others. A larger step back is a counter that started again. */
const MAX_OVERTAKEN = 32;

/** Reads a sensor's sequence numbers, which count either its messages or its samples. */
export class Sequence {
  /** The number that was last asked about followed straight on from the one before. */
  isContiguous = false;
  private last: { number: number; count: number } | undefined;
  private highest = 0;
  private countsMessages = false;

  /** Counts the samples between the newest message and this one: 0 for the next, and negative for a late one. */
  skipTo(number: number, count: number): number {
    const { last } = this;
    this.highest = Math.max(this.highest, Math.abs(number));
    const period = WRAPS.find((wrap) => this.highest < wrap) ?? Infinity;
    let step = number - (last?.number ?? number);
    if (step < -period / 2) step += period;
    else if (period - step < MAX_OVERTAKEN && step > 0) step -= period;
    if (last && step > 0 && step < last.count) this.countsMessages = true;
    const skip = !last ? 0 : this.countsMessages ? (step - 1) * count : step - last.count;
    this.isContiguous = skip === 0;
    const isLate = skip < 0 && -skip <= MAX_OVERTAKEN * count;
    if (!isLate) this.last = { number, count };
    return isLate ? skip : Math.max(0, skip);
  }

  /** The message that was last asked about is the newest after all. */
  restartAt(number: number, count: number): void {
    this.last = { number, count };
  }
}
