import type { StoredEvent } from '../../formats/event-lines.js';
import { BODY_VALUES, type Channel, type MotionFrame, type MotionLayout } from '../../motion/model.js';
import { channelGroups } from '../output/target.js';
import { Series } from './series.js';

/** All signals are read in one pass, so each must keep as much as the slowest one's cubic reaches over. */
const HISTORY_STEPS = 10;

/** Reads a motion or signal file from its start, one frame at a time. */
export interface FrameFeed {
  readonly layout: MotionLayout;
  readonly events: readonly StoredEvent[];
  /** Where the part's counter does not number its frames, this finds the place among them. It never goes back. */
  readonly frameAt?: (counter: number) => number;
  /** These channels hold codes, which must not be blended. */
  readonly codes?: readonly number[];
  next(): MotionFrame | undefined;
  close(): void;
}

/** Tells apart labels that repeat. */
export function keysOf(labels: readonly string[]): string[] {
  const seen = new Map<string, number>();
  return labels.map((label) => `${seen.set(label, (seen.get(label) ?? 0) + 1).get(label)!} ${label}`);
}

function channelNames({ channels }: MotionLayout): string[] {
  return channels.map(({ name }) => name);
}

function placesIn(all: readonly string[], own: readonly string[]): number[] {
  const places = new Map(keysOf(all).map((key, place) => [key, place]));
  return keysOf(own).map((key) => places.get(key)!);
}

/** A blend of rotations is not quite a rotation. Gram and Schmidt's method makes it one again. */
function makeRotation(matrix: Float64Array): void {
  const [ax = 0, ay = 0, az = 0, bx = 0, by = 0, bz = 0] = matrix;
  const a = Math.hypot(ax, ay, az);
  const [x0, x1, x2] = [ax / a, ay / a, az / a];
  const along = x0 * bx + x1 * by + x2 * bz;
  const [cx, cy, cz] = [bx - along * x0, by - along * x1, bz - along * x2];
  const c = Math.hypot(cx, cy, cz);
  const [y0, y1, y2] = [cx / c, cy / c, cz / c];
  if (a > 0 && c > 0)
    matrix.set([x0, x1, x2, y0, y1, y2, x1 * y2 - x2 * y1, x2 * y0 - x0 * y2, x0 * y1 - x1 * y0]);
}

interface Group {
  readonly series: Series;
  readonly row: Float64Array;
  /** `indexes` number the channels in the file, and `places` number the same ones in the output. */
  readonly indexes: readonly number[];
  readonly places: readonly number[];
  readonly samplesPerFrame: number;
}

/** Interpolates between the frames of one file, into an output that may have more columns. */
export class PartFrames {
  /** These channels of the output get blended values from this file, and no codes. */
  readonly blended: readonly number[];
  private readonly points: Series;
  private readonly row: Float64Array;
  private readonly markers: number[];
  private readonly bodies: number[];
  private readonly groups: Group[];

  constructor(
    private readonly stored: FrameFeed,
    output: MotionLayout,
  ) {
    const { layout } = stored;
    const rates = [layout, ...layout.channels, output, ...output.channels].map(({ rate }) => rate);
    const history = HISTORY_STEPS / Math.min(...rates);
    const pull = (): boolean => this.keep(stored.next());
    this.markers = placesIn(output.markers, layout.markers);
    this.bodies = placesIn(output.bodies, layout.bodies);
    this.row = new Float64Array(3 * this.markers.length + (BODY_VALUES + 1) * this.bodies.length);
    this.points = new Series(this.row.length, { from: layout.rate, to: output.rate }, history, pull);
    const places = placesIn(channelNames(output), channelNames(layout));
    this.blended = places.filter((_, index) => !stored.codes?.includes(index));
    const outputOf = (index: number): Channel => output.channels[places[index]!]!;
    this.groups = channelGroups(layout).flatMap(({ rate, indexes: all }) =>
      [...new Set(all.map((index) => outputOf(index).rate))].map((to) => {
        const indexes = all.filter((index) => outputOf(index).rate === to);
        const codes = indexes.flatMap((index, column) => (stored.codes?.includes(index) ? column : []));
        return {
          series: new Series(indexes.length, { from: rate, to }, history, pull, codes),
          row: new Float64Array(indexes.length),
          indexes,
          places: indexes.map((index) => places[index]!),
          samplesPerFrame: rate / layout.rate,
        };
      }),
    );
  }

  /** `counter` counts the file's frames. */
  readPoints(counter: number, into: MotionFrame): void {
    const { row, markers, bodies } = this;
    if (row.length === 0) return;
    this.points.read(counter, row);
    markers.forEach((place, at) => {
      for (let axis = 0; axis < 3; axis++) into.markers[3 * place + axis] = row[3 * at + axis]!;
    });
    bodies.forEach((place, at) => {
      const body = row.subarray(3 * markers.length + BODY_VALUES * at).subarray(0, BODY_VALUES);
      makeRotation(body.subarray(3));
      into.bodies.set(body, BODY_VALUES * place);
      into.bodyResiduals[place] = Math.max(0, row[row.length - bodies.length + at]!);
    });
  }

  /** `counterOf` gives the file's counter at a sample of one of the output's channels. */
  readChannels(counterOf: (place: number, sample: number) => number, into: MotionFrame): void {
    for (const { series, row, places, samplesPerFrame } of this.groups) {
      for (let sample = 0; sample < into.analog[places[0]!]!.length; sample++) {
        const counter = counterOf(places[0]!, sample);
        series.read((this.stored.frameAt?.(counter) ?? counter) * samplesPerFrame, row);
        places.forEach((place, at) => (into.analog[place]![sample] = row[at]!));
      }
    }
  }

  private keep(frame: MotionFrame | undefined): boolean {
    if (!frame) return false;
    const { markers, bodies, bodyResiduals, analog } = frame;
    const points = this.points.next();
    points.set(markers);
    points.set(bodies, markers.length);
    points.set(bodyResiduals, markers.length + bodies.length);
    for (const { series, indexes } of this.groups) {
      for (let sample = 0; sample < analog[indexes[0]!]!.length; sample++) {
        const row = series.next();
        indexes.forEach((index, at) => (row[at] = analog[index]![sample] ?? NaN));
      }
    }
    return true;
  }
}
