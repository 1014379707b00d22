import { clockText } from '../support/quantities.js';
import { flawsIn, inputShares, verdictOf } from '../take/check.js';
import type { TakeSummary } from '../take/list.js';
import { print } from './output.js';
import { printTable } from './table.js';

/** Prints a row for each take, and under the table whatever its check found. */
export function printTakes(takes: readonly TakeSummary[]): void {
  if (takes.length === 0) return print('There are none.');
  printTable([
    ['Take', 'State', 'Start', 'Length', 'Rating', 'Check', 'Inputs'],
    ...takes.map(({ name, state, startTimecode, duration, rating, check, inputs }) => [
      name,
      state,
      startTimecode ?? '-',
      clockText(duration),
      rating ?? '-',
      check?.state ?? 'unchecked',
      (check?.findings ? inputShares(check.findings) : inputs).join(', '),
    ]),
  ]);
  for (const { name, check } of takes) {
    if (!check?.findings) continue;
    const { findings, copies } = check;
    const verdict = copies.some(({ state }) => state !== 'intact') ? [verdictOf(check)] : [];
    for (const text of [...verdict, ...findings.damage, ...flawsIn(findings), ...findings.warnings])
      print(`${name}: ${text}`);
  }
}
