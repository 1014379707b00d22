/** These read what the labels of a figure's markers tell, for drawing it. */
import type { MotionLayout } from '../model.js';
import { quantitiesByMarker } from '../quantities.js';

/** Plug-in Gait stores the tips of each segment's forward and sideways axes as points. */
const AXIS_TIP = /(^|:)(PEL|HED|TRX|[LR](FE|TI|FO|TO|CL|HU|RA|HN))[AL]$/;
const LEFT = /left|l/gi;

/** Lists the markers that are no place on a body: angles, forces, and the tips of a model's axes. */
export function notOnBody(layout: MotionLayout): number[] {
  const labels = new Set(layout.markers);
  const isAxisTip = (label: string): boolean => AXIS_TIP.test(label) && labels.has(label.replace(/.$/, 'O'));
  return quantitiesByMarker(layout).flatMap((quantity, marker) =>
    quantity || isAxisTip(layout.markers[marker]!) ? marker : [],
  );
}

/** Gives -1 for left, 1 for right and else 0. A label has a side where its mirror image is a label too. */
export function sidesOf(labels: readonly string[]): number[] {
  const markers = new Map(labels.map((label, marker) => [label.toLowerCase(), marker]));
  const sides = labels.map(() => 0);
  for (const [label, marker] of markers) {
    for (const { 0: word, index } of label.matchAll(LEFT)) {
      const mirrored =
        label.slice(0, index) + (word === 'l' ? 'r' : 'right') + label.slice(index + word.length);
      const twin = markers.get(mirrored);
      if (twin !== undefined) [sides[marker], sides[twin]] = [-1, 1];
    }
  }
  return sides;
}
