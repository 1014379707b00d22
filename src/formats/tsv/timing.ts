import type { MotionEvent, MotionFrame, MotionTimecode } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { shortest, wrap } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import { numberIn } from '../text/cells.js';
import type { TextFile } from '../text/text-file.js';
import type { Note } from './note.js';
import { sampleSmpteRows, SmpteFit } from './smpte-fit.js';
import type { Structure } from './structure.js';

const [SLOWEST, FASTEST] = [0.001, 1e6];
/** This is a little over half the last place of QTM's five decimals. */
const TIME_ROUNDING_SECONDS = 5.1e-6;

type Instant = Pick<MotionFrame, 'number' | 'seconds'>;

export function checkRate(name: string, rate: number): void {
  if (rate >= SLOWEST && rate <= FASTEST) return;
  throw new SiempreError(
    `${name}: a rate of ${rate} Hz is out of range.`,
    `Rates run from ${SLOWEST} to ${FASTEST}.`,
  );
}

export class Timing {
  readonly rate: number;
  private readonly firstNumber: number;

  constructor(
    private readonly file: TextFile,
    private readonly structure: Structure,
    fastestChannel: number | undefined,
    givenRate: number | undefined,
  ) {
    const { header, columns, warnings, table } = structure;
    const stated = fastestChannel ?? columns.clock.rate ?? numberIn(header.text('FREQUENCY'));
    const measured =
      table.isCounted || table.shape.numbered || !(stated > 0) ? this.measuredRate() : undefined;
    const rate = stated > 0 ? stated : (givenRate ?? measured);
    if (rate === undefined) {
      throw new SiempreError(
        `${file.name} does not state its frame rate.`,
        'Give it with --rate, such as --rate 100.',
      );
    }
    checkRate(file.name, rate);
    if (givenRate !== undefined && givenRate !== rate)
      warnings.push(`The file states ${rate} Hz, so ${givenRate} is not used.`);
    if (measured !== undefined && table.count > 100 && Math.abs(measured / rate - 1) > 0.01) {
      warnings.push(
        `The rate is given as ${rate} Hz, but the Time column runs at about ${measured.toPrecision(4)}.`,
      );
    }
    this.rate = rate;
    const firstSample = numberIn(header.text('FIRST_SAMPLE'));
    this.firstNumber = Number.isInteger(firstSample) ? firstSample : 1;
  }

  fill(row: Float64Array, index: number, into: Instant): void {
    const { frame, time } = this.structure.columns.clock;
    into.number = frame === undefined ? this.firstNumber + index : row[frame]!;
    const stored =
      time === undefined ? (into.number - Math.min(1, this.firstNumber)) / this.rate : row[time]!;
    if (!Number.isInteger(into.number) || Number.isNaN(stored)) {
      const problem = `the row has no ${Number.isInteger(into.number) ? 'time' : 'whole frame number'}.`;
      throw this.file.faultAt(this.structure.table.position, problem, 'Fix or remove that line.');
    }
    into.seconds = this.unrounded(stored);
  }

  events(): MotionEvent[] {
    const { header, warnings } = this.structure;
    return header.events.flatMap(([label = '', frame, time]) => {
      const seconds = Number.isNaN(numberIn(time)) ? (numberIn(frame) - 1) / this.rate : numberIn(time);
      if (!Number.isNaN(seconds)) return [{ label, seconds }];
      warnings.push(`The event ${quoted(label)} has no time, and is left out.`);
      return [];
    });
  }

  timecode(note: Note, givenFps: FrameRate | undefined): MotionTimecode | undefined {
    const { table, columns, warnings } = this.structure;
    const { smpte, fps = givenFps } = columns.clock;
    if (table.count === 0) return note.timecode;
    const exact = this.noted(note) ?? this.exactColumn(fps);
    if (smpte === undefined) return exact;
    const rows = sampleSmpteRows(table, smpte, this.rate, (index) => this.instantAt(index).seconds);
    if (rows.length === 0) {
      if (!exact) warnings.push('The SMPTE column holds no timecode.');
      return exact;
    }
    const fit = new SmpteFit(rows, this.rate);
    if (exact && givenFps && givenFps.name !== exact.rate.name) {
      warnings.push(`The file states ${exact.rate.name} fps, so ${givenFps.name} is not used.`);
    }
    if (exact && fit.agreesWith(exact)) return exact;
    const timecode = fit.fit(exact?.rate ?? fps);
    if (exact && fit.warnings.length === 0)
      warnings.push('The SMPTE column differs from the stated start, and is taken as right.');
    warnings.push(...fit.warnings);
    return timecode;
  }

  /** Takes QTM's rounding out of a time that lies on the frame grid. */
  private unrounded(seconds: number): number {
    const onGrid = Math.round(seconds * this.rate) / this.rate;
    return Math.abs(onGrid - seconds) < TIME_ROUNDING_SECONDS ? onGrid + 0 : seconds;
  }

  private instantAt(index: number): Instant {
    const instant = { number: 0, seconds: 0 };
    this.fill(this.structure.table.read(index), index, instant);
    return instant;
  }

  /** Returns the shortest figure that the rounding of the Time column allows. */
  private measuredRate(): number | undefined {
    const { table, columns } = this.structure;
    const { frame, time } = columns.clock;
    if (time === undefined || table.count < 2) return undefined;
    if (!table.shape.numbered) table.countRows();
    const first = table.read(0).slice();
    const last = table.read(table.count - 1);
    const seconds = last[time]! - first[time]!;
    const rate = (frame === undefined ? table.count - 1 : last[frame]! - first[frame]!) / seconds;
    if (!(rate > 0 && Number.isFinite(rate))) return undefined;
    const figures = [0, 1, 2, 3, 4, 5].map((decimals) => Number(rate.toFixed(decimals)));
    return (
      figures.find((figure) => Math.abs(figure / rate - 1) * seconds <= 2 * TIME_ROUNDING_SECONDS) ?? rate
    );
  }

  private noted({ timecode, frame = 1 }: Note): MotionTimecode | undefined {
    if (!timecode || this.structure.columns.clock.frame === undefined) return timecode;
    const deleted = (this.instantAt(0).number - frame) / this.rate;
    return {
      ...timecode,
      start: wrap(timecode.start + deleted * timecode.speed, secondsPerDay(timecode.rate)),
    };
  }

  private exactColumn(rate: FrameRate | undefined): MotionTimecode | undefined {
    const { table, columns } = this.structure;
    const column = columns.clock.timecodeSeconds;
    if (column === undefined || !rate) return undefined;
    const [start = NaN, end = NaN] = [0, table.count - 1].map((index) => table.read(index)[column]!);
    const elapsed = this.instantAt(table.count - 1).seconds - this.instantAt(0).seconds;
    const gained = shortest(end - start - elapsed, secondsPerDay(rate));
    const speed = Math.abs(gained) < 2 * TIME_ROUNDING_SECONDS ? 1 : 1 + gained / elapsed;
    return Number.isFinite(start + speed) && speed > 0 ? { rate, start, speed } : undefined;
  }
}
