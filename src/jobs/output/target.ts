import { format, parse } from 'node:path';
import type { MotionWriter } from '../../formats/motion-format.js';
import { emptyFrame, type MotionFrame, type MotionLayout } from '../../motion/model.js';

export type Target = MotionWriter;

/** `take.tsv` with `_6D` gives `take_6D.tsv`. */
export function withSuffix(path: string, suffix: string): string {
  const { dir, name, ext } = parse(path);
  return format({ dir, name: name + suffix, ext });
}

/** Groups the indexes of the channels by rate, each with the suffix of the file that QTM would put them in. */
export function channelGroups({
  channels,
}: MotionLayout): { rate: number; indexes: number[]; suffix: string }[] {
  const rates = [...new Set(channels.map(({ rate }) => rate))];
  return rates.map((rate, group) => ({
    rate,
    indexes: channels.flatMap((channel, index) => (channel.rate === rate ? [index] : [])),
    suffix: rates.length === 1 ? '_a' : `_a_${group + 1}`,
  }));
}

/** A longer jump means that the frame count restarted, and not that frames were lost. */
const LONGEST_HOLE_SECONDS = 600;

/** Puts a frame of gaps in the place of each that was skipped, for formats whose samples are evenly spaced. */
export class EvenFrames {
  hasHoles = false;
  isUneven = false;
  private first: { number: number; seconds: number } | undefined;
  private count = 0;

  constructor(
    private readonly layout: MotionLayout,
    private readonly write: (frame: MotionFrame) => void,
  ) {}

  add(frame: MotionFrame): void {
    const { rate } = this.layout;
    const first = (this.first ??= { number: frame.number, seconds: frame.seconds });
    const place = Math.round((frame.seconds - first.seconds) * rate);
    const skipped = place - this.count;
    if (skipped > 0 && skipped <= LONGEST_HOLE_SECONDS * rate && place === frame.number - first.number) {
      this.hasHoles = true;
      for (; this.count < place; this.count++) this.write(this.gap(first));
    } else if (skipped !== 0) this.isUneven = true;
    this.write(frame);
    this.count++;
  }

  private gap(first: { number: number; seconds: number }): MotionFrame {
    const { layout, count } = this;
    const analog = layout.channels.map(({ rate }) => {
      const [from = 0, to = 0] = [count, count + 1].map((frames) =>
        Math.round((frames * rate) / layout.rate),
      );
      return new Float64Array(to - from).fill(NaN);
    });
    return {
      ...emptyFrame(layout),
      number: first.number + count,
      seconds: first.seconds + count / layout.rate,
      analog,
    };
  }
}
