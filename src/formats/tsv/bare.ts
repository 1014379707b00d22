/** Files of numbers alone. */
import { plural } from '../../support/text.js';
import { BODY_CELLS, bodyColumns, markerColumns, NO_VALUES, numbered, run, type Columns } from './columns.js';
import type { Sample } from './sample.js';

const BODY_STRIDE = BODY_CELLS + 1;

/** The possible counts of clock columns, the likeliest first. */
function leadsOf(sample: Sample): number[] {
  if (sample.smpte !== undefined) return [sample.smpte + 1];
  const isCounted = sample.countsFrames(0) && sample.step(0) === 1;
  return (isCounted ? [2, 1] : [0, 2, 1]).filter((lead) => lead < sample.filled && sample.clock(lead));
}

function holdsBodies(sample: Sample, lead: number): boolean {
  const matrix = run(lead + 7, 9).flatMap((column) => sample.numbers(column));
  const cellsOver = (sample.width - lead + 1) % BODY_STRIDE;
  return (
    sample.width >= lead + BODY_CELLS &&
    cellsOver <= 2 &&
    sample.isEmpty(lead + BODY_CELLS) &&
    matrix.every((value) => !(Math.abs(value) > 1.001)) &&
    matrix.some((value) => Math.abs(value) > 0.5)
  );
}

/** Returns its guess in words too. `headings` are those of a 6D file with no header above them. */
export function guessColumns(sample: Sample, headings: readonly string[]): [what: string, columns: Columns] {
  const leads = leadsOf(sample);
  const after = (lead: number): Columns => ({ ...NO_VALUES, clock: sample.clock(lead) ?? {} });
  for (const lead of [...leads, 0].filter((lead) => holdsBodies(sample, lead))) {
    const labels = numbered('Body', Math.floor((sample.width - lead + 1) / BODY_STRIDE)).map(
      (label, body) => /^(.+) x$/i.exec(headings[lead + body * BODY_STRIDE] ?? '')?.[1] ?? label,
    );
    return ['rigid bodies', { ...after(lead), bodies: bodyColumns(labels, lead, BODY_STRIDE) }];
  }
  const stride = sample.hasTypes ? 4 : 3;
  for (const lead of leads.filter((lead) => (sample.filled - lead) % stride === 0)) {
    const labels = numbered('Marker', Math.floor((sample.width - lead) / stride));
    return [
      plural(labels.length, 'marker'),
      { ...after(lead), markers: markerColumns(labels, lead, stride) },
    ];
  }
  const [lead = 0] = leads;
  const names = numbered('Channel', sample.filled - lead);
  const channels = names.map((name, at) => ({ name, unit: '', column: lead + at }));
  return [plural(names.length, 'channel'), { ...after(lead), channels }];
}
