/** QTM states its capture rate, but may run its cameras slower, or send only some frames. This finds what it does. */
import { wrap } from '../../support/numbers.js';
import { unpackQualisysWord } from '../../timecode/qualisys-word.js';
import { CRYSTAL_TOLERANCE } from '../../timecode/rate-watch.js';
import { FASTEST_CAMERA } from './parameters.js';
import type { QtmFrame } from './protocol.js';

/** A tick is one period of the cameras. Ticks count like QTM's frame numbers, and go on where those stick. */
export interface Cadence {
  readonly cameraRate: number;
  /** So many frames come in a second, and so many rows are recorded. */
  readonly rate: number;
  /** The rows lie at this tick, and at every `cameraRate / rate` ticks from it. */
  readonly phase: number;
}

type Grid = Pick<Cadence, 'rate' | 'phase'>;
type Stamped = Pick<QtmFrame, 'number' | 'microseconds'>;

/** Fewer frames than these show no step, or no pattern of uneven steps. */
const FEWEST_FRAMES = { even: 4, uneven: 12 };
/** Where more than this share of the cameras' frames come, the others are losses, however regular. */
const MOST_REDUCED = 0.85;
/** A grid is believed if at least this share of its rows have their frame. */
const LEAST_FILLED = 0.7;

function pairsOf<T>(items: readonly T[]): [T, T][] {
  return items.slice(1).map((item, at) => [items[at]!, item]);
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

export function secondsBetween(before: Stamped, frame: Stamped): number {
  return (frame.microseconds - before.microseconds) / 1e6;
}

/** Counts the ticks from one frame to another: by their numbers, unless their time stamps know better. */
export function ticksBetween(before: Stamped, frame: Stamped, cameraRate: number): number {
  const numbered = frame.number - before.number;
  const stamped = secondsBetween(before, frame) * cameraRate;
  const agrees = Math.abs(stamped - numbered) < 0.5 + CRYSTAL_TOLERANCE * Math.abs(numbered);
  return agrees || stamped === 0 || (stamped < 0 && numbered > 0) ? numbered : Math.round(stamped);
}

/** Gives the row nearest to a tick, counted from 1, and the ticks by which it misses that row. */
export function rowAt(tick: number, { cameraRate, rate, phase }: Cadence): { row: number; off: number } {
  const step = cameraRate / rate;
  const index = Math.floor((tick - phase) / step + 0.5 + 1e-6);
  return { row: index + 1, off: tick - phase - index * step };
}

function cameraRateOf(frames: readonly Stamped[], stated: number): number {
  let steps = pairsOf(frames)
    .map(([a, b]) => ({ ticks: b.number - a.number, seconds: secondsBetween(a, b) }))
    .filter(({ seconds }) => seconds > 0);
  if (!steps.some(({ ticks }) => ticks > 0)) {
    if (steps.every(({ seconds }) => Math.abs(seconds - Math.round(seconds * stated) / stated) < 1e-5))
      return stated;
    const period = median(steps.map(({ seconds }) => seconds));
    steps = steps.map(({ seconds }) => ({ ticks: Math.round(seconds / period), seconds }));
  }
  const rough = median(steps.flatMap(({ ticks, seconds }) => (ticks > 0 ? ticks / seconds : [])));
  steps = steps.filter(({ ticks, seconds }) => Math.abs(ticks - seconds * rough) < 0.4);
  const span = sum(steps.map(({ seconds }) => seconds));
  const measured = sum(steps.map(({ ticks }) => ticks)) / span;
  const jitter = Math.max(2e-6, ...steps.map(({ ticks, seconds }) => Math.abs(seconds - ticks / measured)));
  const isNear = (rate: number): boolean => Math.abs(measured / rate - 1) < CRYSTAL_TOLERANCE + jitter / span;
  if (isNear(stated) || !(measured >= 1 && measured <= FASTEST_CAMERA)) return stated;
  return isNear(Math.round(measured)) ? Math.round(measured) : Number(measured.toPrecision(6));
}

/** Gives the share of a grid's rows that the ticks fill, or 0 if two of them fall on one row. */
function filledShare(ticks: readonly number[], cadence: Cadence): number {
  const rows = ticks.map((tick) => rowAt(tick, cadence).row);
  return new Set(rows).size < rows.length ? 0 : rows.length / (rows.at(-1)! - rows[0]! + 1);
}

/** A whole rate that does not divide the cameras' has its frames within one tick of its rows, as 2, 3, 2, 3 has. */
function unevenGrid(ticks: readonly number[], cameraRate: number): Grid | undefined {
  if (ticks.length < FEWEST_FRAMES.uneven) return undefined;
  const counted = (cameraRate * (ticks.length - 1)) / (ticks.at(-1)! - ticks[0]!);
  const fastest = Math.min(counted / LEAST_FILLED, MOST_REDUCED * cameraRate);
  let best: (Grid & { filled: number; spread: number }) | undefined;
  for (let rate = Math.max(1, Math.floor(counted) - 1); rate <= fastest; rate++) {
    const step = cameraRate / rate;
    const phases = ticks.map((tick) => wrap(tick, step)).sort((a, b) => a - b);
    const [last, first] = pairsOf([...phases, phases[0]! + step]).reduce((widest, pair) =>
      pair[1] - pair[0] > widest[1] - widest[0] ? pair : widest,
    );
    const spread = step - (first - last);
    if (spread > 1 - 1e-6) continue;
    const phase = first + spread / 2;
    const filled = filledShare(ticks, { cameraRate, rate, phase });
    if (filled < (best?.filled ?? LEAST_FILLED)) continue;
    if (!best || filled > best.filled || spread < best.spread) best = { rate, phase, filled, spread };
  }
  return best;
}

function gridOf(ticks: readonly number[], cameraRate: number): Grid {
  const steps = pairsOf(ticks).map(([a, b]) => b - a);
  const [common, usual] = [steps.reduce(gcd), median(steps)];
  if (common > 1) return { rate: cameraRate / common, phase: ticks[0]! };
  const uneven = unevenGrid(ticks, cameraRate);
  if (uneven) return uneven;
  // A busy QTM takes a frame a tick early or late now and then.
  const grid = { rate: cameraRate / usual, phase: median(ticks.map((tick) => wrap(tick, usual))) };
  const isUsual = steps.filter((step) => step === usual).length >= LEAST_FILLED * steps.length;
  return isUsual && filledShare(ticks, { cameraRate, ...grid }) > 0 ? grid : { rate: cameraRate, phase: 1 };
}

/** The first frame's number is its tick. Too few frames to tell keep the rate that was `known`. */
export function measureCadence(frames: readonly Stamped[], stated: number, known?: Cadence): Cadence {
  const cameraRate = frames.length < 2 ? (known?.cameraRate ?? stated) : cameraRateOf(frames, stated);
  const first = frames[0]!.number;
  let tick = first;
  const all = [first, ...pairsOf(frames).map(([a, b]) => (tick += ticksBetween(a, b, cameraRate)))];
  const ticks = [...new Set(all)].sort((a, b) => a - b);
  const { rate, phase } =
    ticks.length >= FEWEST_FRAMES.even
      ? gridOf(ticks, cameraRate)
      : { rate: known?.cameraRate === cameraRate ? known.rate : cameraRate, phase: first };
  return { cameraRate, rate, phase: 0.5 + wrap(phase - 0.5, cameraRate / rate) };
}

function nearest(measured: number, candidates: readonly number[]): number {
  const distance = (rate: number): number => Math.abs(Math.log(rate / measured));
  return candidates.reduce((best, rate) => (distance(rate) < distance(best) ? rate : best));
}

/** No document says which rate the SMPTE subframes count at while it is reduced. The first candidate is the default. */
export function subframeRateOf(frames: readonly QtmFrame[], candidates: readonly number[]): number {
  const rates = pairsOf(frames).flatMap(([a, b]) => {
    const [before, word] = [unpackQualisysWord(a.word), unpackQualisysWord(b.word)];
    const rate = (word.subframe - before.subframe) / secondsBetween(a, b);
    return before.frames === word.frames && rate > 0 ? rate : [];
  });
  return nearest(median(rates), candidates);
}

/** A board that the cameras clock slows down with them. The first candidate is the default. */
export function analogRateOf(frames: readonly QtmFrame[], id: number, candidates: readonly number[]): number {
  const ends = frames.flatMap((frame) =>
    frame.analog.flatMap(({ device, firstSample, samples }) =>
      device === id ? { frame, end: firstSample + samples[0]!.length } : [],
    ),
  );
  const [first, last] = [ends[0], ends.at(-1)];
  return nearest(
    first && last ? (last.end - first.end) / secondsBetween(first.frame, last.frame) : NaN,
    candidates,
  );
}
