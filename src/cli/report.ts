import { dirname, join, relative } from 'node:path';
import { Option, type Command } from 'commander';
import { csvCell } from '../formats/text/csv-cell.js';
import { fieldHeadings } from '../jobs/output/field-columns.js';
import { attempt } from '../support/errors.js';
import { bytesText, clockText } from '../support/quantities.js';
import { plural, printable } from '../support/text.js';
import { fieldNamesIn, valueOf } from '../take/fields.js';
import { listTakes, summarise, type TakeSummary } from '../take/list.js';
import { isTake, readManifest } from '../take/manifest.js';
import { ownOrCollectedTakes } from '../take/performances.js';
import { printJson, tell } from './output.js';
import { printTable } from './table.js';

const CSV_COLUMNS = [
  'name',
  'state',
  'created',
  'startTimecode',
  'endTimecode',
  'fps',
  'duration',
  'rating',
  'inputs',
  'bytes',
  'marks',
  'notes',
  'faults',
  'folder',
  'short',
] as const;

function printCsv(takes: readonly TakeSummary[]): void {
  const cell = (value: TakeSummary[(typeof CSV_COLUMNS)[number]]): string =>
    typeof value === 'number' ? String(value) : csvCell(printable([value ?? ''].flat().join(' | ')));
  const names = fieldNamesIn(takes);
  const heading = [...CSV_COLUMNS, ...fieldHeadings(names, CSV_COLUMNS).map(cell)];
  const rows = takes.map((take) =>
    [...CSV_COLUMNS.map((column) => take[column]), ...names.map((name) => valueOf(take.fields, name))].map(
      cell,
    ),
  );
  for (const row of [heading, ...rows]) process.stdout.write(`${row.join(',')}\r\n`);
}

function inputsText({ inputs, shortInputs = [] }: TakeSummary): string {
  return [...new Set([...inputs, ...shortInputs])]
    .map((name) => (shortInputs.includes(name) ? `${name} (short)` : name))
    .join(', ');
}

function printTakes(takes: readonly TakeSummary[]): void {
  const names = fieldNamesIn(takes);
  printTable([
    ['Take', ...names, 'State', 'Start', 'Length', 'Size', 'Rating', 'Marks', 'Faults', 'Inputs', 'Notes'],
    ...takes.map((take) => [
      take.name,
      ...names.map((name) => valueOf(take.fields, name) || '-'),
      take.state,
      take.startTimecode ?? '-',
      clockText(Math.round(take.duration)),
      bytesText(take.bytes),
      take.rating ?? '-',
      String(take.marks),
      String(take.faults.length),
      inputsText(take),
      take.notes.join(' | '),
    ]),
  ]);
  const sum = (key: 'duration' | 'bytes'): number => takes.reduce((total, take) => total + take[key], 0);
  tell(
    `${plural(takes.length, 'take')}, ${clockText(Math.round(sum('duration')))}, ${bytesText(sum('bytes'))}.`,
  );
  for (const { name, state, folder, faults, short = [] } of takes) {
    for (const text of short) tell(`In ${name}, ${text}.`);
    if (state === 'unfinished') tell(`One was cut off. Run: siempre recover ${folder}`);
    if (state === 'unreadable') tell(faults.join(' '));
  }
}

/** A collected take has a row for each PC, named as `TAKE/PC`. */
async function listUnder(folder: string): Promise<TakeSummary[]> {
  const takes = await listTakes(folder);
  const parents = (attempt(() => ownOrCollectedTakes(folder)) ?? []).map((take) =>
    relative(folder, dirname(take)),
  );
  for (const parent of new Set(parents.filter(Boolean)))
    for (const take of await listTakes(join(folder, parent)))
      takes.push({ ...take, name: join(parent, take.name) });
  return takes.sort((a, b) => (a.created ?? '').localeCompare(b.created ?? ''));
}

export function register(program: Command): void {
  program
    .command('report')
    .argument('<FOLDER>', 'a folder of takes, or one take')
    .addOption(new Option('--csv', 'print CSV, for a spreadsheet').conflicts('json'))
    .option('--json', 'print one JSON value')
    .action(async (folder: string, { csv, json }: { csv?: boolean; json?: boolean }) => {
      const takes = isTake(folder)
        ? [await summarise(folder, readManifest(folder))]
        : await listUnder(folder);
      for (const warning of takes.flatMap(({ warnings = [] }) => warnings)) tell(`Warning: ${warning}`);
      if (json) printJson(takes);
      else if (csv) printCsv(takes);
      else if (takes.length > 0) printTakes(takes);
      else tell(`${folder} holds no takes.`);
    });
}
