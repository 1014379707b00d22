import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionTimecode,
} from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { frameRateOf, framesPerSecond, type FrameRate } from '../../timecode/rate.js';
import type { MotionReadOptions, StoredMotion } from '../motion-format.js';
import type { Lines } from '../text/lines.js';
import type { Table } from '../text/table.js';
import { numberColumns, type Columns } from './columns.js';
import { sampleSmpteRows, SmpteFit } from './smpte-fit.js';
import { openTable, readFirstRows, type RowsPlace } from './structure.js';
import { checkRate } from './timing.js';
import { fillBodies, fillMarkers } from './values.js';

/** Another system's header says this of its table, which has a column of frame numbers. */
export interface TableHeader extends RowsPlace {
  readonly columns: Columns;
  readonly rate: number;
  /** The subframes of its timecode count at this rate, where that is another. */
  readonly captureRate?: number;
  /** Without this, the rows of a frame are counted. It need not be whole. */
  readonly rowsPerFrame?: number;
  readonly events?: readonly MotionEvent[];
  readonly warnings: readonly string[];
}

/** Times are written with as few as three decimals, or six digits. A spreadsheet may leave only hundredths. */
const TIME_ROUNDING = { seconds: 0.00051, share: 5.1e-6, ofHundredths: 0.0051 };
/** This much of a row is the error of floating point. */
const ROW_ROUNDING = 1e-6;
/** No frame has more rows than this. */
const MAX_SUBFRAMES = 10_000;

/** Reads frames from a table whose header someone else has understood. */
export class TableReader implements StoredMotion {
  readonly layout: MotionLayout;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  private readonly table: Table;
  private readonly own: string[];
  private readonly warned = new Set<string>();
  private readonly markerColumns: Int32Array;
  private readonly lastStart: number;
  private readonly rowsPerFrame: number;
  private timeColumn: number | undefined;
  private timeRounding = TIME_ROUNDING.seconds;
  /** This frame number lies at this time. */
  private origin = { number: 1, seconds: 0 };

  constructor(
    private readonly lines: Lines,
    private readonly header: TableHeader,
    private readonly options: MotionReadOptions,
  ) {
    const { columns, start, end, delimiter, declaredRows, endsEveryLine } = header;
    const { name } = lines.file;
    const rate = header.rate > 0 ? header.rate : options.rate;
    if (rate === undefined)
      throw new SiempreError(
        `${name} does not state its frame rate.`,
        'Give it with --rate, such as --rate 100.',
      );
    checkRate(name, rate);
    this.own = [...header.warnings];
    if (options.rate !== undefined && options.rate !== rate)
      this.own.push(`The file states ${rate} Hz, so ${options.rate} is not used.`);
    const firstRows = readFirstRows(lines, start, delimiter, end);
    this.table = openTable(
      lines,
      { start, end, delimiter, declaredRows, endsEveryLine },
      columns,
      firstRows,
      this.own,
    );
    this.layout = {
      rate,
      units: columns.units ?? null,
      markers: columns.markers.map(({ label }) => label),
      bodies: columns.bodies.map(({ label }) => label),
      channels: columns.channels.map((channel) => ({ name: channel.name, unit: channel.unit, rate })),
    };
    this.events = header.events ?? [];
    this.markerColumns = Int32Array.from(columns.markers.flatMap(({ position }) => position));
    this.lastStart = numberColumns(columns).reduce((most, column) => Math.max(most, column), 0);
    this.rowsPerFrame = header.rowsPerFrame ?? this.countSubframes();
    if (this.table.count === 0) return;
    const { time, smpte } = columns.clock;
    if (time !== undefined) this.followTimes(time, firstRows.numbers(time));
    if (smpte !== undefined) this.timecode = this.fitTimecode(smpte);
  }

  get frameCount(): number {
    return this.table.count;
  }

  get warnings(): readonly string[] {
    const { declaredRows = this.frameCount } = this.header;
    if (declaredRows === this.frameCount) return this.own;
    return [
      ...this.own,
      `The header declares ${declaredRows} frames, but the file holds ${this.frameCount}.`,
    ];
  }

  countFrames(): number {
    this.table.countRows();
    return this.frameCount;
  }

  read(index: number, into = emptyFrame(this.layout)): MotionFrame {
    const { columns } = this.header;
    const { zeroIsGap = false } = this.options;
    const row = this.table.read(index);
    this.place(row, into);
    if (this.header.delimiter === ' ' && this.table.parser.cellCount <= this.lastStart) {
      const problem = 'the row is short, and spaces do not show which of its markers are missing.';
      throw this.lines.file.faultAt(
        this.table.position,
        problem,
        'Write NaN for each gap, or export with tabs.',
      );
    }
    // Exporters and editors leave out the empty cells at a row's end, which only now and then begin within a point.
    const isPartial = fillMarkers(row, this.markerColumns, zeroIsGap, into.markers);
    if (isPartial) this.warnOnce('has only part of a position; such a marker is read as a gap.');
    else if (columns.channels.length > 0 && this.table.parser.cellCount <= this.lastStart)
      this.warnOnce('ends early; what such a row lacks is read as gaps.');
    into.residuals.fill(NaN);
    fillBodies(row, columns.bodies, zeroIsGap, into);
    columns.channels.forEach(({ column }, channel) => {
      if (into.analog[channel]?.length !== 1) into.analog[channel] = new Float64Array(1);
      into.analog[channel][0] = row[column]!;
    });
    return into;
  }

