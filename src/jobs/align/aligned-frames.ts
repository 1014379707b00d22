import {
  emptyFrame,
  type Channel,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionReader,
  type MotionTimecode,
} from '../../motion/model.js';
import type { Track, TrackPart } from '../../take/track.js';
import { eventsInSpan, lengthAt, type CommonSpan } from './common-span.js';
import { Grid } from './grid.js';
import type { Job } from './job.js';
import { keysOf, PartFrames, type FrameFeed } from './part-frames.js';
import type { PlacedTrack } from './timeline.js';

/** A sample that rounding put just before a frame belongs to that frame. */
const ROUNDING_SAMPLES = 1e-6;

/** An input gets a new part when its markers change, so the output has those of all parts. */
function unionOf(layouts: readonly MotionLayout[], rate: number | undefined): MotionLayout {
  const union = <T>(listOf: (layout: MotionLayout) => readonly T[], labelOf: (item: T) => string): T[] => {
    const keyed = layouts
      .map(listOf)
      .flatMap((list) => keysOf(list.map(labelOf)).map((key, at) => [key, list[at]!] as const));
    return [...new Map(keyed).values()];
  };
  const labels = (key: 'markers' | 'bodies'): string[] => union((layout) => layout[key], String);
  const channelsOf = (layout: MotionLayout): readonly Channel[] => layout.channels;
  const channels = union(channelsOf, ({ name }) => name);
  return {
    rate: rate ?? layouts[0]!.rate,
    units: layouts[0]!.units,
    markers: labels('markers'),
    bodies: labels('bodies'),
    channels: channels.map((channel) => ({ ...channel, rate: rate ?? channel.rate })),
  };
}

export type OpenFrames = (part: TrackPart, track: Track, job: Job) => FrameFeed;

/** Gives motion or a signal on the common timeline. It streams, so frames must be read in order. */
export class AlignedFrames implements MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode;
  readonly warnings = [];
  readonly grid: Grid;
  private readonly stored = new Map<TrackPart, FrameFeed>();
  private readonly parts = new Map<TrackPart, PartFrames>();
  private readonly span: CommonSpan;
  private cut = 0;

  /** With `rate`, frames and channels all get it. Without, each keeps its own. */
  constructor(
    { placed, span, rate }: { placed: PlacedTrack; span: CommonSpan; rate?: number },
    open: OpenFrames,
    job: Job,
  ) {
    const { track, pieces } = placed;
    this.span = span;
    try {
      for (const part of track.parts) this.stored.set(part, open(part, track, job));
    } catch (error) {
      this.close();
      throw error;
    }
    const layouts = [...this.stored.values()].map(({ layout }) => layout);
    this.layout = unionOf(layouts, rate);
    for (const [part, stored] of this.stored) this.parts.set(part, new PartFrames(stored, this.layout));
    this.grid = new Grid(pieces, span, this.layout.rate);
    this.frameCount = this.grid.length;
    this.timecode = { rate: span.fps, start: span.start, speed: 1 };
    this.events = [...this.stored].flatMap(([part, { events }]) => [
      ...eventsInSpan(placed, span, part, events),
    ]);
  }

  /** These channels hold codes in every part that has them. */
  get codes(): number[] {
    const blended = new Set([...this.parts.values()].flatMap((part) => part.blended));
    return [...this.layout.channels.keys()].filter((place) => !blended.has(place));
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
          frame === frameCount ? Infinity : Math.ceil((frame * rate) / layout.rate - ROUNDING_SAMPLES),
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
