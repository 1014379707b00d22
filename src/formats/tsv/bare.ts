import { plural } from '../../support/text.js';
import { BODY_CELLS, bodyColumns, markerColumns, NO_VALUES, numbered, run, type Columns } from './columns.js';
import type { FirstRows } from './first-rows.js';

const BODY_STRIDE = BODY_CELLS + 1;

/** Returns the possible counts of clock columns, the likeliest first. */
function leadsOf(firstRows: FirstRows): number[] {
  if (firstRows.smpte !== undefined) return [firstRows.smpte + 1];
  const isCounted = firstRows.countsFrames(0) && firstRows.step(0) === 1;
  return (isCounted ? [2, 1] : [0, 2, 1]).filter((lead) => lead < firstRows.filled && firstRows.clock(lead));
}

function holdsBodies(firstRows: FirstRows, lead: number): boolean {
  const matrix = run(lead + 7, 9).flatMap((column) => firstRows.numbers(column));
  const cellsOver = (firstRows.width - lead + 1) % BODY_STRIDE;
  return (
    firstRows.width >= lead + BODY_CELLS &&
    cellsOver <= 2 &&
    firstRows.isEmpty(lead + BODY_CELLS) &&
    matrix.every((value) => !(Math.abs(value) > 1.001)) &&
    matrix.some((value) => Math.abs(value) > 0.5)
  );
}

/** Guesses the columns of a file of numbers alone, in words too. `headings` are those of a 6D file with no header. */
export function guessColumns(
  firstRows: FirstRows,
  headings: readonly string[],
): [what: string, columns: Columns] {
  const leads = leadsOf(firstRows);
  const after = (lead: number): Columns => ({ ...NO_VALUES, clock: firstRows.clock(lead) ?? {} });
  for (const lead of [...leads, 0].filter((lead) => holdsBodies(firstRows, lead))) {
    const labels = numbered('Body', Math.floor((firstRows.width - lead + 1) / BODY_STRIDE)).map(
      (label, body) => /^(.+) x$/i.exec(headings[lead + body * BODY_STRIDE] ?? '')?.[1] ?? label,
    );
    return ['rigid bodies', { ...after(lead), bodies: bodyColumns(labels, lead, BODY_STRIDE) }];
  }
  const stride = firstRows.hasTypes ? 4 : 3;
  for (const lead of leads.filter((lead) => (firstRows.filled - lead) % stride === 0)) {
    const labels = numbered('Marker', Math.floor((firstRows.width - lead) / stride));
    return [
      plural(labels.length, 'marker'),
      { ...after(lead), markers: markerColumns(labels, lead, stride) },
    ];
  }
  const [lead = 0] = leads;
  const names = numbered('Channel', firstRows.filled - lead);
  const channels = names.map((name, at) => ({ name, unit: '', column: lead + at }));
  return [plural(names.length, 'channel'), { ...after(lead), channels }];
}
