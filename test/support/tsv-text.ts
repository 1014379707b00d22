import { memorySource } from '../../dist/formats/bytes.js';
import { TsvReader } from '../../dist/formats/tsv/reader.js';

export const GAP = [NaN, NaN, NaN];

/** Lines as QTM ends them, with `→` for a tab. */
export const text = (...lines) =>
  lines
    .flat()
    .map((line) => `${line.replaceAll('→', '\t')}\r\n`)
    .join('');

export const open = (content, options = {}) =>
  new TsvReader(memorySource(Buffer.from(content), 'take.tsv'), options);

export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
export const framesOf = (reader) => times(reader.frameCount, (index) => reader.read(index));
export const markersOf = (reader) => framesOf(reader).map(({ markers }) => [...markers]);
export const analogOf = (reader) =>
  framesOf(reader).map(({ analog }) => analog.map((samples) => [...samples]));

/** A 3D header. `changes` replaces or adds keys, and removes those set to null. */
export function header(changes = {}) {
  const keys = {
    NO_OF_FRAMES: 3,
    NO_OF_CAMERAS: 8,
    NO_OF_MARKERS: 2,
    FREQUENCY: 100,
    NO_OF_ANALOG: 0,
    ANALOG_FREQUENCY: 0,
    DESCRIPTION: '--',
    TIME_STAMP: '2019-02-03, 04:05:06→789.01234567',
    DATA_INCLUDED: '3D',
    MARKER_NAMES: 'Scroll 1→Tête',
    ...changes,
  };
  return Object.entries(keys).flatMap(([key, value]) => (value === null ? [] : `${key}→${value}`));
}

export const HEADINGS = 'Scroll 1 X→Scroll 1 Y→Scroll 1 Z→Tête X→Tête Y→Tête Z→';
export const CELLS = [
  '11.125→-22.250→333.500→4.000→0.000→1600.750',
  '12.125→-23.250→334.500→0.000→0.000→0.000',
  '13.125→-24.250→335.500→0.000→0.000→1602.125',
];
export const VALUES = [
  [11.125, -22.25, 333.5, 4, 0, 1600.75],
  [12.125, -23.25, 334.5, ...GAP],
  [13.125, -24.25, 335.5, 0, 0, 1602.125],
];
export const ROWS = CELLS.map((cells, at) => `${41 + at}→0.4${at}000→${cells}`);
export const CLEAN = text(header(), `Frame→Time→${HEADINGS}`, ROWS);

/** Turned a quarter round z. */
export const ROTATION = [0, 1, 0, -1, 0, 0, 0, 0, 1];
export const bodyCells = (x) =>
  [x, 2, 3, 0, 0, 90, 0.5, ...ROTATION].map((value) => value.toFixed(5)).join('→');
export const bodyHeader = (changes = {}) =>
  header({
    NO_OF_MARKERS: null,
    MARKER_NAMES: null,
    NO_OF_BODIES: 2,
    DATA_INCLUDED: '6D',
    BODY_NAMES: 'Cello→Bow',
    ...changes,
  });

export const analogHeader = (samples, rate) => [
  `NO_OF_SAMPLES→${samples}`,
  'TOT_NO_OF_CHAN→2',
  `FREQUENCY→${rate}`,
  'NO_OF_CALC_CHAN→0',
  'TIME_STAMP→2019-02-03, 04:05:06→789.01234567',
  'FIRST_SAMPLE→1',
  'DESCRIPTION→--',
  'DATA_INCLUDED→Analog',
  'CHANNEL_NAMES→EMG→Breath',
  'CHANNEL_GAIN→1→1',
  'FP_LOCATION',
  'FP_CAL',
  'FP_GAIN',
];
