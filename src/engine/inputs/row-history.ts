/** Tracker and sensor inputs keep their recent rows here by counter, and a take finds its place among them. */
import type { StreamClock } from '../clocks/stream-clock.js';
import type { TakeWindow } from './part-timing.js';

/** A row is one frame, or the samples of one message. */
export interface HistoryRow {
  readonly counter: number;
  readonly count: number;
  /** The row arrived at this time on the monotonic clock. */
  readonly time: number;
  readonly clock: StreamClock;
  /** The stream last started, or came back, at this counter. */
  readonly since: number;
}

/** A datagram that another has overtaken can still take its place for this long. */
const REORDERING_SECONDS = 0.1;

/** Holds only what came, so a long absence costs no memory. */
export class RowHistory<Kept extends HistoryRow> {
  /** This is the counter after the newest row. */
  end = 0;
  /** Before this counter nothing changes any more, and whatever has no row is a gap. */
  settled = 0;
  private readonly rows: Kept[] = [];

  /** Adds a row, or returns false if its place is taken or settled. */
  add(row: Kept): boolean {
    const at = row.counter >= this.end ? this.rows.length : this.indexAfter(row.counter);
    if (row.counter < this.settled || row.counter + row.count > (this.rows[at]?.counter ?? Infinity))
      return false;
    this.rows.splice(at, 0, row);
    this.end = Math.max(this.end, row.counter + row.count);
    return true;
  }

  /** Settles the rows that came some time before `now`, and enters their gaps in their clocks. */
  settle(now: number): void {
    for (const { counter, count, time, clock } of this.between(this.settled, this.end)) {
      if (time > now - REORDERING_SECONDS) return;
      clock.gaps.add(this.settled, counter - this.settled);
      this.settled = counter + count;
    }
  }

  /** Nothing more will come for the counters before this one. */
  giveUpUntil(counter: number, clock: StreamClock): void {
    this.settle(Infinity);
    if (!(counter > this.end)) return;
    clock.gaps.add(this.end, counter - this.end);
    this.end = this.settled = counter;
  }

  /** Gives the rows that it has dropped. */
  forgetBefore(time: number): Kept[] {
    const kept = this.rows.findIndex((row) => row.time >= time);
    return this.rows.splice(0, kept < 0 ? this.rows.length : kept);
  }

  /** Yields the rows that hold any counter from `from` up to `to`. */
  *between(from: number, to: number): Generator<Kept> {
    for (let at = this.indexAfter(from); (this.rows[at]?.counter ?? Infinity) < to; at++)
      yield this.rows[at]!;
  }

  /** Finds a take's first settled row, and gives its clock and the earliest counter that its file may begin at. */
  startOf(take: TakeWindow): { clock: StreamClock; oldest: number } | undefined {
    let known: { clock: StreamClock; start: number } | undefined;
    for (const row of this.between(0, this.settled)) {
      const { clock } = row;

      if (known?.clock !== clock) known = { clock, start: Math.round(clock.counterAt(take.start)) };
      if (row.counter + row.count <= known.start) continue;
      return row.counter < endOf(take, clock)
        ? { clock, oldest: Math.max(row.since, this.rows[0]!.counter) }
        : undefined;
    }
    return undefined;
  }

  /** Finds the first row that ends after a counter. */
  private indexAfter(counter: number): number {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rows[middle]!.counter + this.rows[middle]!.count <= counter) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function endOf({ start, duration = Infinity, end }: TakeWindow, clock: StreamClock): number {
  const planned = Math.round(clock.counterAt(start)) + Math.round(duration * clock.countRate);
  return Math.min(planned, end ? Math.round(clock.counterAt(end)) : Infinity);
}
