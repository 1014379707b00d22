import { describe, expect, test } from 'vitest';
import { decodeText } from '../../../dist/formats/text/decode.js';
import {
  CELLS,
  CLEAN,
  GAP,
  header,
  HEADINGS,
  markersOf,
  open,
  ROWS,
  text,
  times,
  VALUES,
} from '../../support/tsv-text.js';

const utf16 = (content) => Buffer.from(content, 'utf16le');
const commas = (content) => content.replace(/(\d)\.(\d)/g, '$1,$2');
const eachLine = (content, change) => content.replace(/[^\r\n]+/g, change);
const spreadsheet = (content, delimiter, quoteAll = false) =>
  eachLine(content, (line) =>
    times(9, (at) => line.split('\t')[at] ?? '')
      .map((cell) => (quoteAll || cell.includes(delimiter) ? `"${cell}"` : cell))
      .join(delimiter),
  );

const WAYS = {
  LF: (content) => content.replaceAll('\r', ''),
  CR: (content) => content.replaceAll('\n', ''),
  'CR CR LF': (content) => content.replaceAll('\r', '\r\r'),
  'no last line end': (content) => content.slice(0, -2),
  'a BOM': (content) => `\ufeff${content}`,
  'UTF-16': (content) => utf16(`\ufeff${content}`),
  'UTF-16 without a BOM': utf16,
  'big-endian UTF-16': (content) => utf16(`\ufeff${content}`).swap16(),
  'Windows-1252': (content) => Buffer.from(content, 'latin1'),
  'padded lines': (content) => spreadsheet(content, '\t'),
  commas: (content) => spreadsheet(content, ','),
  'a sep line': (content) => `sep=;\r\n${spreadsheet(content, ';')}`,
  'decimal commas': commas,
  'semicolons and decimal commas': (content) => spreadsheet(commas(content), ';'),
  'commas for both': (content) => spreadsheet(commas(content), ','),
  'every cell quoted': (content) => spreadsheet(content, ',', true),
  'trailing zeros lost': (content) => content.replace(/(\.\d*?)0+\b/g, '$1').replace(/\.(?!\d)/g, ''),
  exponents: (content) => content.replace('333.500', '3.335E+02'),
  'thousands marks': (content) =>
    content.replace('1600.750', '1,600.750').replace('1602.125', '1\u00a0602.125'),
  'blank lines': (content) => `\n${content.replaceAll('\n', '\n \n')}`,
  "a spreadsheet's blank rows": (content) => content.replaceAll('\n', '\n\t\t\t\t\t\t\t\n'),
  'a title': (content) => `Quartet, second take; 2019\r\n${content}`,
  'lower-case keys': (content) =>
    content.replace(/^[A-Z_]{4,}|Frame|Time|3D/gm, (word) => word.toLowerCase()),
  'zeros after a power cut': (content) => content + '\0'.repeat(100_000),
};

describe.each([
  ['with clock columns', CLEAN],
  ['without', text(header(), CELLS)],
])('a file %s', (_, clean) => {
  test.each(Object.entries(WAYS))('is the same with %s', (_, save) => {
    const reader = open(save(clean));
    expect([reader.layout, markersOf(reader), reader.warnings]).toEqual([open(clean).layout, VALUES, []]);
  });
});

test('decodes the part of Windows-1252 that is not Latin-1', () => {
  expect(decodeText(Uint8Array.of(0x80, 0x92, 0x9c, 0xe9))).toBe('€’œé');
});

test('follows the headings where columns were moved, and skips remarks', () => {
  const swap = (line) => line.split('→').slice(0, 6).toReversed().join('→');
  const reader = open(
    text(
      header(),
      `${swap(HEADINGS)}→Remarks`,
      CELLS.map((cells) => `${swap(cells)}→take 2`),
    ),
  );
  expect([reader.layout.markers, reader.layout.channels]).toEqual([['Tête', 'Scroll 1'], []]);
  expect(markersOf(reader)[0]).toEqual([4, 0, 1600.75, 11.125, -22.25, 333.5]);
  expect(reader.warnings).toEqual([expect.stringContaining('differ from MARKER_NAMES')]);
});

describe('a damaged file', () => {
  test.each([
    ['12.125', '12.1x5', /line 13: "12.1x5" in column 3 is not a number/],
    ['12.125', 'Total', /line 13: "Total" in column 3 is not a number/],
    ['11.125', '(11.125)', /line 12: "\(11.125\)" in column 3/],
    ['12.125', '1.212.500', /line 13: "1.212.500" in column 3/],
    ['12.125', '12,125', /line 13: "12,125" in column 3 has another decimal mark/],
    ['12.125\t', '', /line 13: the row has 7 cells, where 8 are expected/],
    ['12.125', '12\t125', /line 13: the row has 9 cells, where 8 are expected/],
    ['42\t', '\t', /line 13: the row has no whole frame number/],
    ['FRAMES\t3', 'FRAMES\tmany', /line 1: NO_OF_FRAMES "many" is not a count/],
    ['FRAMES\t3', 'FRAMES\t1e15', /line 1: NO_OF_FRAMES "1e15" is over the limit/],
    ['MARKERS\t2', 'MARKERS\t2000000000', /line 3: NO_OF_MARKERS "2000000000" is over the limit of 10000/],
    ['12.125', '1'.repeat(5 << 20), /line 13: the line is longer than the limit of 4 MiB/],
  ])('is refused with its line: case %#', (from, to, message) => {
    expect(() => markersOf(open(CLEAN.replace(from, to)))).toThrow(message);
  });

  test('is refused where its rows do not fit the header', () => {
    expect(() => open(text(header({ NO_OF_MARKERS: 1, MARKER_NAMES: 'A' }), CELLS))).toThrow(
      /lists 1 marker, which does not fit/,
    );
  });

  test.each(['', 'Dear colleague,\nhere is the file.\n', '\0\x01\x02\x03\0\0\0\x04'])(
    'is no motion data: %j',
    (content) => {
      expect(() => open(content)).toThrow(/holds no motion data/);
    },
  );

  test('warns of a trimmed row and of part of a position', () => {
    const reader = open(text(header(), ROWS[0], '42→0.41→1→2→3', '43→0.42→1→→3→4→5→6'));
    expect(markersOf(reader).slice(1)).toEqual([
      [1, 2, 3, ...GAP],
      [...GAP, 4, 5, 6],
    ]);
    expect(reader.warnings).toEqual([
      expect.stringMatching(/^Line 12 ends early/),
      expect.stringMatching(/^Line 13 has only part/),
    ]);
  });

  test('gives only whole rows and a warning, wherever it is cut', () => {
    for (let end = CLEAN.indexOf('42\t'); end < CLEAN.length - 2; end++) {
      const reader = open(CLEAN.slice(0, end));
      expect(markersOf(reader)).toEqual(VALUES.slice(0, CLEAN.slice(0, end).split('\r').length - 12));
      expect(reader.warnings).not.toEqual([]);
    }
  });
});
