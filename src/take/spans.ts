/** A span is some counts of one file, such as a gap. */
export interface CountSpan {
  readonly at: number;
  readonly length: number;
}

/** take.json lists this many gaps of a file at most. Its `lost` counts them all. */
export const MAX_GAPS_LISTED = 1000;

export function totalOf(spans: readonly CountSpan[]): number {
  return spans.reduce((sum, { length }) => sum + length, 0);
}

/** Puts spans in order, and joins those that touch. */
export function merged(spans: readonly CountSpan[]): { at: number; length: number }[] {
  const all: { at: number; length: number }[] = [];
  for (const { at, length } of spans.toSorted((a, b) => a.at - b.at)) {
    const last = all.at(-1);
    if (last && at <= last.at + last.length) last.length = Math.max(last.length, at + length - last.at);
    else all.push({ at, length });
  }
  return all;
}
