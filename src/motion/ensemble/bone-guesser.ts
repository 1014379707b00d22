import type { Bone } from './bones.js';
import type { Ensemble } from './ensemble.js';
import { notOnBody, sidesOf } from './labels.js';

/** Every pair is watched, so the work grows with the square of this. */
const MOST_MARKERS = 300;
/** A thigh is shorter than this many millimetres, and a depth camera lets a distance along it stray by less than that. */
const LONGEST = 650;
const MOST_STRAYING = 45;
/** A millimetre by which a distance strays counts against a bone as much as this many of its length. */
const STRAYING_WEIGHT = 12;
/** Two knees keep their distance all through a jump, so a bone from left to right costs this many times as much. */
const ACROSS = 4;
/** A mean rests on about this many frames, so that labels which were swapped for a while are forgotten. */
const MEMORY = 200;
/** A bone that is drawn gives way only to a clearly better one, so that the figure does not flicker. */
const STAYING = 0.85;

/** Watches every pair of one figure's markers. This runs on the capture thread, so pairs are cells of typed arrays. */
class Figure {
  private readonly frames: Uint32Array;
  private readonly lengths: Float64Array;
  private readonly strayings: Float64Array;
  private readonly isDrawn: Uint8Array;

  constructor(
    private readonly markers: readonly number[],
    private readonly sides: readonly number[],
  ) {
    const cells = markers.length ** 2;
    this.frames = new Uint32Array(cells);
    this.lengths = new Float64Array(cells);
    this.strayings = new Float64Array(cells);
    this.isDrawn = new Uint8Array(cells);
  }

  add(values: ArrayLike<number>, scale: number): void {
    const { markers, frames, lengths, strayings } = this;
    const along = (axis: number): Float64Array =>
      Float64Array.from(markers, (marker) => scale * values[3 * marker + axis]!);
    const [xs, ys, zs] = [along(0), along(1), along(2)];
    for (let from = 0; from < markers.length; from++)
      for (let to = from + 1; to < markers.length; to++) {
        const x = xs[from]! - xs[to]!;
        const y = ys[from]! - ys[to]!;
        const z = zs[from]! - zs[to]!;
        const pair = this.pairOf(from, to);
        const error = Math.sqrt(x * x + y * y + z * z) - lengths[pair]!;
        if (!Number.isFinite(error)) continue;
        const share = 1 / Math.min(++frames[pair]!, MEMORY);
        lengths[pair]! += share * error;
        if (frames[pair]! > 1) strayings[pair]! += share * (Math.abs(error) - strayings[pair]!);
      }
  }

  /** This is Prim's way to the least tree. A marker that no bone reaches begins another. */
  choose(): Bone[] {
    const { markers } = this;
    const waiting = markers.map((_, at) => ({ at, cost: Infinity, parent: -1 }));
    const chosen: Bone[] = [];
    while (waiting.length > 0) {
      const next = waiting.reduce((best, one) => (one.cost < best.cost ? one : best));
      waiting.splice(waiting.indexOf(next), 1);
      if (next.parent >= 0) chosen.push([Math.min(next.parent, next.at), Math.max(next.parent, next.at)]);
      for (const other of waiting) {
        const cost = this.costOf(next.at, other.at);
        if (cost < other.cost) [other.cost, other.parent] = [cost, next.at];
      }
    }
    this.isDrawn.fill(0);
    for (const [from, to] of chosen) this.isDrawn[this.pairOf(from, to)] = 1;
    return chosen.map(([from, to]) => [markers[from]!, markers[to]!]);
  }

  private costOf(from: number, to: number): number {
    const { markers, sides } = this;
    const pair = this.pairOf(from, to);
    const length = this.lengths[pair]!;
    const straying = this.strayings[pair]!;
    if (this.frames[pair] === 0 || length >= LONGEST || straying >= MOST_STRAYING) return Infinity;
    const weight = sides[markers[from]!]! * sides[markers[to]!]! < 0 ? ACROSS : 1;
    return weight * (length + STRAYING_WEIGHT * straying) * (this.isDrawn[pair] ? STAYING : 1);
  }

  private pairOf(one: number, other: number): number {
    return Math.min(one, other) * this.markers.length + Math.max(one, other);
  }
}

/** Guesses bones from markers that keep their distance: the tree that joins each figure by its steadiest, shortest pairs. */
export class BoneGuesser {
  private readonly figures: readonly Figure[];
  private chosen: Bone[] | undefined;

  constructor(private readonly ensemble: Ensemble) {
    const { layout, performers } = ensemble;
    const groups =
      performers.length > 0 ? performers.map(({ markers }) => markers) : [[...layout.markers.keys()]];
    const leftOut = new Set(notOnBody(layout));
    const bodies = groups.map((markers) => markers.filter((marker) => !leftOut.has(marker)));
    const sides = sidesOf(layout.markers);
    this.figures =
      bodies.flat().length > MOST_MARKERS ? [] : bodies.map((markers) => new Figure(markers, sides));
  }

  /** Frames a tenth of a second or more apart tell the most. `values` has x, y and z for each marker. */
  add(values: ArrayLike<number>): void {
    for (const figure of this.figures) figure.add(values, this.ensemble.scale);
    this.chosen = undefined;
  }

  get bones(): readonly Bone[] {
    return (this.chosen ??= this.figures.flatMap((figure) => figure.choose()));
  }
}

export function guessBones(
  ensemble: Ensemble,
  frames: Iterable<{ readonly markers: ArrayLike<number> }>,
): readonly Bone[] {
  const guesser = new BoneGuesser(ensemble);
  for (const { markers } of frames) guesser.add(markers);
  return guesser.bones;
}
