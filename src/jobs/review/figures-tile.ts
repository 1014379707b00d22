import { guessBones } from '../../motion/ensemble/bone-guesser.js';
import type { Bone } from '../../motion/ensemble/bones.js';
import { Ensemble, type EnsembleSpec } from '../../motion/ensemble/ensemble.js';
import { isSeen, NOWHERE, pointAt, upright, type Point } from '../../motion/ensemble/geometry.js';
import { notOnBody } from '../../motion/ensemble/labels.js';
import { roundStep } from '../../motion/ensemble/scale.js';
import { BODY_VALUES, emptyFrame, isUnidentified, type MotionFrame } from '../../motion/model.js';
import type { AlignedFrames } from '../align/aligned-frames.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { Box, Canvas, Colour, Pixel } from './canvas.js';
import type { Lettering } from './lettering.js';
import type { SurveyedMotion } from './survey.js';
import { AXES, BACKGROUND, BRIGHT, FAINT, RULE, seriesColour } from './theme.js';
import type { Tile } from './tile.js';
import { Viewpoint } from './viewpoint.js';

/** These are shares of the tile's height. */
const BONE = 0.008;
const JOINT = 0.015;
/** This is a share of the room's radius. */
const BODY_AXIS = 0.06;
const FLOOR_SEGMENTS = 48;
/** A marker without a bone leaves a trail of this many pictures, which shows where it is going. */
const TRAIL_PICTURES = 8;
/** A name moves this share of the way to its performer in each picture, so that it does not shake with every nod. */
const NAME_FOLLOWS = 0.08;

type Projected = ReturnType<Viewpoint['project']>;

export class FiguresTile implements Tile {
  readonly aspect = undefined;
  readonly placed: PlacedTrack;
  readonly texts: readonly string[];
  private readonly ensemble: Ensemble;
  private readonly bones: readonly Bone[];
  private readonly hidden: ReadonlySet<number>;
  private readonly colours: Colour[];
  private readonly frame: MotionFrame;
  private readonly loose: number[];
  private readonly trail: Projected[][] = [];
  private readonly namesAt: (Pixel | undefined)[] = [];
  private view!: Viewpoint;
  private box!: Box;
  private lettering!: Lettering;

  /** The reader's first frame lies at `start`. Without a `spec`, the figures are those that the take was recorded with. */
  constructor(
    private readonly surveyed: SurveyedMotion,
    private readonly reader: AlignedFrames,
    private readonly start: number,
    spec: EnsembleSpec | undefined,
  ) {
    const { layout } = reader;
    this.placed = surveyed.placed;
    const stored = this.placed.track.parts.flatMap(({ recorded }) => recorded?.entry.stage ?? []);
    const bones = [...stored.flatMap((stage) => stage.bones), ...(spec?.bones ?? [])];
    const performers = spec?.performers?.length ? spec.performers : stored[0]?.performers;
    this.ensemble = new Ensemble(layout, { performers, bones, up: spec?.up ?? stored[0]?.up });
    for (const { markers } of surveyed.frames) this.ensemble.findUp(markers);
    this.colours = layout.markers.map((label) => (isUnidentified(label) ? FAINT : BRIGHT));
    this.ensemble.performers.forEach(({ markers }, index) => {
      for (const marker of markers) this.colours[marker] = seriesColour(index);
    });
    this.bones =
      this.ensemble.bones.length > 0 ? this.ensemble.bones : guessBones(this.ensemble, surveyed.frames);
    this.hidden = new Set(notOnBody(layout));
    const joined = new Set(this.bones.flat());
    this.loose = layout.markers.flatMap((_, marker) => (joined.has(marker) ? [] : marker));
    this.texts = this.ensemble.performers.map(({ name }) => name);
    this.frame = emptyFrame(layout);
  }

  begin(background: Canvas, box: Box, lettering: Lettering): void {
    const { markers: labels } = this.reader.layout;
    const pointsWhere = (isWanted: (label: string) => boolean): Point[] =>
      this.surveyed.frames
        .flatMap((frame) => [
          ...this.markersOf(frame).filter((_, marker) => isWanted(labels[marker]!)),
          ...this.bodiesOf(frame, 0).map(([origin]) => origin!),
        ])
        .filter(isSeen);
    const named = pointsWhere((label) => !isUnidentified(label));
    this.view = new Viewpoint(named.length > 0 ? named : pointsWhere(() => true), box);
    [this.box, this.lettering] = [box, lettering];
    background.within(box, () => this.drawFloor(background));
  }

  draw(canvas: Canvas, seconds: number): boolean {
    const { reader, frame, view } = this;
    reader.read(
      Math.min(reader.frameCount - 1, Math.round((seconds - this.start) * reader.layout.rate)),
      frame,
    );
    const [points, bodies] = [this.markersOf(frame), this.bodiesOf(frame, BODY_AXIS * view.radius)];
    const projected = points.map((point) => view.project(point));
    if (this.trail.unshift(projected) > TRAIL_PICTURES) this.trail.pop();
    canvas.within(this.box, () => {
      this.drawShadows(canvas, points);
      this.drawTrails(canvas);
      this.drawMarkers(canvas, projected);
      for (const [origin, ...tips] of bodies.map((body) => body.map((point) => view.project(point)))) {
        tips.forEach((tip, axis) => this.stroke(canvas, origin!, tip, 0.6 * BONE, AXES[axis]!));
        this.stroke(canvas, origin!, origin!, 0.8 * JOINT, BRIGHT);
      }
      if (this.texts.length > 1) this.drawNames(canvas, projected);
    });
    return points.some(isSeen) || bodies.some(([origin]) => isSeen(origin!));
  }

