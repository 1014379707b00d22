/** Computes all the measures of an ensemble, frame by frame. docs/measures.md has their formulas. */
import type { Ensemble } from './ensemble.js';
import {
  angleBetween,
  barycentre,
  boundingBox,
  boxVolume,
  contraction,
  direction,
  distance,
  floorPolygon,
  isSeen,
  NOWHERE,
  quantityOfMotion,
  type Point,
} from './geometry.js';
import { LeadTracker } from './leads.js';

export interface Measure {
  readonly name: string;
  readonly unit: string;
}

export const CORRELATED_MEASURES = ['head.speed', 'qom', 'ear.distance', 'ear.angle', 'contraction'] as const;
export type CorrelatedMeasure = (typeof CORRELATED_MEASURES)[number];

export interface MeterOptions {
  /** This signal is compared between performers. The default is `head.speed`, or `qom` if someone has no head. */
  readonly correlate?: CorrelatedMeasure | undefined;
  /** `window` and `maxLag` are in seconds. */
  readonly window?: number | undefined;
  readonly maxLag?: number | undefined;
  /** The measures of the whole body need this share of a performer's markers to be seen. The default is 1. */
  readonly minSeen?: number | undefined;
}

export const USUAL_WINDOW = 8;
export const USUAL_MAX_LAG = 0.5;
/** Pairs grow with the square of the performers, so only the first so many are compared. */
export const MAX_COMPARED = 16;
/** Speeds are taken over this long. Over a single frame, a tracker's jitter would swamp a slow head. */
const SPEED_SECONDS = 0.04;
/** Times this near a whole count of frames apart differ from it only by a file's rounding. */
const ROUNDING_FRAMES = 0.05;

const axes = (name: string, unit: string): Measure[] =>
  ['x', 'y', 'z'].map((axis) => ({ name: `${name}.${axis}`, unit }));

/** `measurePerformer` returns its values in this order. */
export const PERFORMER_MEASURES: readonly Measure[] = [
  { name: 'qom', unit: 'mm/s' },
  { name: 'contraction', unit: 'mm' },
  { name: 'box.volume', unit: 'm³' },
  { name: 'ear.distance', unit: 'mm' },
  { name: 'ear.angle', unit: '°' },
  { name: 'head.speed', unit: 'mm/s' },
  ...axes('head', 'mm'),
  ...axes('head.direction', ''),
  ...axes('barycentre', 'mm'),
  ...axes('box.min', 'mm'),
  ...axes('box.max', 'mm'),
  { name: 'seen', unit: '' },
];

export function speedFrames(rate: number): number {
  return Math.max(1, Math.round(SPEED_SECONDS * rate));
}

interface Pose {
  readonly points: readonly Point[];
  readonly head: Point;
}

/** Takes frames in order of time. Speeds and leads look back, and start afresh when time goes backwards. */
export class EnsembleMeter {
  readonly measures: readonly Measure[];
  /** Each pair holds two indexes into the performers. */
  readonly pairs: readonly (readonly [number, number])[];
  readonly signal: CorrelatedMeasure;
  readonly window: number;
  private readonly values: Float64Array;
  private readonly leads: LeadTracker;
  private readonly signalAt: number;
  private readonly minSeen: number;
  /** `frames` are frame periods since `origin`. */
  private recent: { readonly frames: number; readonly poses: readonly Pose[] }[] = [];
  private origin = 0;

