/**
 * A clock file lists the corners of one input's clock map, with counters that start at its file's first.
 * Within a segment, straight lines join the rows.
 */
import type { ByteSink } from '../formats/bytes.js';
import type { ClockMap, ClockPoint } from '../timecode/clock-map.js';

export const CLOCK_HEADER = 'counter\tseconds\tsegment\n';

export class ClockFileWriter {
  /** Rows are written up to this counter of the stream. */
  reached: number;
  private size = 0;
  private segments = 0;
  private last: { map: ClockMap; point: ClockPoint } | undefined;
  private counts = 0;
  private seconds = 0;

  constructor(
    private readonly sink: ByteSink,
    private readonly first: number,
  ) {
    this.reached = first;
    this.append(CLOCK_HEADER);
  }

  /** Gives the counts in a second of timecode, over all that is written. */
  get measuredRate(): number | undefined {
    return this.seconds > 0 ? this.counts / this.seconds : undefined;
  }

  extend(map: ClockMap | undefined, to: number): void {
    if (!map) return;
    let rows = '';
    for (const point of map.points(this.reached, to)) {
      const before =
        this.last?.map === map && this.last.point.segment === point.segment ? this.last.point : undefined;
      if (!before) this.segments++;
      else if (point.counter <= before.counter) continue;
      else {
        this.counts += point.counter - before.counter;
        this.seconds += point.seconds - before.seconds;
      }
      this.last = { map, point };
      rows += `${(point.counter - this.first).toFixed(4)}\t${point.seconds.toFixed(9)}\t${this.segments}\n`;
    }
    this.reached = to;
    this.append(rows);
  }

  private append(text: string): void {
    const bytes = Buffer.from(text);
    this.sink.write(this.size, bytes);
    this.size += bytes.length;
  }
}
