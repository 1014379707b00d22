/** This is the standard deviation of a Gaussian edge that rises from 10% to 90% in 40 µs. */
const EDGE_SECONDS = 40e-6 / 2.563;
/** The spectrum fades from this many cycles a sample, to nothing at half the sample rate. */
const FADE_FROM = 0.36;
const FREQUENCIES = 128;
/** Edges are tabled at this many positions between two samples. */
export const EDGE_PHASES = 64;

/** An edge shape turns a sudden step from -1 to 1 into a band-limited one. */
export interface EdgeShape {
  /** The edge touches this many samples on each side. */
  readonly reach: number;
  /** The edge is still this far from its new level, at each 1 / `EDGE_PHASES` of a sample after its middle. */
  readonly shortfall: Float64Array;
}

const shapes = new Map<number, EdgeShape>();

export function edgeShape(sampleRate: number): EdgeShape {
  const shape = shapes.get(sampleRate) ?? designEdge(EDGE_SECONDS * sampleRate);
  shapes.set(sampleRate, shape);
  return shape;
}

function designEdge(width: number): EdgeShape {
  const reach = Math.max(8, Math.ceil(5 * width));
  const shortfall = Float64Array.from({ length: reach * EDGE_PHASES + 2 }, (_, i) => {
    const time = i / EDGE_PHASES;
    let level = 0;
    for (let k = 0.5; k < FREQUENCIES; k++) {
      const frequency = k / (2 * FREQUENCIES);
      const fade = Math.cos((Math.PI / 2) * Math.max(0, (frequency - FADE_FROM) / (0.5 - FADE_FROM))) ** 2;
      const gaussian = Math.exp(-2 * (Math.PI * width * frequency) ** 2);
      level += (2 * fade * gaussian * Math.sin(2 * Math.PI * frequency * time)) / (Math.PI * k);
    }
    return (1 - level) * Math.max(0, 1 - (time / reach) ** 4);
  });
  return { reach, shortfall };
}
