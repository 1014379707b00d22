import { localLines } from '../../timecode/stamps/local-lines.js';
import { RunFinder } from '../../timecode/stamps/runs.js';
import { ClockRun } from '../clock-file.js';
import type { SenderClock } from './sender-clocks.js';
import type { XdfStream } from './stream.js';

/** A device's rate is followed as it wanders over this long. Anchors are late rather than early. */
const FIT = { seconds: 4, share: 0.3, rateError: 0.5 };

/** The samples from `sample` on fill the rows from `row` on, up to the next such start. */
interface Start {
  readonly sample: number;
  readonly row: number;
}

export interface TimeSpan {
  readonly from: number;
  readonly to: number;
}

/**
 * Says when each sample of a regular stream was taken, on the recorder's clock. Samples are laid out in rows, with an
 * empty row for each that was skipped and one between two runs, so that nothing is interpolated across a loss.
 */
export class SampleTimes {
  /** Each run maps its rows to the recorder's time. */
  readonly runs: ClockRun[] = [];
  readonly starts: Start[] = [];
  sampleCount = 0;
  private readonly periods: number[] = [];

  /** This reads the whole stream once. */
  constructor(private readonly stream: XdfStream) {
    let open: { clock: SenderClock; finder: RunFinder } | undefined;
    for (const { samples, clock } of stream.blocks()) {
      if (open?.clock !== clock) {
        open?.finder.finish();
        open = { clock, finder: this.finderOn(clock) };
      }
      for (const stamp of samples.stamps) open.finder.add(stamp);
      this.sampleCount += samples.stamps.length;
    }
    open?.finder.finish();
  }

  /** Gives the samples in a second of the recorder's clock, without the losses. */
  get measuredRate(): number | undefined {
    const total = (size: (run: ClockRun) => number): number =>
      this.runs.reduce((sum, run) => sum + size(run), 0);
    const seconds = total((run) => run.seconds.at(-1)! - run.seconds[0]!);
    return seconds > 0 ? total(({ from, to }) => to - from) / seconds : undefined;
  }

  /** Gives the time that each run covers. A sample stands for the period around it. */
  get spans(): TimeSpan[] {
    return this.runs.map(({ seconds }, at) => ({
      from: seconds[0]! - this.periods[at]! / 2,
      to: seconds.at(-1)! + this.periods[at]! / 2,
    }));
  }

  /** Returns a function from times, which must not go back, to rows. Where runs overlap, the later one holds. */
  rowFinder(): (time: number) => number {
    const { spans, runs } = this;
    let at = -1;
    return (time) => {
      while (time >= (spans[at + 1]?.from ?? Infinity)) at++;
      const run = runs[at];
      return run ? (time < spans[at]!.to ? run.counterAt(time) : run.to + 1) : 0;
    };
  }

  private finderOn(clock: SenderClock): RunFinder {
    const firstSample = this.sampleCount;
    let skips: { sample: number; slot: number }[] = [];
    let run = { sample: 0, slot: 0, slots: [] as number[], times: [] as number[] };
    const finder: RunFinder = new RunFinder(
      this.stream.info.rate,
      {
        began: ({ slot }, sample) => (run = { sample, slot, slots: [], times: [] }),
        skipped: (_, { slot }, sample) => skips.push({ sample, slot }),
        anchored({ slot, time }) {
          run.slots.push(slot);
          run.times.push(time);
        },
        ended: (last) => {
          const { period } = finder;
          const shift = (this.runs.at(-1)?.to ?? -1) + 2 - run.slot;
          const fit = {
            reach: FIT.seconds / period,
            share: FIT.share,
            slope: period,
            slopeError: FIT.rateError * period,
          };
          const { xs, ys } = localLines(run.slots, run.times, [run.slot, last.slot], fit);
          const times = ys.map((stamp) => clock.timeOf(stamp));
          // Whatever the stamps did, a later sample is later.
          for (let at = 1; at < times.length; at++) times[at] = Math.max(times[at]!, times[at - 1]! + 1e-9);
          this.runs.push(
            new ClockRun(
              xs.map((slot) => slot + shift),
              times,
              1 / period,
            ),
          );
          this.periods.push(period);
          for (const { sample, slot } of [
            run,
            ...skips.filter(({ slot }) => slot > run.slot && slot <= last.slot),
          ])
            this.starts.push({ sample: firstSample + sample, row: slot + shift });
          skips = skips.filter(({ slot }) => slot > last.slot);
        },
      },
      this.periods.at(-1),
    );
    return finder;
  }
}
