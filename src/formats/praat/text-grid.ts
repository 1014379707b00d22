import { withoutOverlaps, type Annotation, type Tier } from '../tiers.js';

const STEPS_PER_SECOND = 1e6;

const text = (value: string): string => `"${value.replaceAll('"', '""')}"`;
const seconds = (steps: number): number => steps / STEPS_PER_SECOND;

/** An interval tier must cover all of the time, so empty intervals fill what lies between the spans. */
function covering(spans: readonly Annotation[], length: number): Annotation[] {
  const intervals: Annotation[] = [];
  const fillTo = (end: number): void => {
    const start = intervals.at(-1)?.end ?? 0;
    if (end > start) intervals.push({ start, end, label: '' });
  };
  for (const span of spans) {
    fillTo(span.start);
    intervals.push(span);
  }
  fillTo(length);
  return intervals;
}

function itemLines({ isOfInstants, annotations }: Tier, length: number): string[] {
  const list = isOfInstants ? 'points' : 'intervals';
  const items = isOfInstants
    ? annotations.map(({ start, label }) => [`number = ${seconds(start)}`, `mark = ${text(label)}`])
    : covering(annotations, length).map(({ start, end, label }) => [
        `xmin = ${seconds(start)}`,
        `xmax = ${seconds(end)}`,
        `text = ${text(label)}`,
      ]);
  return [
    `${list}: size = ${items.length}`,
    ...items.flatMap((lines, at) => [`${list} [${at + 1}]:`, ...lines.map((line) => `    ${line}`)]),
  ];
}

/** Writes Praat's long text form. There must be a tier, and all annotations must lie within `duration` seconds. */
export function textGrid(tiers: readonly Tier[], duration: number): string {
  const length = Math.round(duration * STEPS_PER_SECOND);
  const extent = ['xmin = 0', `xmax = ${seconds(length)}`];
  const items = withoutOverlaps(tiers, STEPS_PER_SECOND).map((tier) => [
    `class = ${text(tier.isOfInstants ? 'TextTier' : 'IntervalTier')}`,
    `name = ${text(tier.name)}`,
    ...extent,
    ...itemLines(tier, length),
  ]);
  return [
    ...['File type = "ooTextFile"', 'Object class = "TextGrid"', '', ...extent],
    ...['tiers? <exists>', `size = ${items.length}`, 'item []:'],
    ...items.flatMap((lines, at) => [`    item [${at + 1}]:`, ...lines.map((line) => `        ${line}`)]),
    '',
  ].join('\n');
}
