import { csvCell } from '../../formats/text/csv-cell.js';
import { printable } from '../../support/text.js';

/** Gives someone's text as one cell on one line. */
export function textCell(text: string): string {
  return csvCell(printable(text));
}

/** Names a column for each field. One that would meet another of the table's columns gets `field.` in front. */
export function fieldHeadings(fields: readonly string[], others: readonly string[]): string[] {
  const taken = new Set(others.map((name) => name.toLowerCase()));
  return fields.map((field) => {
    let heading = printable(field);
    while (taken.has(heading.toLowerCase())) heading = `field.${heading}`;
    taken.add(heading.toLowerCase());
    return heading;
  });
}
