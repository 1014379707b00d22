/** Writes the two files that describe an export as a whole. */
import { fieldNamesIn, valueOf } from '../../take/fields.js';
import type { Manifest } from '../../take/manifest.js';
import { fieldHeadings, textCell } from '../output/field-columns.js';

export const TABLE = 'takes.csv';
export const README = 'README.md';

export interface Row extends Pick<Manifest, 'fields' | 'rating'> {
  readonly name: string;
  /** A take that failed has a problem in place of its aligned take.json. */
  readonly aligned?: Manifest | undefined;
  readonly problem?: string | undefined;
  readonly warnings: readonly string[];
}

const operators = (take: Manifest | undefined, wanted: 'mark' | 'note'): Manifest['marks'] | undefined =>
  take?.marks.filter(({ kind, source }) => kind === wanted && source === undefined);

type Cell = string | number | readonly string[] | null | undefined;

const COLUMNS: readonly (readonly [name: string, meaning: string, cellOf: (row: Row) => Cell])[] = [
  [
    'state',
    '`ok`, or `failed` for a take whose folder is missing or out of date',
    ({ aligned }) => (aligned ? 'ok' : 'failed'),
  ],
  ['rating', '`good`, `bad` or nothing, as the operator rated it', ({ rating }) => rating],
  ['created', 'When it was recorded, in UTC', ({ aligned }) => aligned?.created],
  ['startTimecode', 'The timecode of second 0 in all its files', ({ aligned }) => aligned?.startTimecode],
  ['fps', 'The frame rate of the timecode', ({ aligned }) => aligned?.fps],
  ['duration', 'The length of its files, in seconds', ({ aligned }) => aligned?.duration],
  ['inputs', 'What was recorded', ({ aligned }) => aligned?.inputs?.map(({ name }) => name)],
  [
    'marks',
    "How many of the operator's marks lie in it",
    ({ aligned }) => operators(aligned, 'mark')?.filter(({ seconds }) => seconds !== null).length,
  ],
  ['notes', "The operator's notes", ({ aligned }) => operators(aligned, 'note')?.map(({ label }) => label)],
  ['warnings', 'Gaps, short inputs and all else that should be known of it', ({ warnings }) => warnings],
  ['problem', 'Why it failed', ({ problem }) => problem],
];

export function takesTable(rows: readonly Row[]): string {
  const fields = fieldNamesIn(rows);
  const names = COLUMNS.map(([name]) => name);
  const text = (cell: Cell): string =>
    typeof cell === 'number' ? String(cell) : textCell([cell ?? ''].flat().join(' | '));
  return [
    ['take', ...fieldHeadings(fields, ['take', ...names]), ...names],
    ...rows.map((row) => [
      row.name,
      ...fields.map((name) => valueOf(row.fields, name)),
      ...COLUMNS.map(([, , cellOf]) => cellOf(row)),
    ]),
  ]
    .map((cells) => `${cells.map(text).join(',')}\r\n`)
    .join('');
}

/** It says nothing of one study, so that a copy which its owner has added to does not go out of date. */
export const README_TEXT = `# Synchronised recordings

This folder was written by \`siempre export\`. It has a folder for each take, and \`${TABLE}\` lists them.
In a take's folder, all files begin at the same instant and last equally long. The drift between their clocks is
removed, so a sample's time in seconds is its number, counted from 0, divided by its rate.

## ${TABLE}

It is UTF-8. The column \`take\` names the folder, and a column for each of the study's fields follows it.

| Column | Holds |
| --- | --- |
${COLUMNS.map(([name, meaning]) => `| \`${name}\` | ${meaning} |`).join('\n')}

Here and in \`marks.tsv\`, a text that a spreadsheet would take for a formula has an apostrophe in front.

## A take's folder

| File | Holds |
| --- | --- |
| \`INPUT.wav\` | Sound, as Broadcast Wave. One channel may be LTC, which is loud: \`ltc\` in \`take.json\` gives its number, from 1 |
| \`INPUT.mov\` | Video, with its sound |
| \`INPUT.tsv\` | Markers. After 11 lines of header, each row has the frame, the time, and x, y, z of each marker in mm |
| \`INPUT_6D.tsv\`, \`INPUT_a.tsv\` | The tracker's rigid bodies, and its analog channels after 15 lines of header |
| \`INPUT/CHANNEL.wav\` | One channel of a sensor, as floats in its own unit |
| \`marks.tsv\` | Marks, notes and events: \`seconds\`, \`duration\`, \`timecode\`, \`source\` and \`label\` |
| \`TAKE.eaf\` | Opens the take in ELAN. \`TAKE_tsconf.xml\`, \`TAKE.pfsx\` and \`INPUT.elan.csv\` plot its signals there |
| \`mix.elan.wav\` | What ELAN plays where the recorded sound has LTC: a mix without it, for listening only |
| \`TAKE.TextGrid\` | The same tiers for Praat |
| \`review.mp4\` | The whole take as one video, if that was asked for |
| \`take.json\` | The fields, the faults, and each file's rate, gaps and SHA-256 checksum |
| \`export.json\` | What \`siempre export\` wrote, so that it can tell your files from its own |

Where data was lost, markers and sensors are \`NaN\`, sound is silent and video holds its last picture. The tiers
\`INPUT gaps\` show where.

\`siempre verify\` checks this folder against its checksums, and \`siempre analyze\` measures the motion in all its takes.
`;
