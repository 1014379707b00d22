/** Looks at a room from one place for the whole take, so that only the performers move. Points have Z up. */
import type { Point } from '../../motion/ensemble/geometry.js';
import type { Box, Pixel } from './canvas.js';

const YAW = (10 * Math.PI) / 180;
const PITCH = (20 * Math.PI) / 180;
/** The eye is this many of the room's sizes away, which gives the perspective of a normal lens. */
const DISTANCE = 4.5;
/** This share of the points on each side may widen the view only so far, since a stray reflection must not shrink the figures. */
const STRAYS = { share: 0.001, widening: 0.3 };
/** These shares of the tile stay free, the one above for the names. */
const MARGINS = { side: 0.05, above: 0.13, below: 0.07 };

function extentOf(values: readonly number[]): [least: number, most: number] {
  const sorted = Float64Array.from(values).sort();
  const strays = Math.floor(STRAYS.share * sorted.length);
  const [low = 0, high = 0] = [strays, -1 - strays].map((at) => sorted.at(at));
  const room = STRAYS.widening * (high - low);
  return [
    sorted.find((value) => value >= low - room) ?? low,
    sorted.findLast((value) => value <= high + room) ?? high,
  ];
}

export class Viewpoint {
  /** The room is a disc round this point of its floor. */
  readonly centre: Point;
  readonly radius: number;
  private readonly size: number;
  private readonly middleHeight: number;
  private readonly scale: number;
  private readonly origin: Pixel;

  constructor(points: readonly Point[], box: Box) {
    const along = (axis: 0 | 1 | 2): [number, number] => extentOf(points.map((point) => point[axis]));
    const [xs, ys, [low, high]] = [along(0), along(1), along(2)];
    const [x, y] = [(xs[0] + xs[1]) / 2, (ys[0] + ys[1]) / 2];
    const [, reach] = extentOf(points.map((point) => Math.hypot(point[0] - x, point[1] - y)));
    // One point that stands still has no size but its distance from the origin.
    this.radius = 1.15 * (Math.max(reach, (high - low) / 2) || Math.hypot(x, y, high) / 4 || 1);
    // The floor is the tracker's own, unless the origin is somewhere else, as a depth camera's is.
    const floor = low > -0.1 * (high - low) && low < 2 * this.radius ? 0 : low;
    this.centre = [x, y, floor];
    this.middleHeight = (floor + high) / 2;
    this.size = Math.max(this.radius, (high - floor) / 2);
    const seen = [...points, ...points.map((point) => this.onFloor(point))].map((point) => this.seen(point));
    const [[left, right], [top, bottom]] = [
      extentOf(seen.map(([across]) => across)),
      extentOf(seen.map(([, down]) => down)),
    ];
    const { side, above, below } = MARGINS;
    this.scale = Math.min(
      (box.width * (1 - 2 * side)) / Math.max(right - left, this.radius),
      (box.height * (1 - above - below)) / Math.max(bottom - top, this.radius / 2),
    );
    this.origin = [
      box.x + box.width / 2 - (this.scale * (left + right)) / 2,
      box.y + (box.height * (1 + above - below)) / 2 - (this.scale * (top + bottom)) / 2,
    ];
  }

  onFloor([x, y]: Point): Point {
    return [x, y, this.centre[2]];
  }

  /** `nearness` is 1 in the middle of the room, and more towards the eye. A gap, or a point behind the eye, gives NaN. */
  project(point: Point): { readonly at: Pixel; readonly nearness: number } {
    const [across, down, nearness] = this.seen(point);
    return { at: [this.origin[0] + this.scale * across, this.origin[1] + this.scale * down], nearness };
  }

  private seen(point: Point): [across: number, down: number, nearness: number] {
    const [x, y, z] = [point[0] - this.centre[0], point[1] - this.centre[1], point[2] - this.middleHeight];
    const away = y * Math.cos(YAW) - x * Math.sin(YAW);
    const depth = DISTANCE + (away * Math.cos(PITCH) - z * Math.sin(PITCH)) / this.size;
    const nearness = depth > 1 ? DISTANCE / depth : NaN;
    const up = away * Math.sin(PITCH) + z * Math.cos(PITCH);
    return [nearness * (x * Math.cos(YAW) + y * Math.sin(YAW)), -nearness * up, nearness];
  }
}
