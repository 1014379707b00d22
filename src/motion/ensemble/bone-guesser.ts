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

interface Pair {
  readonly bone: Bone;
  readonly weight: number;
  frames: number;
  length: number;
  straying: number;
  isChosen: boolean;
}

/** Guesses bones from markers that keep their distance: the tree that joins each figure by its steadiest, shortest pairs. */
export class BoneGuesser {
  private readonly pairs: Pair[] = [];
  private chosen: Bone[] | undefined;

  constructor(private readonly ensemble: Ensemble) {
    const { layout, performers } = ensemble;
    const groups =
      performers.length > 0 ? performers.map(({ markers }) => markers) : [[...layout.markers.keys()]];
    const leftOut = new Set(notOnBody(layout));
    const figures = groups.map((markers) => markers.filter((marker) => !leftOut.has(marker)));
    if (figures.flat().length > MOST_MARKERS) return;
    const sides = sidesOf(layout.markers);
    for (const markers of figures)
      for (const [at, from] of markers.entries())
        for (const to of markers.slice(at + 1)) {
          const weight = sides[from]! * sides[to]! < 0 ? ACROSS : 1;
          this.pairs.push({ bone: [from, to], weight, frames: 0, length: 0, straying: 0, isChosen: false });
        }
  }

  /** Frames a tenth of a second or more apart tell the most. `values` has x, y and z for each marker. */
  add(values: ArrayLike<number>): void {
    for (const pair of this.pairs) {
      const [from, to] = [3 * pair.bone[0], 3 * pair.bone[1]];
      let squared = 0;
      for (let axis = 0; axis < 3; axis++) squared += (values[from + axis]! - values[to + axis]!) ** 2;
      if (!Number.isFinite(squared)) continue;
      const error = this.ensemble.scale * Math.sqrt(squared) - pair.length;
      const share = 1 / Math.min(++pair.frames, MEMORY);
      pair.length += share * error;
      if (pair.frames > 1) pair.straying += share * (Math.abs(error) - pair.straying);
    }
    this.chosen = undefined;
  }

  get bones(): readonly Bone[] {
    return (this.chosen ??= this.choose());
  }

  /** This is Kruskal's way to the least tree. */
  private choose(): Bone[] {
    const candidates = this.pairs
      .filter(({ frames, length, straying }) => frames > 0 && length < LONGEST && straying < MOST_STRAYING)
      .map((pair) => ({
        pair,
        cost: pair.weight * (pair.length + STRAYING_WEIGHT * pair.straying) * (pair.isChosen ? STAYING : 1),
      }))
      .sort((a, b) => a.cost - b.cost);
    const parents = new Map<number, number>();
    const rootOf = (marker: number): number => {
      const parent = parents.get(marker);
      return parent === undefined ? marker : parents.set(marker, rootOf(parent)).get(marker)!;
    };
    for (const pair of this.pairs) pair.isChosen = false;
    return candidates.flatMap(({ pair }) => {
      const [from, to] = [rootOf(pair.bone[0]), rootOf(pair.bone[1])];
      if (from === to) return [];
      parents.set(from, to);
      pair.isChosen = true;
      return [pair.bone];
    });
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
