import type { Time } from '../time.js';
import type { Disk, DiskFile } from './disk.js';

/** Node has four threads for all file calls, so a takes folder and its mirror get two each. */
const MAX_CALLS = 2;
const STALLED_SECONDS = 2;
/** An engine that quits leaves a disk behind once it has been silent for this long, or sooner in a hurry. */
export const DEAD_SECONDS = 30;
const HURRIED_SECONDS = 5;

/** A volume is the way to one folder of takes. However its disk hangs, it leaves threads for the other disk. */
export class Volume {
  readonly disk: Disk;
  isHurried = false;
  private readonly running = new Set<{ readonly since: number }>();
  private readonly waiting: (() => void)[] = [];
  private readonly occupied = new Map<string, Promise<unknown>>();
  private calls = 0;

  constructor(
    readonly root: string,
    private readonly time: Time,
    disk: Disk,
  ) {
    const limited = this.limited(disk);
    this.disk = { ...limited, create: async (path) => this.limited(await limited.create(path)) };
  }

  /** A call has gone unanswered for so long that nothing should wait for this disk. */
  get isStalled(): boolean {
    return this.isSilentFor(STALLED_SECONDS);
  }

  /** Gives the work's result, or undefined once the disk has stalled or the time is up. The work goes on. */
  unlessStalled<T>(seconds: number, work: Promise<T>): Promise<T | undefined> {
    const limit = this.time.now() + seconds;
    return this.unless(() => this.isStalled || this.time.now() > limit, work);
  }

  /** Does the same for an engine that quits, after which no work goes on. */
  unlessDead<T>(work: Promise<T>): Promise<T | undefined> {
    return this.unless(() => this.isSilentFor(this.isHurried ? HURRIED_SECONDS : DEAD_SECONDS), work);
  }

  /** Makes it known that some work may still write a take's take.json, and would undo any other change to it. */
  occupy(folder: string, work: Promise<unknown>): void {
    const all = Promise.allSettled([this.occupied.get(folder), work]).then(() => {
      if (this.occupied.get(folder) === all) this.occupied.delete(folder);
    });
    this.occupied.set(folder, all);
  }

  async vacated(folder: string): Promise<void> {
    while (this.occupied.has(folder)) await this.occupied.get(folder);
  }

  private async unless<T>(isHopeless: () => boolean, work: Promise<T>): Promise<T | undefined> {
    const outcome = work.then((value) => ({ value }));
    for (;;) {
      const settled = await this.time.within(0.1, outcome);
      if (settled ?? isHopeless()) return settled?.value;
    }
  }

  private isSilentFor(seconds: number): boolean {
    return [...this.running].some(({ since }) => this.time.now() - since > seconds);
  }

  private limited<Calls extends Disk | DiskFile>(calls: Calls): Calls {
    const entries = Object.entries(calls) as [string, (...args: unknown[]) => Promise<unknown>][];
    return Object.fromEntries(
      entries.map(([name, call]) => [name, (...args: unknown[]) => this.inTurn(() => call(...args))]),
    ) as unknown as Calls;
  }

  private async inTurn<T>(call: () => Promise<T>): Promise<T> {
    if (this.calls++ >= MAX_CALLS) await new Promise<void>((resolve) => this.waiting.push(resolve));
    const started = { since: this.time.now() };
    this.running.add(started);
    try {
      return await call();
    } finally {
      this.running.delete(started);
      this.calls--;
      this.waiting.shift()?.();
    }
  }
}
