import type { InputStatus } from '../../engine/control/snapshot.js';
import { NO_TIMECODE } from '../../timecode/timecode.js';
import { column, DIM, type Line, type Size } from '../text.js';

/** Paints the latest events with the newest last. The inputs that have events share the rows equally. */
export function paintEvents(inputs: readonly InputStatus[], { width, height }: Size): Line[] {
  const active = inputs.filter(({ events }) => events?.length);
  if (active.length === 0) return inputs.some(({ events }) => events) ? [[['No events yet.', DIM]]] : [];
  const rowsEach = Math.max(1, Math.floor(height / active.length));
  return active.flatMap(({ name, events = [] }) =>
    events
      .slice(-rowsEach)
      .map(({ label, timecode }): Line => [
        [`${timecode ?? NO_TIMECODE} `, DIM],
        column(inputs.length > 1 ? `${name}: ${label}` : label, width - NO_TIMECODE.length - 1),
      ]),
  );
}
