import { isDeepStrictEqual } from 'node:util';
import type { TrackerSetup } from '../../../devices/input/motion.js';
import type { Reporter } from '../../../devices/input/reporter.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { timeStampOf } from '../../../formats/tsv/time-stamp.js';
import { TsvWriter, type TsvWriteOptions } from '../../../formats/tsv/writer.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';
import { plural } from '../../../support/text.js';
import type { TakeFile } from '../../../take/manifest.js';
import { TICK_SECONDS, type PartWriter, type SplitPart } from '../../inputs/live-stream.js';
import { SIMULATED_NOTE, type PartTiming } from '../../inputs/part-timing.js';
import type { RowHistory } from '../../inputs/row-history.js';
import { storedStage, type StageKeys } from '../../session/stage-section.js';
import { AnalogFile } from './analog-file.js';
import type { LabelWatch } from './label-watch.js';
import type { FrameRow } from './placer.js';

const MAX_RESTARTS_LISTED = 1000;
/** Each part keeps several files open until the take ends. */
const MAX_PARTS = 100;
/** A part that has ended waits this long at most, counted while the engine runs. */
const LINGER_SECONDS = 2;

export interface WriterContext {
  readonly stageKeys: StageKeys;
  readonly history: RowHistory<FrameRow>;
  readonly labels: LabelWatch;
  readonly reporter: Reporter;
  /** The writer asks to have `linger` called at every tick, until that returns false. */
  readonly lingers: (writer: MotionWriter) => void;
}

/** Writes the TSV files of a part, in which the labels and rates stay the same. Row n is the part's count n. */
export class MotionWriter implements PartWriter {
  isBusy: boolean | undefined;
  private readonly setup: TrackerSetup;
  private readonly first: { readonly number: number; readonly seconds: number };
  private readonly markers: TsvWriter;
  private readonly bodies: TsvWriter | undefined;
  private readonly analog: AnalogFile[];
  private unidentified: TextBuffer | undefined;
  private readonly gap: MotionFrame;
  /** From each of these rows on, the tracker's own numbers are no longer those of the Frame column. */
  private readonly restarts: { at: number; frame: number }[] = [];
  /** The tracker's frame number is this much above the row's index. */
  private numbering: number;
  /** Frames past the part's end have been searched for its analog samples up to this counter. */
  private searched = 0;
  private lastFrame = -Infinity;
  private lingered = 0;
  private toldDoubtsUntil = -Infinity;

