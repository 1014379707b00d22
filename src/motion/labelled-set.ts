/** These handle markers by name, for programs whose set of markers changes from frame to frame. */
import { copyAllButMarkers, derivedReader } from './derived.js';
import { emptyFrame, type MotionLayout, type MotionReader } from './model.js';
import { quantitiesByMarker } from './quantities.js';

export interface LabelledPoint {
  readonly label: string;
  readonly position: readonly [number, number, number];
}

/** Returns the points that are no gaps, from values that hold `stride` numbers for each label. */
export function labelledSet(labels: readonly string[], values: Float64Array, stride = 3): LabelledPoint[] {
  return labels.flatMap((label, at) => {
    const position = [values[at * stride]!, values[at * stride + 1]!, values[at * stride + 2]!] as const;
    return Number.isNaN(position[0]) ? [] : [{ label, position }];
  });
}

/** Drops empty and repeated labels. */
export function cleanLabels(labels: readonly string[]): string[] {
  return [...new Set(labels.map((label) => label.trim()).filter(Boolean))];
}

/** Programs spell a joint as `SHOULDER_LEFT`, `left_shoulder` or `LeftShoulder`. */
function wordsOf(label: string): string {
  const spaced = label.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').toLowerCase();
  return spaced
    .split(/[\s_.]+/)
    .sort()
    .join(' ');
}

/** Returns each wanted label's place among those offered, or -1. The exact spelling wins over the same words. */
export function matchLabels(wanted: readonly string[], offered: readonly string[]): number[] {
  const exact = new Map<string, number>();
  const loose = new Map<string, number>();
  const spokenFor = new Set(wanted);
  offered.forEach((label, at) => {
    if (!exact.has(label.trim())) exact.set(label.trim(), at);
    if (!spokenFor.has(label.trim()) && !loose.has(wordsOf(label))) loose.set(wordsOf(label), at);
  });
  return wanted.map((label) => {
    const place = exact.get(label) ?? loose.get(wordsOf(label)) ?? -1;
    if (!exact.has(label)) loose.delete(wordsOf(label));
    return place;
  });
}

/** Returns the same recording with just these markers. One that it lacks is a gap throughout. */
export function withMarkers(reader: MotionReader, labels: readonly string[]): MotionReader {
  const places = matchLabels(labels, reader.layout.markers);
  const bones = reader.layout.bones?.filter((bone) => bone.every((label) => labels.includes(label)));
  const byMarker = quantitiesByMarker(reader.layout);
  const quantities = labels.flatMap((label, at) => {
    const quantity = byMarker[places[at]!];
    return quantity ? { ...quantity, label } : [];
  });
  const layout: MotionLayout = {
    ...reader.layout,
    markers: labels,
    bones,
    ...(reader.layout.quantities && { quantities }),
  };
  const whole = emptyFrame(reader.layout);
  return derivedReader(reader, layout, (index, into) => {
    const { markers, residuals } = reader.read(index, whole);
    copyAllButMarkers(whole, into);
    places.forEach((place, at) => {
      for (let axis = 0; axis < 3; axis++) into.markers[3 * at + axis] = markers[3 * place + axis] ?? NaN;
      into.residuals[at] = residuals[place] ?? NaN;
    });
  });
}
