import type { TakeStatus } from '../engine/control/snapshot.js';
import { clockText } from '../support/quantities.js';
import { plural } from '../support/text.js';

export function takeText({
  name,
  state,
  seconds,
  startTimecode,
  stopsAt,
  faults,
  short = [],
}: TakeStatus): string {
  const parts = [
    `${name} ${state === 'cut' ? 'cut short' : state}`,
    clockText(seconds),
    startTimecode && `from ${startTimecode}`,
    stopsAt && `until ${stopsAt}`,
  ];
  return [[...parts, faults > 0 && plural(faults, 'fault')].filter(Boolean).join(', '), ...short].join('; ');
}