  constructor(
    private readonly part: PartTiming,
    private readonly split: SplitPart,
    private readonly context: WriterContext,
  ) {
    const { take, stem, options } = part;
    const [opener] = context.history.between(part.first, Infinity);
    if (!opener) throw new Error('A part of motion has begun without a frame.');
    const { layout, boards } = (this.setup = opener.setup);
    const before = opener.counter - this.part.first;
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
      description: options.simulated ? SIMULATED_NOTE : undefined,
      analogCount: layout.channels.length,
      analogRate: layout.channels[0]?.rate,
    };
    const { folder } = take;
    this.markers = new TsvWriter(folder.sink(`${stem}.tsv`), shared);
    if (layout.bodies.length > 0)
      this.bodies = new TsvWriter(folder.sink(`${stem}_6D.tsv`), { ...shared, kind: '6d' });
    this.analog = boards.map(
      (board, at) =>
        new AnalogFile(folder.sink(this.analogPath(at)), shared, board, this.first, (text) =>
          take.alarm(options.input, 'analog', text),
        ),
    );
    this.stamp();
  }

  get length(): number {
    return this.markers.rows;
  }

  write(until: number): void {
    const { part } = this;
    for (const row of this.context.history.between(this.next, until)) {
      if (row.setup === this.setup && row.clock === part.clock) this.writeFrame(row);
      else if (part.number === MAX_PARTS)
        part.take.alarm(
          part.options.input,
          'parts',
          `Its labels changed ${MAX_PARTS} times, so its frames are left out. Start a new take.`,
        );
      else {
        const next = this.split(row.counter, row.clock);
        if (next)
          this.context.reporter.note(
            `The labels or rates have changed, so ${next.stem}.tsv goes on from here.`,
          );
        return this.fillUntil(row.counter);
      }
    }
    this.fillUntil(until);
  }

  commit(): void {
    this.stamp();
    this.tellDoubts();
    for (const writer of this.writers) writer.commit();
    this.unidentified?.flush();
  }

  finish(): void {
    this.part.finish(this.length);
    this.searched = this.next;
    if (this.linger(true)) this.context.lingers(this);
  }

  /** Takes in what has come since the part ended. Returns whether there is more to wait for. */
  linger(isRunning: boolean): boolean {
    const { part, length } = this;
    this.searchAnalog();
    const lacksAnalog = isRunning && this.analog.some((file) => file.lacks(length));
    const isUnchecked = this.context.labels.checked <= this.lastFrame;
    this.isBusy = (lacksAnalog || isUnchecked) && (this.lingered += TICK_SECONDS) < LINGER_SECONDS;
    if (!this.isBusy) for (const file of this.analog) file.finish(length);
    part.update(length);
    this.commit();
    return this.isBusy;
  }

  files(): TakeFile[] {
    const { part, restarts } = this;
    const {
      stem,
      options: { input },
    } = part;
    const markers = part.describe(`${stem}.tsv`, 'motion');
    const { rate, length, fps, startSeconds, startTimecode, clock } = markers;
    const stage = storedStage(this.context.stageKeys, this.setup.layout);
    const extra = { input, kind: 'extra', fps, startSeconds, startTimecode } as const;
    return [
      { ...markers, stage, restarts: restarts.length > 0 ? [...restarts] : undefined },
      ...(this.bodies ? [{ path: `${stem}_6D.tsv`, ...extra, rate, length, clock }] : []),
      ...this.analog.map((file, at) => ({
        path: this.analogPath(at),
        ...extra,
        rate: file.rate,
        length: file.writer.rows,
        clock: file.rate === rate ? clock : undefined,
      })),
      ...(this.unidentified ? [{ path: `${stem}_unidentified.tsv`, input, kind: extra.kind }] : []),
    ];
  }

  private analogPath(board: number): string {
    return `${this.part.stem}_a${board === 0 ? '' : `_${board + 1}`}.tsv`;
  }

  private get writers(): TsvWriter[] {
    return [this.markers, ...(this.bodies ? [this.bodies] : []), ...this.analog.map(({ writer }) => writer)];
  }

  private get next(): number {
    return this.part.first + this.length;
  }

  private writeFrame(row: FrameRow): void {
    this.fillUntil(row.counter);
    const at = this.markers.rows;
    if (row.frame.number - at !== this.numbering) {
      if (this.restarts.length < MAX_RESTARTS_LISTED) this.restarts.push({ at, frame: row.frame.number });
      // A frame whose stamp sticks has not started anew.
      if (row.stamp !== undefined) for (const file of this.analog) file.restart();
    }
    this.lastFrame = row.counter;
    this.numbering = row.frame.number - at;
    this.writeRow(row.frame, row);
  }

  /** A board's last samples come with the frames after the part's last. */
  private searchAnalog(): void {
    const { part, setup } = this;
    for (const { counter, frame, firstSamples, clock, setup: theirs } of this.context.history.between(
      this.searched,
      Infinity,
    )) {
      const index = counter - part.first;
      const isSameRun = clock === part.clock && frame.number - index === this.numbering;
      const goesOn = isSameRun && isDeepStrictEqual(theirs.layout.channels, setup.layout.channels);
      this.searched = goesOn ? counter + 1 : Infinity;
      if (!goesOn) return;
      for (const [board, file] of this.analog.entries())
        if (file.lacks(this.length)) file.add(index, frame, firstSamples?.[board], this.length);
    }
  }

  private tellDoubts(): void {
    const { part } = this;
    for (const { at, length } of this.context.labels.doubted.recent) {
      const [from, to] = [Math.max(at, part.first), Math.min(at + length, this.next)];
      if (from >= to || at <= this.toldDoubtsUntil) continue;
      this.toldDoubtsUntil = at;
      const rows = `${plural(at + length - from, 'row')} from row ${from - part.first + 1} of ${part.stem}.tsv`;
      part.take.alarm(
        part.options.input,
        'labels',
        `Its labels changed at an unknown moment, so up to ${rows} may have markers in the wrong columns. They are logged as doubtful. Leave the labels alone during a take.`,
      );
    }
  }

  private fillUntil(counter: number): void {
    while (this.next < counter) this.writeRow(this.gap);
  }

  private stamp(): void {
    const { stamp } = this.part;
    if (!stamp) return;
    const { measuredRate } = this.part;
    // A jump or a pause in the timecode is no speed. The clock file has those.
    const measured = this.part.clock.countRate / (measuredRate ?? NaN);
    const speed = Math.abs(measured - 1) < 0.002 ? measured : 1;
    for (const writer of this.writers) writer.stamp({ rate: stamp.rate, start: stamp.seconds, speed });
  }

  private writeRow(values: MotionFrame, row?: FrameRow): void {
    const index = this.markers.rows;
    const { map, countRate } = this.part.clock;
    const frame = {
      ...values,
      number: this.first.number + index,
      seconds: this.first.seconds + index / countRate,
    };
    const timecode =
      row?.timecode ??
      (map?.rate.name === this.part.stamp?.rate.name ? map?.secondsAt(this.next) : undefined);
    this.markers.write(frame, timecode);
    this.bodies?.write(frame, timecode);
    this.analog.forEach((file, board) =>
      file.add(index, values, row?.firstSamples?.[board], this.part.end - this.part.first),
    );
    if (frame.unidentified.length > 0) this.writeUnidentified(frame);
  }

  private writeUnidentified({ number, seconds, unidentified }: MotionFrame): void {
    if (!this.unidentified) {
      this.unidentified = new TextBuffer(this.part.take.folder.sink(`${this.part.stem}_unidentified.tsv`));
      this.unidentified.text('Frame\tTime\tID\tX\tY\tZ');
      this.unidentified.endRow();
      // A mark may save take.json before the next commit, and that must list no file that a crash would lack.
      this.unidentified.flush();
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
