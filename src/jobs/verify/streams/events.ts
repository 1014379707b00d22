import { EVENT_COUNT_RATE } from '../../../formats/event-lines.js';
import { readEvents } from '../../../take/streams/events.js';
import type { Findings } from '../findings.js';
import { checkXdf } from './xdf.js';

export function checkEvents(findings: Findings): void {
  const { part } = findings;
  if (part.xdf) return checkXdf(findings);
  let last = 0;
  for (const { counter } of readEvents(part)) last = Math.max(last, counter);
  findings.compareRate(EVENT_COUNT_RATE, 0);
  // The length is rounded to a millisecond, and an event's counter is not.
  if (last > part.length + 1)
    findings.add(`it has an event at ${last} ms, and take.json says that it covers ${part.length} ms.`);
}
