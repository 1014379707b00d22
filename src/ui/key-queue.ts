/** Keys wait no longer than this, so that a slow disk or a PC that is cut off cannot take the keyboard. */
const LONGEST_HOLD_MILLISECONDS = 2000;

interface KeyPress {
  readonly key: string;
  readonly at: number;
}

interface HoldOptions {
  /** The work starts or stops a take, so until it is done the console's idea of the running one is wrong. */
  readonly changesTake?: boolean;
}

/** Holds keys back while an earlier one is still changing what they mean, so that fast typing does what slow typing does. */
export class KeyQueue {
  /** The key that is acting was pressed at this time of `performance.now()`, and may have waited since. */
  pressedAt = 0;
  private hasWaited = false;
  private readonly waiting: KeyPress[] = [];
  private readonly holds = new Map<Promise<unknown>, HoldOptions>();

  /** `goesAhead` picks the keys that do not wait for a hold. They still never pass another key. */
  constructor(
    private readonly act: (key: string) => void,
    private readonly goesAhead: (key: string) => boolean,
  ) {}

  get isHeld(): boolean {
    return this.holds.size > 0;
  }

  get awaitsTake(): boolean {
    return [...this.holds.values()].some(({ changesTake }) => changesTake);
  }

  /** The acting key has waited this many seconds. One that did not wait gives none, as an older engine would refuse it. */
  get waited(): number | undefined {
    return this.hasWaited ? (performance.now() - this.pressedAt) / 1000 : undefined;
  }

  push(key: string): void {
    const press = { key, at: performance.now() };
    this.waiting.push(press);
    this.drain(press);
  }

  holdFor(work: Promise<unknown>, options: HoldOptions = {}): void {
    const release = (): void => {
      clearTimeout(timer);
      this.holds.delete(work);
      this.drain();
    };
    const timer = setTimeout(release, LONGEST_HOLD_MILLISECONDS).unref();
    this.holds.set(work, options);
    // Whoever else waits for the work may yet open a prompt, and must come first.
    void Promise.allSettled([work]).then(() => setImmediate(release));
  }

  private drain(fresh?: KeyPress): void {
    const { waiting } = this;
    while (waiting.length > 0 && (!this.isHeld || this.goesAhead(waiting[0]!.key))) {
      const press = waiting.shift()!;
      [this.pressedAt, this.hasWaited] = [press.at, press !== fresh];
      this.act(press.key);
    }
  }
}
