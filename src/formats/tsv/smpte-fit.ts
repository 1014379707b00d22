/** Turns a jittery SMPTE column into a rate, a start and a speed. */
import type { MotionTimecode } from '../../motion/model.js';
import { clamp, shortest, wrap } from '../../support/numbers.js';
import { LineFit } from '../../timecode/line-fit.js';
import { frameRateOf, type FrameRate } from '../../timecode/rate.js';
import {
  formatTimecode,
  framesToSeconds,
  labelFault,
  secondsPerDay,
  timecodeToSeconds,
} from '../../timecode/timecode.js';
import type { Table } from '../text/table.js';
import { parseSmpteCell, type SmpteCell } from './smpte-cell.js';

/** The warning of a jump begins so. A reader that has a better clock than the column leaves it out. */
export const UNSTEADY_COLUMN =
  'The SMPTE column jumps or stalls. All timecodes follow its longest steady part';

export interface SmpteRow {
  readonly index: number;
  /** This counts the recording's own seconds since its first row. */
  readonly elapsed: number;
  readonly cell: SmpteCell;
}

/** A vote says where one row puts the recording's start. */
interface Vote {
  readonly row: SmpteRow;
  readonly start: number;
}

const BASES = [24, 25, 30, 48, 50, 60, 100, 120];
const LONGEST_FRAME_SECONDS = 0.2;
const BURSTS = 48;
const BURST_ROWS = 24;
const MAX_OPENING_ROWS = 1200;
/** Clocks differ by less than this; the rest allows for a pull-down that was too short to tell. */
const MAX_DRIFT = 0.0012;

function openingRows(rate: number): number {
  return Math.min(MAX_OPENING_ROWS, Math.ceil(2.2 * rate) + BURST_ROWS);
}

/** Returns the first two seconds, which show where the frames wrap, then short runs of rows up to the last. */
function rowsToSample(count: number, rate: number): number[] {
  const opening = Math.min(count, openingRows(rate));
  const rows = new Set(Array.from({ length: opening }, (_, row) => row));
  for (let burst = 1; burst <= BURSTS; burst++) {
    const end = Math.floor((count * burst) / BURSTS);
    for (let row = Math.max(0, end - BURST_ROWS); row < end; row++) rows.add(row);
  }
  return [...rows];
}

