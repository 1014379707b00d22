import type { StageView } from '../../engine/stage/view.js';
import type { Cursor } from '../cursor.js';
import { column, DIM, WARNING, type Line, type Size } from '../text.js';

const VALUE_WIDTH = 8;
const SEEN_WIDTH = 5;

export function markersTitle(stage: StageView | null | undefined, cursor: Cursor): string {
  if (!stage) return 'Markers';
  return `Markers ${stage.markers.filter(({ position }) => position).length}/${stage.markers.length}${cursor.note}`;
}

export function paintMarkers(
  stage: StageView | null | undefined,
  cursor: Cursor,
  { width, height }: Size,
): Line[] {
  if (!stage) return [[['No motion is coming in.', DIM]]];
  const withSeen = width >= 3 * VALUE_WIDTH + SEEN_WIDTH + 14;
  const labelWidth = Math.min(28, width - 3 * VALUE_WIDTH - (withSeen ? SEEN_WIDTH : 0));
  const decimals = stage.units === 'm' ? 3 : 1;
  const markers = cursor.matching(stage.markers, ({ label }) => label);
  return cursor.visible(markers, height).map(([{ label, position, seen }]) => {
    const values = (position?.map((value) => value.toFixed(decimals)) ?? ['–', '–', '–']).map((text) =>
      column(text, VALUE_WIDTH, 'right'),
    );
    const text =
      column(label, labelWidth) +
      values.join('') +
      (withSeen ? column(`${Math.floor(100 * seen)}%`, SEEN_WIDTH, 'right') : '');
    return [position ? text : [text, WARNING]];
  });
}
