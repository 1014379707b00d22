import type { MotionFrame, MotionLayout, MotionTimecode } from '../../motion/model.js';
import { labelAt } from '../../timecode/timecode.js';
import type { ByteSink } from '../bytes.js';
import { TextBuffer } from '../text/text-buffer.js';
import { ROTATION_ELEMENTS } from '../tsv/headings.js';
import { oneLine } from '../tsv/write-header.js';
import { csvCell } from '../text/csv-cell.js';

/** Returns a name for each marker coordinate, body value and channel, in a frame's order: `Head.x (mm)`. */
export function valueHeadings({ units, markers, bodies, channels }: MotionLayout): string[] {
  const position = (label: string): string[] =>
    ['x', 'y', 'z'].map((axis) => `${label}.${axis}${units ? ` (${units})` : ''}`);
  return [
    ...markers.flatMap(position),
    ...bodies.flatMap((label) => [
      ...position(label),
      ...ROTATION_ELEMENTS.map((part) => `${label}.${part}`),
    ]),
    ...channels.map(({ name, unit }) => `${name} (${unit.replaceAll('(', '[').replaceAll(')', ']') || '-'})`),
  ].map(oneLine);
}

const TIME_DECIMALS = 9;

/** Writes one row of headings, then a row for each frame. A gap is an empty cell. Each channel gives its first sample. */
export class CsvWriter {
  private readonly out: TextBuffer;
  private firstSeconds: number | undefined;

  constructor(
    sink: ByteSink,
    layout: MotionLayout,
    private readonly timecode?: MotionTimecode,
  ) {
    const stamps = timecode ? [`timecode (${timecode.rate.name} fps)`, 'timecode (s)'] : [];
    this.out = new TextBuffer(sink);
    this.out.text(
      [`frame (${layout.rate} Hz)`, 'time (s)', ...stamps, ...valueHeadings(layout)].map(csvCell).join(','),
    );
    this.out.endRow();
  }

  write({ number, seconds, markers, bodies, analog }: MotionFrame): void {
    const { out, timecode } = this;
    out.fixed(number, 0);
    this.cell(seconds);
    if (timecode) {
      const instant = timecode.start + (seconds - (this.firstSeconds ??= seconds)) * timecode.speed;
      out.text(`,${csvCell(labelAt(instant, timecode.rate))},`);
      out.fixed(instant, TIME_DECIMALS);
    }
    for (const value of markers) this.cell(value);
    for (const value of bodies) this.cell(value);
    for (const samples of analog) this.cell(samples[0] ?? NaN);
    out.endRow();
  }

  /** Closing the sink is left to its owner. */
  finish(): void {
    this.out.flush();
  }

  private cell(value: number): void {
    this.out.text(',');
    if (Number.isFinite(value)) this.out.precise(value);
  }
}
