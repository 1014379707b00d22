/** These measure sets of points, in any one unit of length. A gap (NaN) gives NaN, and so does an empty set. */

export type Point = readonly [x: number, y: number, z: number];
export type UpAxis = 'y' | 'z';

export const NOWHERE: Point = [NaN, NaN, NaN];

export interface Box {
  readonly min: Point;
  readonly max: Point;
}

/** `values` is a frame's `markers`, or any other run of x, y, z. */
export function pointAt(values: ArrayLike<number>, index: number): Point {
  return [values[3 * index] ?? NaN, values[3 * index + 1] ?? NaN, values[3 * index + 2] ?? NaN];
}

export function isSeen(point: Point): boolean {
  return Number.isFinite(point[0] + point[1] + point[2]);
}

export function difference(to: Point, from: Point): Point {
  return [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
}

export function scaled(point: Point, factor: number): Point {
  return [point[0] * factor, point[1] * factor, point[2] * factor];
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

/** Returns the unit vector. Two points in one place give none. */
export function direction(from: Point, to: Point): Point {
  return scaled(difference(to, from), 1 / distance(from, to));
}

/** Returns the angle of two unit vectors, from 0 to 180 degrees. Unlike the arc cosine, it is exact near both ends. */
export function angleBetween(a: Point, b: Point): number {
  return (360 / Math.PI) * Math.atan2(distance(a, b), distance(a, scaled(b, -1)));
}

export function barycentre(points: readonly Point[]): Point {
  let [x, y, z] = [0, 0, 0];
  for (const point of points) {
    x += point[0];
    y += point[1];
    z += point[2];
  }
  return [x / points.length, y / points.length, z / points.length];
}

/** The box is aligned with the axes. */
export function boundingBox(points: readonly Point[]): Box {
  const [first = NOWHERE] = points;
  const min: [number, number, number] = [...first];
  const max: [number, number, number] = [...first];
  for (const point of points) {
    for (let axis = 0; axis < 3; axis++) {
      min[axis] = Math.min(min[axis]!, point[axis]!);
      max[axis] = Math.max(max[axis]!, point[axis]!);
    }
  }
  return { min, max };
}

export function boxVolume({ min, max }: Box): number {
  return (max[0] - min[0]) * (max[1] - min[1]) * (max[2] - min[2]);
}

/** Returns the mean distance from the barycentre. */
export function contraction(points: readonly Point[]): number {
  const centre = barycentre(points);
  return points.reduce((sum, point) => sum + distance(point, centre), 0) / points.length;
}

/** Returns the mean speed of points that went from `before` to `after`. */
export function quantityOfMotion(before: readonly Point[], after: readonly Point[], seconds: number): number {
  const path = after.reduce((sum, point, index) => sum + distance(point, before[index] ?? NOWHERE), 0);
  return path / after.length / seconds;
}

/** Returns the same place with Z up. This is a turn about X, so left stays left. */
export function upright(point: Point, up: UpAxis): Point {
  return up === 'z' ? point : [point[0], -point[2], point[1]];
}

/** Sorts the points round their barycentre as seen from above, so that joining them makes no crossing. */
export function inRing(points: readonly Point[], up: UpAxis): Point[] {
  const centre = barycentre(points);
  const bearing = (point: Point): number => {
    const [x, y] = upright(difference(point, centre), up);
    return Math.atan2(y, x);
  };
  return points.toSorted((a, b) => bearing(a) - bearing(b));
}

/** Measures the polygon that three or more points make on the floor, in whatever order they are given. */
export function floorPolygon(
  points: readonly Point[],
  up: UpAxis = 'z',
): { readonly area: number; readonly perimeter: number } {
  if (points.length < 3 || !points.every(isSeen)) return { area: NaN, perimeter: NaN };
  const corners = inRing(points, up).map((point) => upright(point, up));
  let [area, perimeter] = [0, 0];
  corners.forEach(([x, y], index) => {
    const [nextX, nextY] = corners[(index + 1) % corners.length]!;
    area += (x * nextY - nextX * y) / 2;
    perimeter += Math.hypot(nextX - x, nextY - y);
  });
  return { area: Math.abs(area), perimeter };
}
