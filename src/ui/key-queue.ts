/** Keys wait no longer than this, so that a slow disk or a PC that is cut off cannot take the keyboard. */
const LONGEST_HOLD_MILLISECONDS = 2000;

/** Holds keys back while an earlier one is still changing what they mean, so that fast typing does what slow typing does. */
export class KeyQueue {
  /** The key that is acting was pressed at this time of `performance.now()`, and may have waited since. */
  pressedAt = 0;
  private readonly waiting: { readonly key: string; readonly at: number }[] = [];
  private readonly holds = new Set<Promise<unknown>>();

  /** `goesAhead` picks the keys that do not wait for a hold. They still never pass another key. */
  constructor(
    private readonly act: (key: string) => void,
    private readonly goesAhead: (key: string) => boolean,
  ) {}

  get isHeld(): boolean {
    return this.holds.size > 0;
  }

  /** The key that is acting has waited this many seconds. */
  get waited(): number {
    return (performance.now() - this.pressedAt) / 1000;
  }

  push(key: string): void {
    this.waiting.push({ key, at: performance.now() });
    this.drain();
  }

  holdFor(work: Promise<unknown>): void {
    const release = (): void => {
      clearTimeout(timer);
      this.holds.delete(work);
      this.drain();
    };
    const timer = setTimeout(release, LONGEST_HOLD_MILLISECONDS).unref();
    this.holds.add(work);
    // Whoever else waits for the work may yet open a prompt, and must come first.
    void Promise.allSettled([work]).then(() => setImmediate(release));
  }

  private drain(): void {
    const { waiting } = this;
    while (waiting.length > 0 && (!this.isHeld || this.goesAhead(waiting[0]!.key))) {
      const { key, at } = waiting.shift()!;
      this.pressedAt = at;
      this.act(key);
    }
  }
}
