import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionReader,
  type MotionTimecode,
} from '../../motion/model.js';
import { lengthAt, type CommonSpan } from './common-span.js';
import { Grid } from './grid.js';
import type { Job } from './job.js';
import { channelNames, keysOf, PartSignals } from './part-signals.js';
import type { Part } from './source.js';
import { openSignals, type StoredSignals } from './stored-signals.js';
import type { Placed } from './timeline.js';

/** In samples. One that rounding put just before a frame belongs to it. */
const ROUNDING = 1e-6;

/** An input gets a new part when its markers change, so the output has those of all parts. */
function unionOf(layouts: readonly MotionLayout[], rate: number | undefined): MotionLayout {
  const union = <T>(
    itemsOf: (layout: MotionLayout) => readonly T[],
    labelsOf: (layout: MotionLayout) => readonly string[],
  ): T[] => [
    ...new Map(
      layouts.flatMap((layout) =>
        keysOf(labelsOf(layout)).map((key, at) => [key, itemsOf(layout)[at]!] as const),
      ),
    ).values(),
  ];
  const labels = (key: 'markers' | 'bodies'): string[] =>
    union(
      (layout) => layout[key],
      (layout) => layout[key],
    );
  const channels = union((layout) => layout.channels, channelNames);
  return {
    rate: rate ?? layouts[0]!.rate,
    units: layouts[0]!.units,
    markers: labels('markers'),
    bodies: labels('bodies'),
    channels: channels.map((channel) => ({ ...channel, rate: rate ?? channel.rate })),
  };
}

/** Motion or a sensor on the common timeline. It streams, so frames must be read in order. */
export class AlignedSignals implements MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode;
  readonly warnings = [];
  readonly grid: Grid;
  private readonly stored = new Map<Part, StoredSignals>();
  private readonly parts = new Map<Part, PartSignals>();
  private cut = 0;

  /** With `rate`, frames and channels all get it. Without, each keeps its own. */
  constructor(
    { source, pieces }: Placed,
    private readonly span: CommonSpan,
    rate: number | undefined,
    job: Job,
  ) {
    try {
      for (const part of source.parts) this.stored.set(part, openSignals(part, source, job));
    } catch (error) {
      this.close();
      throw error;
    }
    this.layout = unionOf(
      [...this.stored.values()].map(({ layout }) => layout),
      rate,
    );
    for (const [part, stored] of this.stored) this.parts.set(part, new PartSignals(stored, this.layout));
    this.grid = new Grid(pieces, span, this.layout.rate);
    this.frameCount = this.grid.length;
    this.timecode = { rate: span.fps, start: span.start, speed: 1 };
    this.events = pieces.flatMap(({ part, run, shift, from, to }) =>
      this.stored.get(part)!.events.flatMap(({ label, seconds: own }) => {
        const at = run.secondsAt(own * part.rate) + shift;
        const seconds = at - span.from;
        return at >= from && at < to && seconds >= 0 && seconds < span.duration ? [{ label, seconds }] : [];
      }),
    );
  }

  read(index: number, into = emptyFrame(this.layout)): MotionFrame {
    const { grid, layout, span, frameCount } = this;
    while (index >= grid.cuts[this.cut]!.end) this.cut++;
    into.number = index + 1;
    into.seconds = index / layout.rate;
    for (const values of [into.markers, into.bodies, into.bodyResiduals]) values.fill(NaN);
    const firstSamples = layout.channels.map(({ rate }, place) => {
      const sampleAt = (frame: number): number =>
        Math.min(
          lengthAt(span, rate),
          frame === frameCount ? Infinity : Math.ceil((frame * rate) / layout.rate - ROUNDING),
        );
      const count = sampleAt(index + 1) - sampleAt(index);
      if (into.analog[place]!.length !== count) into.analog[place] = new Float64Array(count);
      into.analog[place]!.fill(NaN);
      return sampleAt(index);
    });
    const { piece } = grid.cuts[this.cut]!;
    if (!piece) return into;
    const part = this.parts.get(piece.part)!;
    part.readPoints(grid.counterAt(piece, index), into);
    const counterOf = (place: number, sample: number): number =>
      grid.counterAt(piece, ((firstSamples[place]! + sample) * layout.rate) / layout.channels[place]!.rate);
    part.readChannels(counterOf, into);
    return into;
  }

  close(): void {
    for (const stored of this.stored.values()) stored.close();
  }
}
