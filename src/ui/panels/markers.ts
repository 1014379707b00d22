import type { StageView } from '../../engine/control/stage-view.js';
import { isUnidentified } from '../../motion/model.js';
import type { Cursor } from '../cursor.js';
import { DIM, type Line, type Size } from '../text.js';
import { nameOf, pointRows, PointTable } from './tables.js';

const MIN_ROWS_FOR_HEADING = 6;

/** Counts the named markers that are seen, as in `47/48`. Without named markers it counts the bodies. */
export function seenCount(stage: StageView | null | undefined): string {
  const named = stage?.markers.filter(({ label }) => !isUnidentified(label)) ?? [];
  const all = named.length > 0 ? named : (stage?.bodies ?? []);
  return all.length > 0 ? ` ${all.filter(({ position }) => position).length}/${all.length}` : '';
}

export function markersTitle(stage: StageView | null | undefined, cursor: Cursor): string {
  return `Markers${seenCount(stage)}${stage?.played ? `  ${stage.source ?? ''}` : ''}${cursor.note}`;
}

/** An undefined stage has not been asked for yet, so it gets no message. */
export function paintNoMotion(stage: StageView | null | undefined): Line[] {
  return stage === undefined ? [] : [[['No motion is coming in.', DIM]]];
}

export function paintMarkers(
  stage: StageView | null | undefined,
  cursor: Cursor,
  { width, height }: Size,
): Line[] {
  if (!stage) return paintNoMotion(stage);
  const table = new PointTable(width, stage.units);
  const heading = height >= MIN_ROWS_FOR_HEADING ? [table.heading()] : [];
  const rows = cursor.visible(cursor.matching(pointRows(stage), nameOf), height - heading.length);
  return [...heading, ...rows.map(([row]) => table.row(row))];
}
