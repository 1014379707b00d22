import { cleanLabels, matchLabels, type LabelledPoint } from '../../motion/labelled-set.js';
import { emptyFrame, type MotionFrame } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import type { ByteSink } from '../bytes.js';
import { listedLabels, type LabelMode } from './labels.js';
import { TsvWriter, type TsvWriteOptions } from './writer.js';

type Shared = 'header' | 'frameColumn' | 'timeColumn' | 'smpteColumn' | 'firstFrame' | 'fps' | 'gaps';
type HeaderField = 'cameras' | 'analogCount' | 'analogRate' | 'description' | 'timeStamp';

export interface QualisysTsvWriterOptions extends Pick<TsvWriteOptions, Shared | HeaderField> {
  /** The frequency is in frames a second. */
  readonly frequency: number;
  /** The default is the labels of the first frame that has any. */
  readonly labels?: LabelMode;
  /** `int` rounds to whole millimetres. */
  readonly inputType?: 'double' | 'int';
}

export interface FrameTimes {
  /** This is the media time. By default the frames follow evenly. */
  readonly seconds?: number;
  readonly timecodeSeconds?: number;
}

/** EyesWeb's QualisysTSVWriter writes sets of labelled points, which may change, into fixed columns. */
export class QualisysTsvWriter {
  /** These labels came, but have no column. */
  readonly leftOut = new Set<string>();
  private open: { labels: string[]; writer: TsvWriter; frame: MotionFrame } | undefined;
  /** These empty frames came before the labels were known. */
  private readonly waiting: FrameTimes[] = [];

  constructor(
    private readonly sink: ByteSink,
    private readonly options: QualisysTsvWriterOptions,
  ) {
    const { frequency, firstFrame = 1, labels } = options;
    if (!(frequency > 0 && Number.isFinite(frequency))) {
      throw new SiempreError(`${frequency} is not a frequency.`, 'Give the frames a second, such as 100.');
    }
    if (!Number.isInteger(firstFrame) || firstFrame < 1) {
      throw new SiempreError(`${firstFrame} is not a frame number.`, 'Count from 1 or later.');
    }
    const listed = labels && listedLabels(labels);
    if (listed) this.begin(listed);
  }

  write(points: readonly LabelledPoint[], times: FrameTimes = {}): void {
    const offered = points.map(({ label }) => label);
    if (!this.open && (cleanLabels(offered).length > 0 || this.options.labels?.mode === 'first-frame')) {
      this.begin(cleanLabels(offered));
    }
    if (!this.open) {
      this.waiting.push(times);
      return;
    }
    const { labels, writer, frame } = this.open;
    const places = matchLabels(labels, offered);
    places.forEach((place, at) => frame.markers.set(points[place]?.position ?? [NaN, NaN, NaN], 3 * at));
    const used = new Set(places);
    for (const [at, label] of offered.entries()) if (!used.has(at)) this.leftOut.add(label);
    frame.number = (this.options.firstFrame ?? 1) + writer.rows;
    frame.seconds = times.seconds ?? (frame.number - 1) / this.options.frequency;
    writer.write(frame, times.timecodeSeconds);
  }

  /** Makes the file whole and valid, once it has its labels. */
  commit(): void {
    this.open?.writer.commit();
  }

  /** Closing the sink is left to its owner. */
  finish(): void {
    if (!this.open) this.begin([]);
    this.commit();
  }

  private begin(labels: string[]): void {
    const { frequency, inputType, smpteColumn, fps = smpteColumn ? DEFAULT_RATE : undefined } = this.options;
    const layout = { rate: frequency, units: 'mm', markers: labels, bodies: [], channels: [] };
    const decimals = inputType === 'int' ? 0 : undefined;
    const writer = new TsvWriter(this.sink, { ...this.options, layout, fps, decimals });
    this.open = { labels, writer, frame: emptyFrame(layout) };
    for (const times of this.waiting.splice(0)) this.write([], times);
  }
}
