import { rounded } from '../support/numbers.js';
import { plural } from '../support/text.js';
import type { FrameRate } from '../timecode/rate.js';
import { labelAt } from '../timecode/timecode.js';

const MAX_SPANS_NAMED = 5;

/** The spans are in seconds of timecode, or without a `rate` in seconds from the file's start. */
export function doubtText(
  spans: readonly { from: number; to: number }[],
  rate: FrameRate | undefined,
): string {
  const label = (seconds: number): string => (rate ? labelAt(seconds, rate) : `${rounded(seconds, 3)} s`);
  const named = spans.slice(0, MAX_SPANS_NAMED).map(({ from, to }) => `from ${label(from)} to ${label(to)}`);
  const more = spans.length - named.length;
  const rest = more > 0 ? `, and in ${plural(more, 'later span')} that take.json lists` : '';
  return `Its data may be at a wrong time ${named.join(', ')}${rest}.`;
}