  constructor(
    readonly ensemble: Ensemble,
    { correlate, window = USUAL_WINDOW, maxLag = USUAL_MAX_LAG, minSeen = 1 }: MeterOptions = {},
  ) {
    const { performers, layout } = ensemble;
    const compared = performers.slice(0, MAX_COMPARED);
    this.pairs = compared.flatMap((_, a) => compared.slice(a + 1).map((_, b) => [a, a + 1 + b] as const));
    this.measures = [
      ...performers.flatMap((performer) =>
        PERFORMER_MEASURES.map(({ name, unit }) => ({ name: `${performer.name}.${name}`, unit })),
      ),
      { name: 'group.area', unit: 'm²' },
      { name: 'group.perimeter', unit: 'mm' },
      ...this.pairs.flatMap((pair) => {
        const names = pair.map((one) => performers[one]!.name).join('.');
        return [
          { name: `lead.${names}`, unit: 'ms' },
          { name: `correlation.${names}`, unit: '' },
        ];
      }),
    ];
    const present = compared.filter(({ markers }) => markers.length > 0);
    this.signal = correlate ?? (present.every(({ head }) => head.length > 0) ? 'head.speed' : 'qom');
    this.signalAt = PERFORMER_MEASURES.findIndex(({ name }) => name === this.signal);
    this.window = window;
    this.minSeen = minSeen;
    this.values = new Float64Array(this.measures.length);
    this.leads = new LeadTracker(compared.length, this.pairs, layout.rate, window, maxLag);
  }

  /** Returns a value for each of `measures`, NaN where it is missing. They stay valid until the next call. */
  measure(markers: ArrayLike<number>, seconds: number): Float64Array {
    const { ensemble, values } = this;
    const { performers, layout } = ensemble;
    const frames = this.advanceTo(seconds);
    const span = speedFrames(layout.rate);
    while (frames - (this.recent[1]?.frames ?? Infinity) >= span - 0.5) this.recent.shift();
    const [oldest] = this.recent;
    const back = frames - (oldest?.frames ?? NaN);
    const before = back >= span - 0.5 && back < 2 * span ? oldest?.poses : undefined;

    const poses = performers.map((performer) => ({
      points: ensemble.pointsOf(markers, performer.markers),
      head: barycentre(ensemble.pointsOf(markers, performer.head)),
    }));
    this.recent.push({ frames, poses });
    const heads = poses.filter((_, index) => performers[index]!.head.length > 0).map(({ head }) => head);
    const ear = ensemble.earIn(markers, heads);
    const width = PERFORMER_MEASURES.length;
    performers.forEach((performer, index) => {
      const [from, to] = [performer.back, performer.front].map((some) => ensemble.pointsOf(markers, some));
      const facing = direction(barycentre(from!), barycentre(to!));
      const own = this.measurePerformer(poses[index]!, before?.[index], back / layout.rate, facing, ear);
      values.set(own, index * width);
    });
    const { area, perimeter } = floorPolygon(heads, ensemble.findUp(markers));
    values.set([area / 1e6, perimeter], performers.length * width);
    this.leads.push(Math.round(frames), (performer) => values[performer * width + this.signalAt]!);
    values.set(this.leads.values, performers.length * width + 2);
    return values;
  }

  private advanceTo(seconds: number): number {
    const exact = (seconds - this.origin) * this.ensemble.layout.rate;
    const last = this.recent.at(-1)?.frames ?? NaN;
    const whole = Math.round(exact - last);
    if (exact > last)
      return whole > 0 && Math.abs(exact - last - whole) < ROUNDING_FRAMES ? last + whole : exact;
    this.origin = seconds;
    this.recent = [];
    this.leads.reset();
    return 0;
  }

  private measurePerformer(now: Pose, before: Pose | undefined, seconds: number, facing: Point, ear: Point) {
    const { points, head } = now;
    const enough = (some: readonly Point[]): readonly Point[] =>
      some.length >= this.minSeen * points.length - 1e-9 ? some : [];
    const seen = points.filter(isSeen);
    const body = enough(seen);
    const box = boundingBox(body);
    const inBoth = (_: Point, at: number): boolean =>
      isSeen(points[at]!) && isSeen(before?.points[at] ?? NOWHERE);
    return [
      quantityOfMotion(before?.points.filter(inBoth) ?? [], enough(points.filter(inBoth)), seconds),
      contraction(body),
      boxVolume(box) / 1e9,
      distance(head, ear),
      angleBetween(facing, direction(head, ear)),
      distance(head, before?.head ?? NOWHERE) / seconds,
      ...head,
      ...facing,
      ...barycentre(body),
      ...box.min,
      ...box.max,
      seen.length,
    ];
  }
}
