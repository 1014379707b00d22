/**
 * Finds what might be the bit rate. Every bit opens with an edge, so the energy of the edges has a
 * spectral line there, at any speed and far below the noise. Tones and music have lines too: only a
 * sync word proves a guess.
 */
import { sumAt, type RunningSum } from './running-sum.js';
import { SPECTRUM_POINTS, toPowerSpectrum } from './spectrum.js';
import { strengthOf, type Strength } from './strength.js';

interface BitGuess {
  /** A bit lasts this many samples. */
  readonly period: number;
  /** The spectral line has this many times the mean power of its band. */
  readonly prominence: number;
}

/** This is the state of a bit clock at one boundary. */
export interface BitPhase extends Strength {
  readonly position: number;
  readonly period: number;
}

const POINTS_A_BIT = 4;
/** A band looks at this many bits of its central period. */
export const SEARCH_BITS = SPECTRUM_POINTS / POINTS_A_BIT;
/** A band is a little over an octave wide. */
const LOWEST_BIN = Math.floor(SEARCH_BITS * 0.69);
const HIGHEST_BIN = Math.ceil(SEARCH_BITS * 1.45);
/** Noise passes this in about one band of five. */
const MIN_PROMINENCE = 6;
const MAX_GUESSES = 4;
const PHASES = 8;
const PHASE_BITS = 48;

const energy = new Float32Array(SPECTRUM_POINTS);
const grid = new Float64Array(SPECTRUM_POINTS + POINTS_A_BIT);
const steps = new Float64Array(SPECTRUM_POINTS);

/**
 * Returns the likeliest bit periods just before `end`, best first. `bands` holds each band's central period.
 * A `narrow` look finds edges that are only spikes; a wide one reaches deeper into noise.
 */
export function guessPeriods(
  signal: RunningSum,
  end: number,
  bands: readonly number[],
  narrow: boolean,
): BitGuess[] {
  const guesses: BitGuess[] = [];
  for (const band of bands) {
    const step = band / POINTS_A_BIT;
    sampleSums(signal, end - grid.length * step, step, grid, grid.length);
    if (!measureEdges(grid, narrow ? 1 : 2, energy)) continue;
    toPowerSpectrum(energy, LOWEST_BIN - 1, HIGHEST_BIN + 2);
    collectLines(energy, band, guesses);
  }
  return guesses.sort((a, b) => b.prominence - a.prominence).slice(0, MAX_GUESSES);
}

// The loops below are handed their arrays. A bundle turns a module's constants into variables, which are slow to read.

function sampleSums(
  { sums, mask }: RunningSum,
  start: number,
  step: number,
  into: Float64Array,
  count: number,
): void {
  for (let i = 0; i < count; i++) into[i] = sumAt(sums, mask, start + i * step);
}

/** Returns false in silence. */
function measureEdges(sums: Float64Array, reach: number, into: Float32Array): boolean {
  let total = 0;
  for (let i = 0; i < into.length; i++) {
    // The edges are not squared, or one click would outweigh them all.
    total += into[i] = Math.abs(sums[i + 2 * reach]! - 2 * sums[i + reach]! + sums[i]!);
  }
  return total > 0;
}

function collectLines(bins: Float32Array, band: number, guesses: BitGuess[]): void {
  let total = 0;
  for (let bin = LOWEST_BIN; bin <= HIGHEST_BIN; bin++) total += bins[bin]!;
  // Damaged samples that cancel each other pass into the running sum, and can overflow a power.
  if (!Number.isFinite(total)) return;
  const mean = total / (HIGHEST_BIN - LOWEST_BIN + 1);
  for (let bin = LOWEST_BIN; bin <= HIGHEST_BIN; bin++) {
    const power = bins[bin]!;
    const below = bins[bin - 1]!;
    const above = bins[bin + 1]!;
    if (power <= MIN_PROMINENCE * mean || power < below || power < above) continue;
    // A line between two bins divides its amplitude between them by its nearness to each.
    const neighbour = Math.sqrt(Math.max(below, above));
    const offset = (Math.sign(above - below) * neighbour) / (neighbour + Math.sqrt(power));
    guesses.push({ period: (band * SEARCH_BITS) / (bin + offset), prominence: power / mean });
  }
}

/** Returns the boundary, some way before `end`, from which steps of `period` meet the strongest edges. */
export function findPhase(signal: RunningSum, end: number, period: number): BitPhase {
  const step = period / PHASES;
  const start = end - (PHASE_BITS + 1) * period;
  sampleSums(signal, start, step, grid, (PHASE_BITS + 1) * PHASES);
  let best = { position: start, period, amplitude: 0, clarity: 0 };
  for (let phase = 0; phase < PHASES; phase++) {
    for (let bit = 0, i = phase; bit < PHASE_BITS; bit++, i += PHASES) {
      steps[bit] = (grid[i + PHASES]! - 2 * grid[i + PHASES / 2]! + grid[i]!) / period;
    }
    const strength = strengthOf(steps, 0, PHASE_BITS);
    if (strength.amplitude <= best.amplitude) continue;
    const position = start + (phase + PHASES / 2) * step + (PHASE_BITS / 4) * period;
    best = { position, period, ...strength };
  }
  return best;
}
