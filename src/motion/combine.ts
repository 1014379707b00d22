/** Joins several recordings of one capture, as QTM exports markers, bodies and analog data to separate files. */
import { copyAllButMarkers, derivedReader } from './derived.js';
import { BODY_VALUES, emptyFrame, type MotionFrame, type MotionLayout, type MotionReader } from './model.js';
import { indexAtTime, secondsAt } from './position.js';
import { inUnits, millimetresPer } from './units.js';

/** A row that begins this little before a frame belongs to it. */
const ROUNDING_ROWS = 0.01;

/** Tells whether two recordings last equally long, to within a frame of the first. */
export function haveSameDuration(leader: MotionReader, other: MotionReader): boolean {
  return Math.abs((other.frameCount * leader.layout.rate) / other.layout.rate - leader.frameCount) < 1.5;
}

/** Reads a recording beside the leader, and puts its values in their places in the whole frame. */
class CompanionReader {
  private readonly frame: MotionFrame;
  private readonly first: number;
  /** At any one instant, this recording's time is ahead of the leader's by this many seconds. */
  private readonly shift: number;

  constructor(
    private readonly reader: MotionReader,
    private readonly leader: MotionReader,
    private readonly before: MotionLayout,
    sharesClock: boolean,
  ) {
    this.frame = emptyFrame(reader.layout);
    this.first = reader.frameCount > 0 ? secondsAt(reader, 0) : 0;
    // An export without a time column counts from zero, wherever it was trimmed.
    const startsAlong = !sharesClock && haveSameDuration(leader, reader) && leader.frameCount > 0;
    this.shift = startsAlong ? this.first - secondsAt(leader, 0) : 0;
  }

  fill(into: MotionFrame): void {
    const seconds = into.seconds + this.shift;
    const { markers, bodies, channels } = this.reader.layout;
    if (markers.length + bodies.length > 0) this.fillPoints(seconds, into);
    if (channels.length > 0) this.fillChannels(seconds, into);
  }

  private fillPoints(seconds: number, into: MotionFrame): void {
    const { reader, before } = this;
    const index = indexAtTime(reader, seconds + ROUNDING_ROWS / reader.layout.rate);
    const frame = index === undefined ? emptyFrame(reader.layout) : reader.read(index, this.frame);
    into.markers.set(frame.markers, 3 * before.markers.length);
    into.residuals.set(frame.residuals, before.markers.length);
    into.bodies.set(frame.bodies, BODY_VALUES * before.bodies.length);
    into.bodyResiduals.set(frame.bodyResiduals, before.bodies.length);
  }

  /** Samples are evenly spaced. Where the recording has none, they are gaps. */
  private fillChannels(seconds: number, into: MotionFrame): void {
    const { reader } = this;
    const { rate, channels } = reader.layout;
    const rowAt = (instant: number): number => Math.ceil((instant - this.first) * rate - ROUNDING_ROWS);
    const samples = channels.map((): number[] => []);
    for (let row = rowAt(seconds), end = rowAt(seconds + 1 / this.leader.layout.rate); row < end; row++) {
      const frame = row >= 0 && row < reader.frameCount ? reader.read(row, this.frame) : undefined;
      channels.forEach((channel, at) => {
        const share = channel.rate / rate;
        const values =
          frame?.analog[at] ??
          new Float64Array(Math.ceil((row + 1) * share) - Math.ceil(row * share)).fill(NaN);
        for (const value of values) samples[at]!.push(value);
      });
    }
    samples.forEach((values, at) => {
      const place = this.before.channels.length + at;
      if (into.analog[place]!.length === values.length) into.analog[place]!.set(values);
      else into.analog[place] = Float64Array.from(values);
    });
  }
}

function joined(first: MotionLayout, second: MotionLayout): MotionLayout {
  return {
    ...first,
    units: first.units ?? (first.markers.length + first.bodies.length === 0 ? second.units : null),
    markers: [...first.markers, ...second.markers],
    bodies: [...first.bodies, ...second.bodies],
    channels: [...first.channels, ...second.channels],
  };
}

/**
 * The frames, times, units and warnings are the leader's; the others' values are found by time.
 * One that lasts as long as the leader starts with it, unless they are known to share a clock.
 */
export function combine(
  leader: MotionReader,
  others: readonly MotionReader[],
  { sharesClock = false } = {},
): MotionReader {
  let layout = leader.layout;
  const companions = others.map((other) => {
    const { units } = layout;
    const converts = units !== null && millimetresPer(units) && millimetresPer(other.layout.units);
    const companion = new CompanionReader(
      converts ? inUnits(other, units) : other,
      leader,
      layout,
      sharesClock,
    );
    layout = joined(layout, other.layout);
    return companion;
  });
  const own = emptyFrame(leader.layout);
  const events = [leader, ...others].find((reader) => reader.events.length > 0)?.events ?? [];
  const fill = (index: number, into: MotionFrame): void => {
    copyAllButMarkers(leader.read(index, own), into);
    into.markers.set(own.markers);
    into.residuals.set(own.residuals);
    for (const companion of companions) companion.fill(into);
  };
  return derivedReader(leader, layout, fill, { events });
}
