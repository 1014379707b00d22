/** A sensor shows a clap as a short spike, upward or downward, on whatever it measures besides. */
import { median, strongest, type Sighting } from './sighting.js';

/** The baseline is the median over this long on each side, and a spike has that time to itself. */
const REACH_SECONDS = 0.25;
const BASELINE_STEP_SECONDS = 0.02;
/** A spike is this many deviations of the noise high. */
const OVER_NOISE = 8;
const DEVIATIONS_PER_MEDIAN = 1.48;
/** It is at least this share of the highest, and of what the baseline itself moves by around it. */
const SHARE = { ofHighest: 0.3, ofBaseline: 0.5 };
/** It is above half its height for no longer than this. A muscle's burst is longer, and begins before the hands meet. */
const WIDEST_SECONDS = 0.15;

/** Joins the medians by straight lines. */
function baselineOf(values: Float64Array, reach: number, step: number): Float64Array {
  const medians = Array.from({ length: Math.ceil(values.length / step) + 1 }, (_, knot) =>
    median(
      values.subarray(Math.max(0, knot * step - reach), knot * step + reach + 1).filter(Number.isFinite),
    ),
  );
  return values.map((_, at) => {
    const knot = Math.floor(at / step);
    return medians[knot]! + (medians[knot + 1]! - medians[knot]!) * (at / step - knot);
  });
}

const greatestOf = (values: Float64Array): number =>
  values.reduce((most, value) => (value > most ? value : most), -Infinity);

const rangeOf = (values: Float64Array): number =>
  greatestOf(values) + greatestOf(values.map((value) => -value));

/** The `values` come at `rate`, from `start` on. NaN is a gap. A spike's time is that of its first peak. */
export function clapsInSignal(values: Float64Array, rate: number, start: number): Sighting[] {
  const reach = Math.max(2, Math.round(REACH_SECONDS * rate));
  const baseline = baselineOf(values, reach, Math.max(1, Math.round(BASELINE_STEP_SECONDS * rate)));
  const heights = values.map((value, at) => Math.abs(value - baseline[at]!));
  const noise = DEVIATIONS_PER_MEDIAN * median(heights.filter(Number.isFinite));
  const least = Math.max(OVER_NOISE * noise, SHARE.ofHighest * greatestOf(heights));
  const tops = Array.from(heights).flatMap((strength, at) =>
    strength > least ? { at, strength, seconds: at / rate, precision: 0 } : [],
  );
  const rivals = strongest(tops, REACH_SECONDS);
  const spikes = rivals.flatMap(({ at, strength }) => {
    const around = (all: Float64Array, samples: number): Float64Array =>
      all.subarray(Math.max(0, at - samples), at + samples + 1);
    const level = around(baseline, 2 * reach);
    if (at < reach || strength < SHARE.ofBaseline * rangeOf(level)) return [];
    // A step leaves the baseline for a moment too, but does not come back.
    const side = Math.sign(values[at]! - baseline[at]!);
    if (![at - reach, at + reach].every((end) => side * (values[at]! - baseline[end]!) >= strength / 3))
      return [];
    const near = around(heights, reach);
    const [first, last] = [
      near.findIndex((height) => height >= strength / 2),
      near.findLastIndex((height) => height >= strength / 2),
    ];
    // A sample that is lost in the spike or beside it may have been its true peak.
    const isWhole =
      first > 0 && last < near.length - 1 && near.subarray(first - 1, last + 2).every(Number.isFinite);
    if (!isWhole || (last - first) / rate > WIDEST_SECONDS) return [];
    const lobe = near.subarray(
      first,
      near.findIndex((height, place) => place > first && !(height >= strength / 2)),
    );
    const top = greatestOf(lobe);
    const peak = lobe.indexOf(top);
    // Noise may have made any of the samples that are nearly as high the peak.
    const isRival = (height: number): boolean => height >= top - 3 * noise;
    const doubt = Math.max(peak - lobe.findIndex(isRival), lobe.findLastIndex(isRival) - peak);
    return { seconds: start + (at - reach + first + peak) / rate, precision: (1 + doubt) / rate, strength };
  });
  // Amid other activity, such as steps or a muscle at work, a spike proves little.
  return spikes.map((spike) => ({
    ...spike,
    isCommon: spikes.length < rivals.length || spike.strength < rangeOf(baseline),
  }));
}
