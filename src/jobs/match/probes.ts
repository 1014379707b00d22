/** The coarse search. A fixed number of windows is sought in the whole of the other print, so time grows with length. */
import { Correlation, Excerpt, type Band } from './correlation.js';
import { WINDOW_SECONDS, type Guess, type Pair, type Ranges } from './pair.js';
import { cellsOf, lengthOf, type SoundPrint, type Span } from './print.js';
import { PRINT_RATE } from './whitener.js';

/** Drift smears higher frequencies within a window, and a narrow band is quicker to search. */
const LOW_BAND: Band = { lowestHz: 200, highestHz: 1900, stride: 4 };
/** A clap is too short to be told from chance by its low frequencies alone. */
const WIDE_BAND: Band = { lowestHz: 100, highestHz: 3600, stride: 2 };
const BLOCK_SAMPLES = 65_536;
/** Each of this many parts of a block gives one peak. */
const PEAKS_IN_BLOCK = 8;
const LEAST_STRENGTH = 10;
/** A probe keeps its strongest peaks. One that has this many alike is part of a loop. */
export const MAX_SEEDS = 48;
/** A short overlap lies at one end of the shorter print, so its ends are searched closely. */
const END_SECONDS = 4;
/** A window bears about half the step between two of these. */
const FAR_SLOPES = [-1000e-6, -500e-6, 500e-6, 1000e-6];

/** A seed is a place where one probe fits. */
export interface Seed extends Guess {
  readonly window: Span;
  readonly strength: number;
}

interface Probe {
  readonly window: Span;
  readonly slope: number;
  readonly band: Band;
}

function cellsFromEnds({ from, to }: Span, edges: readonly number[]): Span[] {
  return edges.slice(1).flatMap((far, index) =>
    far > to - from
      ? []
      : [
          { from: from + edges[index]!, to: from + far },
          { from: to - far, to: to - edges[index]! },
        ],
  );
}

/** Later rounds are for sound that is faint, shares little, or drifts more than crystals do. */
function roundsOf(print: SoundPrint, range: Span, slope: number): Probe[][] {
  const cells = (most: number): Span[] =>
    cellsOf(range, Math.min(most, Math.floor(lengthOf(range) / WINDOW_SECONDS)));
  const loudest = (cell: Span): Span => print.windowIn(cell, WINDOW_SECONDS);
  // The loudest moments may be knocks on one device, so the middles are tried too.
  const middle = ({ from, to }: Span): Span =>
    loudest({ from: (from + to - WINDOW_SECONDS) / 2, to: (from + to + WINDOW_SECONDS) / 2 });
  const doubling = Array.from({ length: 9 }, (_, power) => END_SECONDS * 2 ** power);
  const ends = cellsFromEnds(range, [0, END_SECONDS]);
  const probes = (windows: Span[], band: Band, by = 0): Probe[] =>
    windows.map((window) => ({ window, band, slope: slope + by }));
  const first = [...ends, ...cells(8)];
  return [
    probes(first.map(loudest), LOW_BAND),
    probes([...first, ...cellsFromEnds(range, doubling)].map(loudest), WIDE_BAND),
    [
      ...probes([...ends, ...cells(12)].map(middle), LOW_BAND),
      ...FAR_SLOPES.flatMap((by) => probes(cells(4).map(loudest), LOW_BAND, by)),
    ],
  ];
}

async function seek(
  probes: readonly Probe[],
  [probed, searched]: readonly [SoundPrint, SoundPrint],
  range: Span,
  pause: () => unknown,
): Promise<Seed[][]> {
  const length = WINDOW_SECONDS * PRINT_RATE;
  const sought = probes.map(({ window, slope, band }) => {
    const excerpt = new Excerpt(BLOCK_SAMPLES).load(
      probed,
      Math.round(window.from * PRINT_RATE),
      length,
      slope,
    );
    return { window, slope, band, excerpt, centre: excerpt.centre, seeds: [] as Seed[] };
  });
  const block = new Excerpt(BLOCK_SAMPLES);
  // A peak needs a neighbour on each side, so blocks overlap by a little more than a window.
  const hop = BLOCK_SAMPLES - length - 2 * LOW_BAND.stride;
  const part = (BLOCK_SAMPLES - length) / PRINT_RATE / PEAKS_IN_BLOCK;
  for (
    let first = Math.round(range.from * PRINT_RATE) - length;
    first < range.to * PRINT_RATE;
    first += hop
  ) {
    block.load(searched, first, BLOCK_SAMPLES);
    for (const { window, slope, band, excerpt, centre, seeds } of sought) {
      const correlation = new Correlation(excerpt, block, band);
      for (let index = 0; index < PEAKS_IN_BLOCK; index++) {
        const peak = correlation.highest(index * part, (index + 1) * part);
        const strength = correlation.strengthOf(peak);
        const start = first / PRINT_RATE + peak.offset;
        if (strength < LEAST_STRENGTH || start + centre < range.from || start + centre > range.to) continue;
        const lag = start - window.from + slope * centre;
        seeds.push({ window, time: window.from + centre, lag, slope, strength });
      }
      if (seeds.length > MAX_SEEDS) seeds.sort((a, b) => b.strength - a.strength).length = MAX_SEEDS;
    }
    await pause();
  }
  return sought.map(({ seeds }) => seeds);
}

/** Yields, for each round, the seeds of each of its probes. The shorter range gives the probes. */
export async function* seedRounds(pair: Pair, ranges: Ranges, slope: number): AsyncGenerator<Seed[][]> {
  const { own, reference, pause } = pair;
  if (lengthOf(ranges.own) <= lengthOf(ranges.reference)) {
    for (const probes of roundsOf(own, ranges.own, slope))
      yield await seek(probes, [own, reference], ranges.reference, pause);
    return;
  }
  const turned = ({ window, time, lag, slope: its, strength }: Seed): Seed => ({
    window: { from: window.from + lag, to: window.to + lag },
    time: time + lag,
    lag: -lag,
    slope: -its,
    strength,
  });
  for (const probes of roundsOf(reference, ranges.reference, -slope))
    yield (await seek(probes, [reference, own], ranges.own, pause)).map((seeds) => seeds.map(turned));
}
