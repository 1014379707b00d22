import { boundingBox, type Point } from '../../motion/ensemble/geometry.js';
import { clamp, wrap } from '../../support/numbers.js';
import type { Dot } from './sketch.js';

/** Yaw is in degrees round the up axis, and pitch in degrees above the floor. */
export const VIEWS = {
  angled: { yaw: 10, pitch: 20 },
  top: { yaw: 0, pitch: 90 },
  front: { yaw: 0, pitch: 0 },
  side: { yaw: 90, pitch: 0 },
};

const MARGIN = 1.06;
const MAX_ZOOM = 64;
/** Names need this space above the room. */
const HEADROOM_DOTS = 5;

/** The room is an upright cylinder, which looks the same from every side, so orbiting does not change the scale. */
export interface Room {
  x: number;
  y: number;
  radius: number;
  floor: number;
  ceiling: number;
}

/** Looks at points that have Z up, without perspective. */
export class Camera {
  yaw = VIEWS.angled.yaw;
  pitch = VIEWS.angled.pitch;
  zoom = 1;
  room: Room | undefined;
  /** The view is panned across and up by this many of the room's radii. */
  private shift: Dot = [0, 0];

  get viewName(): string {
    const named = Object.entries(VIEWS).find(
      ([, { yaw, pitch }]) => yaw === this.yaw && pitch === this.pitch,
    );
    return named?.[0] ?? 'angled';
  }

  orbit(yaw: number, pitch: number): void {
    this.yaw = wrap(this.yaw + yaw, 360);
    this.pitch = clamp(this.pitch + pitch, -90, 90);
  }

  magnify(factor: number): void {
    this.zoom = clamp(this.zoom * factor, 1 / 4, MAX_ZOOM);
  }

  pan(across: number, up: number): void {
    this.shift = [this.shift[0] + across / this.zoom, this.shift[1] + up / this.zoom];
  }

  /** Fits anew to the next points that it is given. */
  reset(): void {
    [this.room, this.zoom, this.shift] = [undefined, 1, [0, 0]];
  }

  /** The room only grows, so that the picture does not breathe with the players. */
  hold(points: readonly Point[]): void {
    if (points.length === 0) return;
    const room = (this.room ??= roomFor(points));
    for (const [x, y, z] of points) {
      const away = Math.hypot(x - room.x, y - room.y);
      const height = room.ceiling - room.floor;
      if (z > room.ceiling) room.ceiling = z + (MARGIN - 1) * height;
      if (z < room.floor - (MARGIN - 1) * height) room.floor = z;
      if (away <= room.radius) continue;
      const growth = (away * MARGIN - room.radius) / 2;
      room.x += ((x - room.x) * growth) / away;
      room.y += ((y - room.y) * growth) / away;
      room.radius += growth;
    }
  }

  /** Returns where a direction points on the screen: across, and up. */
  turned([x, y, z]: Point): Dot {
    const [yaw, pitch] = [(this.yaw * Math.PI) / 180, (this.pitch * Math.PI) / 180];
    const away = y * Math.cos(yaw) - x * Math.sin(yaw);
    return [x * Math.cos(yaw) + y * Math.sin(yaw), away * Math.sin(pitch) + z * Math.cos(pitch)];
  }

  /** `width` and `height` are in dots. */
  projection(room: Room, width: number, height: number): (point: Point) => Dot {
    const { radius, floor, ceiling } = room;
    const pitch = (this.pitch * Math.PI) / 180;
    const tall = 2 * radius * Math.abs(Math.sin(pitch)) + (ceiling - floor) * Math.cos(pitch);
    const dots = this.zoom * Math.min(width / (2 * radius), (height - HEADROOM_DOTS) / tall);
    const [left, top] = [
      width / 2 - this.shift[0] * radius * dots,
      (height + HEADROOM_DOTS) / 2 - 1 + this.shift[1] * radius * dots,
    ];
    return ([x, y, z]) => {
      const [across, up] = this.turned([x - room.x, y - room.y, z - (floor + ceiling) / 2]);
      return [left + across * dots, top - up * dots];
    };
  }
}

function roomFor(points: readonly Point[]): Room {
  const { min, max } = boundingBox(points);
  const [x, y, height] = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2, max[2] - min[2]];
  const reach = points.reduce((most, point) => Math.max(most, Math.hypot(point[0] - x, point[1] - y)), 0);
  // One point alone has no size but its distance from the origin.
  const radius = MARGIN * (Math.max(reach, height / 2) || Math.hypot(...max) / 4 || 1);
  // The floor is the tracker's own, unless the origin is somewhere else, as a depth camera's is.
  const standsOnIt = min[2] > -(MARGIN - 1) * height && min[2] < 2 * radius;
  return { x, y, radius, floor: standsOnIt ? 0 : min[2], ceiling: max[2] + (MARGIN - 1) * radius };
}
