import { isSeen, pointAt } from '../../motion/ensemble/geometry.js';
import { speedFrames } from '../../motion/ensemble/meter.js';
import { BODY_VALUES, type MotionFrame, type MotionLayout } from '../../motion/model.js';
import type { TimecodeReading } from '../clocks/source.js';
import {
  MARKER_QUANTITIES,
  orNull,
  type BodyView,
  type MarkerView,
  type PlotQuery,
  type Trace,
  type ValueView,
} from '../control/stage-view.js';
import { History } from './history.js';

/**
 * Holds one source's recent motion. Bodies count as points after the markers. A row of its history holds x, y, z
 * for each point, then each point's residual, then each channel's lowest and highest sample.
 */
export class MotionFeed {
  readonly history: History;
  private frame: MotionFrame | undefined;
  private readonly points: number;
  private readonly seen: Uint32Array;
  /** Counts the frames since each point was last seen. */
  private readonly missed: Uint32Array;

  constructor(
    readonly source: string,
    readonly played: boolean,
    readonly layout: MotionLayout,
    readonly glimpse?: () => Iterable<ArrayLike<number>>,
  ) {
    this.points = layout.markers.length + layout.bodies.length;
    this.history = new History(4 * this.points + 2 * layout.channels.length, layout.rate);
    this.seen = new Uint32Array(this.points);
    this.missed = new Uint32Array(this.points);
  }

  /** Runs for every frame on the capture thread, so it only copies and counts. */
  add(frame: MotionFrame, timecode: TimecodeReading | undefined): void {
    const { history, points, seen, missed, layout } = this;
    const { values } = history;
    const markers = layout.markers.length;
    const row = history.add(frame.seconds, timecode);
    this.frame = frame;
    values.set(frame.markers, row);
    for (let body = 0; body < points - markers; body++) {
      for (let axis = 0; axis < 3; axis++)
        values[row + 3 * (markers + body) + axis] = frame.bodies[BODY_VALUES * body + axis]!;
    }
    values.set(frame.residuals, row + 3 * points);
    values.set(frame.bodyResiduals, row + 3 * points + markers);
    for (let channel = 0; channel < layout.channels.length; channel++) {
      const samples = frame.analog[channel] ?? [];
      const at = row + 4 * points + 2 * channel;
      // A channel that is slower than the frames keeps its value between samples.
      const waits = samples.length === 0 && layout.channels[channel]!.rate < layout.rate;
      let low = waits ? history.at(history.end - 2, at - row) : Infinity;
      let high = waits ? low : -Infinity;
      for (const sample of samples) {
        if (sample < low) low = sample;
        if (sample > high) high = sample;
      }
      values[at] = low;
      values[at + 1] = high;
    }
    if (history.end - history.start === 1) missed.fill(0);
    for (let point = 0; point < points; point++) {
      if (Number.isNaN(values[row + 3 * point])) missed[point]!++;
      else {
        seen[point]!++;
        missed[point] = 0;
      }
    }
  }

  /** Gives the newest frame, at full precision. */
  get latest(): MotionFrame {
    return this.frame!;
  }

  markers(): MarkerView[] {
    const { markers, residuals } = this.latest;
    return this.layout.markers.map((label, marker) =>
      this.pointView(marker, label, markers.subarray(3 * marker, 3 * marker + 3), residuals[marker]),
    );
  }

  bodies(): BodyView[] {
    const { bodies, bodyResiduals } = this.latest;
    return this.layout.bodies.map((label, body) => {
      const values = bodies.subarray(BODY_VALUES * body, BODY_VALUES * (body + 1));
      const rotation = [...values.subarray(3)];
      return {
        ...this.pointView(this.layout.markers.length + body, label, values, bodyResiduals[body]),
        rotation: rotation.every(Number.isFinite) ? rotation : null,
      };
    });
  }

  channels(): ValueView[] {
    return this.layout.channels.map(({ name, unit }, channel) => ({
      id: `analog:${channel}`,
      label: name,
      unit,
      value: orNull(
        this.latest.analog[channel]?.at(-1) ??
          this.history.at(this.history.end - 1, 4 * this.points + 2 * channel),
      ),
    }));
  }

  trace(plot: PlotQuery): Trace | undefined {
    const { id, part = 'z' } = plot;
    const { history } = this;
    const [, kind, number] = /^(point|analog):(\d+)$/.exec(id) ?? [];
    const index = Number(number);
    const column = (at: number) => (row: number) => history.at(row, at);
    if (kind === 'analog' && index < this.layout.channels.length) {
      const low = 4 * this.points + 2 * index;
      return history.trace(plot, column(low), column(low + 1));
    }
    if (kind !== 'point' || index >= this.points) return undefined;
    if (part === 'speed') return history.trace(plot, (row) => this.speedAt(row, index));
    const at = part === 'residual' ? 3 * this.points + index : 3 * index + MARKER_QUANTITIES.indexOf(part);
    return history.trace(plot, column(at));
  }

  private pointView(point: number, label: string, values: Float64Array, residual?: number): MarkerView {
    const position = pointAt(values, 0);
    return {
      id: `point:${point}`,
      label,
      position: isSeen(position) ? position : null,
      speed: orNull(this.speedAt(this.history.end - 1, point)),
      residual: isSeen(position) ? orNull(residual) : null,
      seen: this.seen[point]! / this.history.end,
      gap: this.missed[point]! / this.layout.rate,
    };
  }

  /** Measures a speed over as many frames as the ensemble's measures use. */
  private speedAt(row: number, point: number): number {
    const { history, layout } = this;
    const frames = speedFrames(layout.rate);
    if (row - frames < history.start) return NaN;
    const seconds = history.timeOf(row) - history.timeOf(row - frames);
    const moved = (axis: number): number =>
      (history.at(row, 3 * point + axis) - history.at(row - frames, 3 * point + axis)) ** 2;
    return seconds * layout.rate < 2 * frames ? Math.sqrt(moved(0) + moved(1) + moved(2)) / seconds : NaN;
  }
}