  close(): void {
    this.reader.close();
  }

  private markersOf({ markers }: MotionFrame): Point[] {
    return this.reader.layout.markers.map((_, marker) =>
      this.hidden.has(marker) ? NOWHERE : upright(pointAt(markers, marker), this.ensemble.up),
    );
  }

  /** Gives each rigid body's origin, and then the tips of its axes, which have this `length`. */
  private bodiesOf({ bodies }: MotionFrame, length: number): Point[][] {
    return this.reader.layout.bodies.map((_, body) => {
      const values = bodies.subarray(BODY_VALUES * body);
      const [x, y, z] = pointAt(values, 0);
      const tips = [1, 2, 3]
        .map((axis) => pointAt(values, axis))
        .map(([dx, dy, dz]): Point => [x + length * dx, y + length * dy, z + length * dz]);
      return [pointAt(values, 0), ...tips].map((point) => upright(point, this.ensemble.up));
    });
  }

  private stroke(
    canvas: Canvas,
    from: Projected,
    to: Projected,
    share: number,
    colour: Colour,
    opacity = 1,
  ): void {
    const thickness = (share * this.box.height * (from.nearness + to.nearness)) / 2;
    if (thickness > 0) canvas.line(from.at, to.at, thickness, colour, opacity);
  }

  /** The grid has round steps from the tracker's origin, and fades away from the performers. */
  private drawFloor(canvas: Canvas): void {
    const { view } = this;
    const reach = 1.5 * view.radius;
    const step = roundStep(view.radius / 5);
    for (const axis of [0, 1] as const) {
      const first = Math.ceil((view.centre[axis] - reach) / step);
      for (let line = 0; line <= (2 * reach) / step; line++) {
        const aside = (first + line) * step - view.centre[axis];
        const pointAtSegment = (segment: number): Point => {
          const along = reach * ((2 * segment) / FLOOR_SEGMENTS - 1);
          return [
            view.centre[0] + (axis ? along : aside),
            view.centre[1] + (axis ? aside : along),
            view.centre[2],
          ];
        };
        for (let segment = 0; segment < FLOOR_SEGMENTS; segment++) {
          const [from, to] = [pointAtSegment(segment), pointAtSegment(segment + 1)];
          const fade = 1 - (Math.hypot(from[0] - view.centre[0], from[1] - view.centre[1]) / reach) ** 2;
          if (fade > 0) this.stroke(canvas, view.project(from), view.project(to), 0.0025, RULE, fade);
        }
      }
    }
  }

  private drawShadows(canvas: Canvas, points: readonly Point[]): void {
    const shadows = points.map((point) => this.view.project(this.view.onFloor(point)));
    for (const [from, to] of this.bones)
      this.stroke(canvas, shadows[from]!, shadows[to]!, 1.3 * BONE, BACKGROUND, 0.7);
    for (const marker of this.loose)
      this.stroke(canvas, shadows[marker]!, shadows[marker]!, JOINT, BACKGROUND, 0.7);
  }

  private drawTrails(canvas: Canvas): void {
    this.trail.slice(1).forEach((older, age) => {
      const opacity = 0.45 * (1 - age / TRAIL_PICTURES);
      for (const marker of this.loose)
        this.stroke(
          canvas,
          older[marker]!,
          this.trail[age]![marker]!,
          0.6 * BONE,
          this.colours[marker]!,
          opacity,
        );
    });
  }

  /** What is nearer is drawn later, over what lies behind it. */
  private drawMarkers(canvas: Canvas, projected: readonly Projected[]): void {
    const joints = projected.map((_, marker) => [marker, marker] as const);
    const nearness = ([from, to]: readonly [number, number]): number =>
      projected[from]!.nearness + projected[to]!.nearness;
    const strokes = [...this.bones, ...joints].filter((ends) => nearness(ends) > 0);
    for (const [from, to] of strokes.sort((a, b) => nearness(a) - nearness(b)))
      this.stroke(canvas, projected[from]!, projected[to]!, from === to ? JOINT : BONE, this.colours[from]!);
  }

  private drawNames(canvas: Canvas, projected: readonly Projected[]): void {
    const { lettering } = this;
    this.ensemble.performers.forEach(({ name, markers, head }, index) => {
      const seenOf = (some: readonly number[]): Pixel[] =>
        some.flatMap((marker) => (projected[marker]!.nearness > 0 ? [projected[marker]!.at] : []));
      const seen = seenOf(seenOf(head).length > 0 ? head : markers);
      if (seen.length === 0) return;
      const x = seen.reduce((sum, [across]) => sum + across, 0) / seen.length;
      const y = Math.min(...seen.map(([, down]) => down)) - 1.6 * lettering.height;
      const [oldX, oldY] = this.namesAt[index] ?? [x, y];
      const at = (this.namesAt[index] = [
        oldX + NAME_FOLLOWS * (x - oldX),
        oldY + NAME_FOLLOWS * (y - oldY),
      ] as const);
      lettering.write(canvas, name, [at[0] - lettering.widthOf(name) / 2, at[1]], seriesColour(index));
    });
  }
}
