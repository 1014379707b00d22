import type { TrackerSetup } from '../../../devices/qtm/tracker.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { TsvWriter, type TsvWriteOptions } from '../../../formats/tsv/writer.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';
import { twoDigits } from '../../../support/text.js';
import type { TakeWindow } from '../../input.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { PartOptions } from '../../inputs/part-timing.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { AnalogFile } from './analog-file.js';
import { LiveSpan } from '../../inputs/row-history.js';
import type { FrameRow } from './stream.js';

const MAX_RESTARTS_LISTED = 1000;

/** As QTM writes it: `2012-12-21, 10:20:30`, in local time. */
function timeStampOf(date: Date): string {
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join('-');
  return `${day}, ${[date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(':')}`;
}

/** The files of one stretch of a take in which the labels and rates stay the same. Row n is the span's counter n. */
export class MotionPart {
  readonly span: LiveSpan;
  readonly setup: TrackerSetup;
  readonly clock: StreamClock;
  private readonly stem: string;
  private readonly first: { readonly number: number; readonly seconds: number };
  private readonly markers: TsvWriter;
  private readonly bodies: TsvWriter | undefined;
  private readonly analog: AnalogFile[];
  private unidentified: TextBuffer | undefined;
  private readonly gap: MotionFrame;
  /** Rows from which the tracker's own numbers are no longer those of the Frame column. */
  private readonly restarts: { at: number; frame: number }[] = [];
  /** The tracker's number less the row's. */
  private numbering: number;

  /** `opener` is the first frame that it will get. */
  constructor(
    private readonly take: TakeWindow,
    opener: FrameRow,
    private readonly options: PartOptions & { readonly simulated: boolean },
  ) {
    ({ setup: this.setup, clock: this.clock } = opener);
    const { layout, boards } = this.setup;
    this.span = new LiveSpan(take, this.clock, options);
    this.stem = options.part ? `${options.input}.${options.part}` : options.input;
    const before = opener.counter - this.span.first;
    this.first = {
      number: Math.max(0, opener.frame.number - before),
      seconds: Math.max(0, opener.frame.seconds - before / layout.rate),
    };
    this.numbering = this.first.number;
    this.gap = emptyFrame(layout);
    const shared: TsvWriteOptions = {
      layout,
      smpteColumn: true,
      timeStamp: timeStampOf(take.created),
      description: options.simulated ? 'Recorded from a simulated device' : undefined,
      analogCount: layout.channels.length,
      analogRate: layout.channels[0]?.rate,
    };
    const { folder } = take;
    this.markers = new TsvWriter(folder.sink(`${this.stem}.tsv`), shared);
    if (layout.bodies.length > 0)
      this.bodies = new TsvWriter(folder.sink(`${this.stem}_6D.tsv`), { ...shared, kind: '6d' });
    this.analog = boards.map(
      (board, at) => new AnalogFile(folder.sink(this.analogPath(at)), shared, board, this.first),
    );
    this.stamp();
  }

  /** The counter of the row to come. */
  get next(): number {
    return this.span.first + this.markers.rows;
  }

  write(row: FrameRow): void {
    this.fillUntil(row.counter);
    const at = this.markers.rows;
    if (row.frame.number - at !== this.numbering && this.restarts.length < MAX_RESTARTS_LISTED)
      this.restarts.push({ at, frame: row.frame.number });
    this.numbering = row.frame.number - at;
    this.writeRow(row.frame, row);
  }

  fillUntil(counter: number): void {
    while (this.next < counter) this.writeRow(this.gap);
  }

  commit(): void {
    this.span.update(this.markers.rows);
    this.flush();
  }

  finish(): void {
    for (const file of this.analog) file.finish(this.markers.rows);
    this.span.finish(this.markers.rows);
    this.flush();
  }

  files(): TakeFile[] {
    const { stem, span, restarts } = this;
    const { input, simulated } = this.options;
    const markers = span.describe(`${stem}.tsv`, 'motion');
    const { rate, length, fps, startSeconds, startTimecode, clock } = markers;
    const extra = { input, kind: 'extra', fps, startSeconds, startTimecode } as const;
    return [
      { ...markers, simulated, restarts: restarts.length > 0 ? [...restarts] : undefined },
      ...(this.bodies ? [{ path: `${stem}_6D.tsv`, ...extra, rate, length, clock }] : []),
      ...this.analog.map((file, at) => ({
        path: this.analogPath(at),
        ...extra,
        rate: file.rate,
        length: file.writer.rows,
        clock: file.rate === rate ? clock : undefined,
      })),
      ...(this.unidentified ? [{ path: `${stem}_unidentified.tsv`, input, kind: extra.kind }] : []),
      span.clockFile,
    ];
  }

  private analogPath(board: number): string {
    return `${this.stem}_a${board === 0 ? '' : `_${board + 1}`}.tsv`;
  }

  private get writers(): TsvWriter[] {
    return [this.markers, ...(this.bodies ? [this.bodies] : []), ...this.analog.map(({ writer }) => writer)];
  }

  private flush(): void {
    this.stamp();
    for (const writer of this.writers) writer.commit();
    this.unidentified?.flush();
  }

  private stamp(): void {
    const { stamp } = this.span;
    if (!stamp) return;
    const { measuredRate } = this.span.describe('', 'motion');
    // A jump or a pause in the timecode is no speed. The clock file has those.
    const measured = this.clock.countRate / (measuredRate ?? NaN);
    const speed = Math.abs(measured - 1) < 0.002 ? measured : 1;
    for (const writer of this.writers) writer.stamp({ rate: stamp.rate, start: stamp.seconds, speed });
  }

  private writeRow(values: MotionFrame, row?: FrameRow): void {
    const index = this.markers.rows;
    const { map, countRate } = this.clock;
    const frame = {
      ...values,
      number: this.first.number + index,
      seconds: this.first.seconds + index / countRate,
    };
    const timecode =
      row?.timecode ??
      (map?.rate.name === this.span.stamp?.rate.name ? map?.secondsAt(this.next) : undefined);
    this.markers.write(frame, timecode);
    this.bodies?.write(frame, timecode);
    this.analog.forEach((file, board) => file.add(index, frame, row?.firstSamples?.[board]));
    if (frame.unidentified.length > 0) this.writeUnidentified(frame);
  }

  private writeUnidentified({ number, seconds, unidentified }: MotionFrame): void {
    if (!this.unidentified) {
      this.unidentified = new TextBuffer(this.take.folder.sink(`${this.stem}_unidentified.tsv`));
      this.unidentified.text('Frame\tTime\tID\tX\tY\tZ');
      this.unidentified.endRow();
    }
    const out = this.unidentified;
    const time = `${number}\t${seconds.toFixed(5)}\t`;
    for (const { id, position } of unidentified) {
      out.text(`${time}${id}`);
      for (const value of position) {
        out.text('\t');
        out.fixed(value, 3);
      }
      out.endRow();
    }
  }
}
