import { quoted } from '../../support/text.js';
import type { MotionLayout } from '../model.js';
import { quantitiesByMarker } from '../quantities.js';
import { millimetresPer } from '../units.js';
import { findBones, type Bone } from './bones.js';
import {
  barycentre,
  boundingBox,
  difference,
  isSeen,
  NOWHERE,
  pointAt,
  scaled,
  type Point,
  type UpAxis,
} from './geometry.js';
import {
  findPerformers,
  matching,
  performerFaults,
  type Performer,
  type PerformerSpec,
} from './performers.js';

export interface EnsembleSpec {
  readonly performers?: readonly PerformerSpec[] | undefined;
  /** Each entry is a chain of labels. */
  readonly bones?: readonly (readonly string[])[] | undefined;
  /** By default the axis is found from the first frame that has markers. */
  readonly up?: UpAxis | undefined;
  /** The ear is a label or a point in millimetres. By default it is the marker `ear`, or else the heads' barycentre. */
  readonly ear?: string | Point | undefined;
}

/** This is well beyond a badly levelled floor, or markers that lie in one plane. */
const CLEAR_HEIGHT_MM = 100;

/** Finds the people in a layout: their markers, heads and bones, and the ear between them. */
export class Ensemble {
  readonly performers: readonly Performer[];
  readonly bones: readonly Bone[];
  /** The layout's unit has this many millimetres. Data that names no unit is taken to be in millimetres. */
  readonly scale: number;
  /** These sentences tell what the spec names and the layout lacks. */
  readonly faults: readonly string[];
  private readonly earMarker: number | undefined;
  private knownUp: UpAxis | undefined;

  constructor(
    readonly layout: MotionLayout,
    private readonly spec: EnsembleSpec = {},
  ) {
    const { performers = [], ear = 'ear' } = spec;
    // No pattern matches a blank label, so angles and forces are nobody's markers.
    const labels = quantitiesByMarker(layout).map((quantity, at) => (quantity ? '' : layout.markers[at]!));
    this.performers = findPerformers(labels, performers);
    this.bones = findBones({ ...layout, markers: labels }, this.performers, spec.bones);
    this.scale = millimetresPer(layout.units) ?? 1;
    this.earMarker = typeof ear === 'string' ? matching(labels, [ear])[0] : undefined;
    this.knownUp = spec.up;
    const earless = typeof spec.ear === 'string' && this.earMarker === undefined;
    this.faults = [
      ...performerFaults(labels, performers),
      ...(earless ? [`The ear: no marker is ${quoted(String(ear))}.`] : []),
    ];
  }

  get up(): UpAxis {
    return this.knownUp ?? 'z';
  }

  /** Returns the points in millimetres. */
  pointsOf(values: ArrayLike<number>, markers: readonly number[]): Point[] {
    const points = markers.map((marker) => pointAt(values, marker));
    return this.scale === 1 ? points : points.map((point) => scaled(point, this.scale));
  }

  /** Returns a point in millimetres for each performer who has head markers. */
  headsIn(values: ArrayLike<number>): Point[] {
    return this.performers
      .filter(({ head }) => head.length > 0)
      .map(({ head }) => barycentre(this.pointsOf(values, head)));
  }

  earIn(values: ArrayLike<number>, heads = this.headsIn(values)): Point {
    const { ear } = this.spec;
    if (this.earMarker !== undefined) return this.pointsOf(values, [this.earMarker])[0]!;
    if (ear !== undefined) return typeof ear === 'string' ? NOWHERE : ear;
    return heads.length >= 2 ? barycentre(heads) : NOWHERE;
  }

  /** Heads are above their bodies. Failing that, nothing is far below the floor. The first answer stands. */
  findUp(values: ArrayLike<number>): UpAxis {
    if (this.knownUp) return this.knownUp;
    const seen = (markers: readonly number[]): Point[] => this.pointsOf(values, markers).filter(isSeen);
    const all = this.performers.flatMap(({ markers }) => seen(markers));
    if (all.length === 0) return this.up;
    const rises = this.performers.map(({ head, markers }) =>
      difference(barycentre(seen(head)), barycentre(seen(markers))),
    );
    const [, riseY, riseZ] = barycentre(rises.filter(isSeen));
    const [, lowestY, lowestZ] = boundingBox(all).min;
    const isY =
      Math.max(riseY, riseZ) > CLEAR_HEIGHT_MM
        ? riseY > riseZ
        : lowestZ < -CLEAR_HEIGHT_MM && lowestY >= -CLEAR_HEIGHT_MM;
    return (this.knownUp = isY ? 'y' : 'z');
  }
}
