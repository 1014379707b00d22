import type { Time } from '../../devices/time.js';
import type { TimecodeReading } from '../clocks/source.js';
import { orNull, type PlotQuery, type Trace, type ValueView } from '../control/stage-view.js';
import { History } from './history.js';

export interface SensorRow {
  readonly source: string;
  /** This is the same array for as long as the channels stay the same. */
  readonly channels: readonly string[];
  readonly units?: readonly string[];
  /** The rate is in rows a second. */
  readonly rate: number;
  /** NaN is a gap. The caller may reuse them at once. */
  readonly values: ArrayLike<number>;
  readonly timecode: TimecodeReading | undefined;
}

/** After this much silence, beyond two rows' time, the last value no longer passes for the present. */
const STALE_AFTER_SECONDS = 0.5;

export class SensorFeed {
  readonly channels: readonly string[];
  private readonly source: string;
  private readonly units: readonly string[];
  private readonly rate: number;
  private readonly history: History;
  private heard = -Infinity;
  /** Rows come in bursts, so they are spaced by the rate, and by the clock only across a silence. */
  private seconds = 0;

  constructor(
    private readonly time: Time,
    { source, channels, units = [], rate }: SensorRow,
  ) {
    [this.source, this.channels, this.units, this.rate] = [source, channels, units, rate];
    this.history = new History(channels.length, rate);
  }

  add({ values, timecode }: SensorRow): void {
    const now = this.time.now();
    this.seconds += this.isStale(now) && this.history.end > 0 ? now - this.heard : 1 / this.rate;
    this.heard = now;
    const row = this.history.add(this.seconds, timecode);
    for (let channel = 0; channel < this.channels.length; channel++)
      this.history.values[row + channel] = values[channel] ?? NaN;
  }

  view(): ValueView[] {
    const stale = this.isStale(this.time.now());
    return this.channels.map((name, channel) => ({
      id: this.idOf(channel),
      label: `${this.source}/${name}`,
      unit: this.units[channel] ?? '',
      value: stale ? null : orNull(this.history.at(this.history.end - 1, channel)),
    }));
  }

  trace(plot: PlotQuery): Trace | undefined {
    const channel = this.channels.findIndex((_, at) => this.idOf(at) === plot.id);
    return channel < 0 ? undefined : this.history.trace(plot, (row) => this.history.at(row, channel));
  }

  private idOf(channel: number): string {
    return `sensor:${channel}:${this.source}`;
  }

  private isStale(now: number): boolean {
    return now - this.heard > STALE_AFTER_SECONDS + 2 / this.rate;
  }
}