export function sampleSmpteRows(
  table: Table,
  column: number,
  rate: number,
  secondsAt: (index: number) => number,
): SmpteRow[] {
  if (!table.shape.numbered) table.countRows();
  const first = secondsAt(0);
  return rowsToSample(table.count, rate).flatMap((index) => {
    if (index >= table.count) return [];
    const elapsed = secondsAt(index) - first;
    const cell = parseSmpteCell(table.cell(index, column));
    return cell ? [{ index, elapsed, cell }] : [];
  });
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

export class SmpteFit {
  readonly warnings: string[] = [];

  /** `rows` is in order and not empty; `rate` is the camera's. */
  constructor(
    private readonly rows: readonly SmpteRow[],
    private readonly rate: number,
  ) {}

  /** Tells whether no row contradicts a timecode that is known from elsewhere. */
  agreesWith({ rate: fps, start, speed }: MotionTimecode): boolean {
    const slack = framesToSeconds(1, fps) + 1 / this.rate;
    const votes = this.votes(fps);
    const error = ({ row, start: voted }: Vote): number =>
      shortest(voted - start - (speed - 1) * row.elapsed, secondsPerDay(fps));
    return votes.length === this.rows.length && votes.every((vote) => Math.abs(error(vote)) <= slack);
  }

  /** Returns undefined when no cell is a timecode at that rate. */
  fit(givenFps: FrameRate | undefined): MotionTimecode | undefined {
    if (this.standsStill()) {
      this.warnings.push('The SMPTE column stands still, so it gives no timecode.');
      return undefined;
    }
    const fps = givenFps ?? this.inferRate();
    const votes = this.votes(fps);
    if (votes.length < this.rows.length) {
      this.warnings.push(`The SMPTE column has cells that are no timecode at ${fps.name} fps. Check --fps.`);
    }
    const run = this.longestRun(votes, fps);
    const [first, last] = [run[0], run.at(-1)];
    if (!first || !last) return undefined;
    const line = new LineFit();
    // The opening was read whole and the rest in part, so its rows count for less.
    const share = Math.min(1, (BURSTS * BURST_ROWS) / (last.row.index + 1));
    for (const { row, start } of run)
      line.add(row.elapsed, start, row.index < openingRows(this.rate) ? share : 1);
    const slope = line.slope(0, 0);
    // One slipped subframe looks like a drift of one and a half over the whole run.
    const drifts = Math.abs(slope) * (last.row.elapsed - first.row.elapsed) > 2 * this.resolution(fps);
    if (drifts && Math.abs(slope) > 2 * MAX_DRIFT) {
      this.warnings.push(
        `The SMPTE column does not keep pace with the frames at ${fps.name} fps. Check --fps.`,
      );
    }
    const drift = drifts && Math.abs(slope) <= 2 * MAX_DRIFT ? slope : 0;
    const starts = run.map(({ row, start }) => start - drift * row.elapsed);
    const start = this.withinFirstLabel(this.upperEdge(starts, fps), first.row, fps);
    return { rate: fps, start: wrap(start, secondsPerDay(fps)), speed: 1 + drift };
  }

  /** The column stands still where the camera heard no timecode. */
  private standsStill(): boolean {
    const labels = new Set(this.rows.map(({ cell }) => formatTimecode(cell)));
    return labels.size === 1 && this.rows.at(-1)!.elapsed - this.rows[0]!.elapsed > LONGEST_FRAME_SECONDS;
  }

  /** The column rounds down, so the truth is the latest of the votes, less those that jitter put a step late. */
  private upperEdge(starts: number[], fps: FrameRate): number {
    const latest = median(starts) + 0.75 * this.resolution(fps);
    return Math.max(...starts.filter((start) => start < latest));
  }

  /** Returns the step of the column, in seconds. */
  private resolution(fps: FrameRate): number {
    return Math.max(1 / this.rate, this.rows[0]?.cell.subframe === undefined ? framesToSeconds(1, fps) : 0);
  }

  /** Jitter should not move the start out of the frame that the first row names. */
  private withinFirstLabel(start: number, { elapsed, cell }: SmpteRow, fps: FrameRate): number {
    const label = timecodeToSeconds(cell, fps);
    const held = clamp(start, label, label + framesToSeconds(0.999, fps));
    return elapsed === 0 && Math.abs(held - start) <= 1 / this.rate ? held : start;
  }

  private votes(fps: FrameRate): Vote[] {
    const votes: Vote[] = [];
    for (const row of this.rows) {
      const { cell, elapsed } = row;
      if (labelFault(cell, fps)) continue;
      const start = timecodeToSeconds(cell, fps) + (cell.subframe ?? 0) / this.rate - elapsed;
      const before = votes.at(-1)?.start ?? start;
      const days = Math.round((start - before) / secondsPerDay(fps));
      votes.push({ row, start: start - days * secondsPerDay(fps) });
    }
    return votes;
  }

  private longestRun(votes: Vote[], fps: FrameRate): Vote[] {
    const slack = framesToSeconds(1.25, fps) + 1 / this.rate;
    const runs: Vote[][] = [];
    for (const vote of votes) {
      const follows = ({ row, start }: Vote): boolean =>
        Math.abs(vote.start - start) <= slack + MAX_DRIFT * Math.abs(vote.row.elapsed - row.elapsed);
      // Looking back past the latest run lets the timecode carry on after a few bad cells.
      const run = runs.slice(-8).find((earlier) => follows(earlier.at(-1)!));
      if (run) run.push(vote);
      else runs.push([vote]);
    }
    const span = (run: Vote[]): number => run.at(-1)!.row.index - run[0]!.row.index;
    const longest = runs.toSorted((a, b) => span(b) - span(a))[0] ?? [];
    if (runs.length > 1) {
      const [from, to] = [longest[0]!.row.index, longest.at(-1)!.row.index];
      this.warnings.push(`${UNSTEADY_COLUMN}, about index ${from} to ${to}.`);
    }
    return longest;
  }

  private inferRate(): FrameRate {
    const base = this.inferBase();
    if (base === 30 && this.rows.some(({ cell }) => cell.dropFrame)) return frameRateOf(29.97, true);
    let best = frameRateOf(base);
    const pulled = frameRateOf(base / 1.001);
    const others =
      base === 30 ? [pulled, frameRateOf(29.97, true)] : pulled.denominator === 1001 ? [pulled] : [];
    for (const other of others) {
      const scatter = this.scatter(best);
      if (scatter > 0.6 * this.resolution(best) && this.scatter(other) < 0.7 * scatter) best = other;
    }
    return best;
  }

  /** Returns how far, on average, the rows' votes lie from their median. */
  private scatter(fps: FrameRate): number {
    const starts = this.votes(fps).map(({ start }) => start);
    if (starts.length < this.rows.length) return Infinity;
    const middle = median(starts);
    return starts.reduce((sum, start) => sum + Math.abs(start - middle), 0) / starts.length;
  }

  private inferBase(): number {
    const { rows, rate } = this;
    const least = Math.max(...rows.map(({ cell }) => cell.frames)) + 1;
    const possible = BASES.filter((base) => base >= least);
    const wraps = rows.some(({ index, cell }, at) => {
      const next = rows[at + 1];
      return next?.index === index + 1 && next.cell.seconds === (cell.seconds + 1) % 60;
    });
    const seesEveryFrame = rate >= least + 1 && rows.length > rate;
    if (wraps && seesEveryFrame) return least;
    const byScatter = (a: number, b: number): number =>
      this.scatter(frameRateOf(a)) - this.scatter(frameRateOf(b)) || Math.abs(a - 25) - Math.abs(b - 25);
    const base = possible.toSorted(byScatter)[0] ?? least;
    if (!wraps) {
      this.warnings.push(
        `The SMPTE column is too short to show its rate; ${base} fps fits. Give --fps to be sure.`,
      );
    }
    return base;
  }
}