  /** A frame's time comes from its number wherever the rounded time in its row allows that. */
  private place(row: Float64Array, into: Pick<MotionFrame, 'number' | 'seconds'>): void {
    const { frame = 0, subframe } = this.header.columns.clock;
    const time = this.timeColumn;
    const number =
      subframe === undefined
        ? row[frame]!
        : Math.ceil((row[frame]! - 1) * this.rowsPerFrame - ROW_ROUNDING) + row[subframe]! + 1;
    const exact = this.origin.seconds + (number - this.origin.number) / this.layout.rate;
    const stored = time === undefined ? exact : row[time]!;
    if (!Number.isInteger(number) || Number.isNaN(stored)) {
      const problem = `the row has no ${Number.isInteger(number) ? 'time' : 'whole frame number'}.`;
      throw this.lines.file.faultAt(this.table.position, problem, 'Fix or remove that line.');
    }
    into.number = number;
    into.seconds = this.isRoundingOf(stored, exact) ? exact : stored;
  }

  private secondsAt(index: number): number {
    const instant = { number: 0, seconds: 0 };
    this.place(this.table.read(index), instant);
    return instant.seconds;
  }

  /** The first frame may be cut, so the count is taken where the subframes first start again. */
  private countSubframes(): number {
    const { subframe } = this.header.columns.clock;
    let most = 0;
    for (
      let index = 0;
      subframe !== undefined && index < Math.min(this.table.count, MAX_SUBFRAMES);
      index++
    ) {
      const count = this.table.read(index)[subframe]! + 1;
      if (!(count > most)) break;
      most = count;
    }
    return Math.max(1, most);
  }

  private followTimes(column: number, firstTimes: readonly number[]): void {
    const { table } = this;
    const { rate } = this.layout;
    const first = table.read(0);
    const [number, seconds] = [first[this.header.columns.clock.frame ?? 0]!, first[column]!];
    if (firstTimes.every((time) => Number(time.toFixed(2)) === time))
      this.timeRounding = TIME_ROUNDING.ofHundredths;
    // Several frames may round to the first time, so the one is taken that the next rows bear out best.
    const misfit = (start: number): number =>
      Math.max(...firstTimes.map((time, row) => Math.abs(time - start - row / rate)));
    const nearest = Math.round(seconds * rate);
    const [start = seconds] = [0, -1, 1, -2, 2]
      .map((step) => (nearest + step) / rate)
      .filter((time) => this.isRoundingOf(seconds, time))
      .sort((a, b) => misfit(a) - misfit(b));
    this.origin = { number, seconds: start };
    if (table.count > 1 && table.read(table.count - 1)[column] === seconds) {
      this.own.push('The Time column stands still, so the times come from the frame numbers.');
      return;
    }
    this.timeColumn = column;
    this.checkTimes();
  }

  private isRoundingOf(written: number, exact: number): boolean {
    return Math.abs(written - exact) < Math.max(this.timeRounding, TIME_ROUNDING.share * Math.abs(exact));
  }

  private checkTimes(): void {
    const { table, origin, layout } = this;
    const seconds = this.secondsAt(table.count - 1) - origin.seconds;
    const numbers = table.read(table.count - 1)[this.header.columns.clock.frame ?? 0]! - origin.number;
    const isOff = (frames: number): boolean => Math.abs(frames / seconds / layout.rate - 1) > 0.01;
    if (seconds > 0.2 && isOff(numbers) && isOff(table.count - 1))
      this.own.push(
        `The rate is given as ${layout.rate} Hz, but the Time column runs at about ${((table.count - 1) / seconds).toPrecision(4)}.`,
      );
  }

  private fitTimecode(column: number): MotionTimecode | undefined {
    const { rate } = this.layout;
    const { captureRate = rate } = this.header;
    const rows = sampleSmpteRows(this.table, column, rate, (index) => this.secondsAt(index)).map(
      ({ cell, ...row }) => ({
        ...row,
        cell: {
          ...cell,
          subframe: cell.subframe === undefined ? undefined : (cell.subframe * rate) / captureRate,
        },
      }),
    );
    if (rows.length === 0) return undefined;
    const fit = new SmpteFit(rows, rate);
    const timecode = fit.fit(this.options.fps);
    this.own.push(...fit.warnings);
    if (timecode && !this.options.fps) this.own.push(...pullDownDoubt(timecode.rate, captureRate));
    return timecode;
  }

  private warnOnce(what: string): void {
    if (this.warned.has(what)) return;
    this.warned.add(what);
    this.own.push(`Line ${this.lines.file.lineNumberAt(this.table.position)} ${what}`);
  }
}

/** Cameras that follow timecode run at a multiple of its rate, which shows a pull-down that a short column cannot. */
function pullDownDoubt(fps: FrameRate, captureRate: number): string[] {
  const pulled = frameRateOf(framesPerSecond(fps) / 1.001);
  const multiple = captureRate / framesPerSecond(pulled);
  const isMultiple = Math.abs(multiple / Math.round(multiple) - 1) < 1e-4;
  if (fps.denominator !== 1 || pulled.denominator !== 1001 || !isMultiple) return [];
  const choices = pulled.name === '29.97' ? '29.97 or 29.97df' : pulled.name;
  return [
    `The timecode is read at ${fps.name} fps, but a capture at ${captureRate} Hz suggests ${choices}. Give --fps.`,
  ];
}
