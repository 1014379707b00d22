import { expect, test } from 'vitest';
import { defineSession } from '../../../dist/engine/session/load.js';
import { parsePlan } from '../../../dist/engine/study/plan.js';
import { takeNameOf } from '../../../dist/engine/study/take-name.js';
import { nameFault } from '../../../dist/support/file-name.js';

const read = (content, fields = ['group', 'piece']) => parsePlan(Buffer.from(content), fields, 'plan.csv');
const ROWS = [
  { group: 'A', piece: 'Fauré, "Pavane"' },
  { group: 'B', piece: 'Haydn' },
  { group: 'B', piece: 'Haydn' },
];
const SEMICOLONS = 'group;piece\r\nA;"Fauré, ""Pavane"""\r\nB;Haydn\r\nB;Haydn\r\n';

test.each([
  ['commas', 'group,piece\nA,"Fauré, ""Pavane"""\nB,Haydn\nB,Haydn'],
  ['semicolons and a byte-order mark', `\ufeff${SEMICOLONS}`],
  ['Windows-1252', Buffer.from(SEMICOLONS, 'latin1')],
  ['tabs in UTF-16', Buffer.from(`\ufeff${SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le')],
  ["an old Mac's line ends and decomposed accents", SEMICOLONS.replaceAll('\n', '').normalize('NFD')],
  ['a title, and a line that names the delimiter', `sep=;\nPlan for each group;\n\n${SEMICOLONS}`],
  [
    'other columns, blank rows, spaces and a repeated heading',
    ',Piece ,notes,GROUP,\n1,"Fauré, ""Pavane""","two\nlines", A ,\n,,,,\n\n,,lunch,,\n,Piece,notes,GROUP,\n2,Haydn\u00a0,,B,\n3,Haydn,,B',
  ],
])('a plan is read with %s', (_, content) => {
  expect(read(content)).toEqual({ columns: ['group', 'piece'], rows: ROWS });
});

test('a plan of one column keeps the commas that a spreadsheet did not quote', () => {
  expect(read('piece\nHaydn, op. 76\n"Mozart; K. 465"\n')).toEqual({
    columns: ['piece'],
    rows: [{ piece: 'Haydn, op. 76' }, { piece: 'Mozart; K. 465' }],
  });
});

test.each([
  ['', /no column for any field\. Head its columns group, piece/],
  ['group,piece\n', /no row under its heading/],
  ['PK\x03\x04group', /is a workbook\. Save it as CSV/],
  ['group,piece,Group\nA,B,C', /line 1: "group" heads two columns/],
  ['group,piece\nA,"two\nlines"\nB,Haydn, op. 76', /line 4: it has more cells than the heading/],
  [Buffer.from('group,piece\nA,\xc3\xeb\xe8\xed\xea\xe0', 'latin1'), /line 2: its encoding is not known/],
  [`group,piece\nA,${'x'.repeat(201)}`, /line 2: a value has more than 200/],
  [`group,piece\n${'A,B\n'.repeat(2001)}`, /more than 2000 rows/],
])('a plan that cannot be trusted is refused with its cause: %#', (content, cause) => {
  expect(() => read(content)).toThrow(cause);
});

test('any value makes a name that every disk takes', () => {
  const name = (a, b = 'x') => takeNameOf('{a}_{constructor}', { a, constructor: b });
  expect([
    name('../up'),
    name('-rf'),
    name('a:b\\c?', 'end.'),
    name('{constructor}', '$&'),
    name(''),
  ]).toEqual(['_._up_x', '_rf_x', 'a_b_c__end_', '{constructor}_$&', 'unset_x']);
  expect(takeNameOf('{a}_{constructor}', {})).toBeUndefined();
  expect(name('é'.repeat(200))).toBe('é'.repeat(75));
  expect(nameFault(`${name('𝄞'.repeat(100))}-1000`)).toBeUndefined();
});

test.each([
  [{ fields: ['piece'], take_name: '{peice}' }, /take_name has "{peice}", which is not among the fields/],
  [{ fields: ['piece'], take_name: '{piece' }, /take_name has a brace without/],
  [{ fields: ['piece'], take_name: 'day/{piece}' }, /take_name has a slash/],
  [{ fields: ['piece', 'Piece'] }, /fields lists a field twice/],
  [{ fields: ['a=b'] }, /fields has a name that is not allowed/],
  [{ plan: 'plan.csv' }, /fields is missing/],
])('a wrong [study] is refused when the session loads: %j', (study, cause) => {
  expect(() => defineSession({ study })).toThrow(cause);
});
