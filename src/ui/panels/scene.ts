import type { SceneView, StageView } from '../../engine/control/stage-view.js';
import {
  barycentre,
  boundingBox,
  inRing,
  scaled,
  upright,
  type Point,
  type UpAxis,
} from '../../motion/ensemble/geometry.js';
import { roundStep } from '../../motion/ensemble/scale.js';
import { isUnidentified } from '../../motion/model.js';
import type { Camera, Room } from '../draw/camera.js';
import { DOTS_ACROSS, DOTS_DOWN, type Dot, type Sketch } from '../draw/sketch.js';
import { BOLD, DIM, PLAIN, type Colour, type Style } from '../text.js';

export interface Shown {
  bones: boolean;
  floor: boolean;
  boxes: boolean;
  heads: boolean;
  polygon: boolean;
  labels: boolean;
  trails: boolean;
}

/** Red is left to alarms and recording. */
const COLOURS: readonly (Colour | number)[] = ['cyan', 'yellow', 'magenta', 'green', 208, 75, 217, 141];
const STYLES = COLOURS.map((colour) => ({ solid: { colour }, faint: { colour, dim: true } }));
const AXES = (['red', 'green', 'blue'] as const).map((colour): Style => ({ colour, bold: true }));
const TRAIL: Style = { colour: 'yellow', dim: true };
const UNIT_VECTORS: readonly Point[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
/** These lengths are shares of the room's radius. */
const BODY_AXIS = 0.16;
const GAZE = 0.22;
/** In a drawing this many dots high, a marker on a bone is drawn larger than the bone is thick. */
const ROOMY = 150;

export function performerStyle(index: number): Style {
  return STYLES[index % STYLES.length]!.solid;
}

/** A small drawing gets fewer lines, or they would run together. */
export function gridStep({ radius }: Room, { height }: Sketch): number {
  return roundStep(radius / (height >= ROOMY / 2 ? 4 : 2));
}

const along = (from: Point, way: Point, length: number): Point => {
  const [x, y, z] = scaled(way, length);
  return [from[0] + x, from[1] + y, from[2] + z];
};

/** Returns what the camera keeps in view: stray reflections only where there is nothing else. */
export function subjectsOf({ markers, bodies, unidentified }: StageView, up: UpAxis): Point[] {
  const seen = (some: readonly { readonly position: Point | null }[]): Point[] =>
    some.flatMap(({ position }) => (position ? [upright(position, up)] : []));
  const named = seen([...markers.filter(({ label }) => !isUnidentified(label)), ...bodies]);
  return named.length > 0 ? named : seen([...markers, ...unidentified]);
}

/** Draws one frame. Its points are the data's own, whichever way is up. */
export class ScenePainter {
  private readonly project: (point: Point) => Dot;
  private readonly place = (point: Point): Dot => this.project(upright(point, this.up));

  constructor(
    private readonly sketch: Sketch,
    private readonly camera: Camera,
    private readonly room: Room,
    private readonly up: UpAxis,
  ) {
    this.project = camera.projection(room, sketch.width, sketch.height);
  }

  draw(stage: StageView, scene: SceneView, shown: Shown): void {
    if (shown.floor) this.floor();
    for (const trail of shown.trails ? (scene.trails ?? []) : []) this.trail(trail);
    if (shown.polygon) this.polygon(scene);
    if (shown.heads) this.heads(scene);
    this.markers(stage, scene, shown);
    this.performers(stage, scene, shown.boxes);
    this.bodies(stage);
    if (shown.floor) this.compass();
    if (!shown.labels) return;
    for (const { label, position } of [...stage.bodies, ...stage.markers]) {
      const [x, y] = position ? this.place(position) : [NaN, NaN];
      this.sketch.text([x + DOTS_ACROSS, y], ` ${label}`, DIM);
    }
  }

  private trail(points: readonly Point[]): void {
    const dots = points.map(this.place);
    dots.slice(1).forEach((dot, at) => this.sketch.line(dots[at]!, dot, TRAIL));
  }

  /** The floor is a disc, which shows no corners as it turns. */
  private floor(): void {
    const { x, y, radius, floor } = this.room;
    const step = gridStep(this.room, this.sketch);
    [x, y].forEach((centre, axis) => {
      const first = Math.ceil((centre - radius) / step);
      for (let line = 0; line <= (2 * radius) / step; line++) {
        const at = (first + line) * step;
        const half = Math.sqrt(radius ** 2 - (at - centre) ** 2);
        const end = (way: number): Dot =>
          this.project(axis === 0 ? [at, y + way * half, floor] : [x + way * half, at, floor]);
        this.sketch.dotted(end(-1), end(1), 3, DIM);
      }
    });
  }

  /** Draws the data's own axes in the corner. */
  private compass(): void {
    const { sketch } = this;
    const centre: Dot = [9, sketch.height - 10];
    UNIT_VECTORS.forEach((way, axis) => {
      const [across, up] = this.camera.turned(upright(way, this.up));
      const length = Math.hypot(across, up);
      if (length < 0.3) return;
      const at = (dots: number): Dot => [centre[0] + dots * across, centre[1] - dots * up];
      sketch.line(centre, at(5), AXES[axis]!);
      sketch.text(at(5 + 3 / length), 'xyz'.charAt(axis), AXES[axis]!);
    });
  }

  private markers(
    { markers, unidentified }: StageView,
    { performers, bones, guessedBones = bones }: SceneView,
    shown: Shown,
  ): void {
    const { sketch } = this;
    const styles = markers.map(({ label }) => (isUnidentified(label) ? DIM : PLAIN));
    performers.forEach(({ markers: own }, index) => {
      for (const marker of own) styles[marker] = performerStyle(index);
    });
    const dots = markers.map(({ position }) => position && this.place(position));
    const joined = new Set<number>();
    for (const [from, to] of shown.bones ? guessedBones : []) {
      if (!dots[from] || !dots[to]) continue;
      sketch.line(dots[from], dots[to], styles[from]!);
      joined.add(from).add(to);
    }
    const roomy = sketch.height * this.camera.zoom >= ROOMY;
    dots.forEach((dot, marker) => {
      if (dot && (roomy || !joined.has(marker))) sketch.blob(dot, styles[marker]!);
    });
    for (const { position } of unidentified) sketch.blob(this.place(position), DIM);
  }

  /** Boxes hold the markers that are seen, so that they do not flicker with every gap. */
  private performers({ markers }: StageView, { performers }: SceneView, boxes: boolean): void {
    performers.forEach(({ name, markers: own, head }, index) => {
      const points = own.flatMap((marker) => (markers[marker]?.position ? [markers[marker].position] : []));
      if (points.length === 0) return;
      if (performers.length > 1) {
        const [x, y] = this.place(head ?? barycentre(points));
        const top = Math.min(y - DOTS_DOWN, ...points.map((point) => this.place(point)[1]));
        const above = Math.max(top, y - 3 * DOTS_DOWN) - DOTS_DOWN;
        this.sketch.text([x, y < 0 ? y : Math.max(0, above)], name, performerStyle(index), 'centre');
      }
      if (!boxes) return;
      const { min, max } = boundingBox(points);
      const corner = (bits: number): Dot =>
        this.place([(bits & 1 ? max : min)[0], (bits & 2 ? max : min)[1], (bits & 4 ? max : min)[2]]);
      for (let bits = 0; bits < 8; bits++) {
        for (const bit of [1, 2, 4].filter((one) => !(bits & one)))
          this.sketch.dotted(corner(bits), corner(bits | bit), 2, STYLES[index % STYLES.length]!.faint);
      }
    });
  }

  private heads({ performers, ear }: SceneView): void {
    performers.forEach(({ head, facing }, index) => {
      if (!head) return;
      const gaze = facing && this.place(along(head, facing, GAZE * this.room.radius));
      if (gaze) this.sketch.line(this.place(head), gaze, performerStyle(index));
      this.sketch.text(this.place(head), '●', performerStyle(index));
    });
    if (ear) this.sketch.text(this.place(ear), '+ear', BOLD);
  }

  private polygon({ performers }: SceneView): void {
    const heads = performers.flatMap(({ head }) => (head ? [head] : []));
    const corners = inRing(heads, this.up).map(this.place);
    corners.forEach((corner, index) => this.sketch.line(corner, corners.at(index - 1)!, BOLD));
  }

  private bodies({ bodies }: StageView): void {
    for (const { position, rotation } of bodies) {
      if (!position) continue;
      const origin = this.place(position);
      if (!rotation) this.sketch.blob(origin, PLAIN);
      AXES.forEach((style, axis) => {
        const [x = NaN, y = NaN, z = NaN] = rotation?.slice(3 * axis) ?? [];
        const tip = this.place(along(position, [x, y, z], BODY_AXIS * this.room.radius));
        this.sketch.line(origin, tip, style);
        if (Math.hypot(tip[0] - origin[0], tip[1] - origin[1]) > 2 * DOTS_DOWN)
          this.sketch.text(tip, 'xyz'.charAt(axis), style);
      });
    }
  }
}
