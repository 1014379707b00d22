import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { csvCell, plainCell } from '../../../dist/formats/text/csv-cell.js';
import { CsvWriter } from '../../../dist/formats/csv/writer.js';
import { splitCells } from '../../../dist/formats/text/cells.js';
import { TsvWriter } from '../../../dist/formats/tsv/writer.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { SiempreError } from '../../../dist/support/errors.js';
import { STANDARD_RATES } from '../../../dist/timecode/rate.js';
import {
  analogHeader,
  bodyCells,
  bodyHeader,
  CELLS,
  CLEAN,
  framesOf,
  GAP,
  header,
  open,
  ROTATION,
  text,
  times,
} from '../../support/tsv-text.js';

const label = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'aXZ 1.,;"\'=-@()é日'), maxLength: 6 }).map((name) => name.trim()),
  fc.constantFrom('Frame', 'Time', 'EVENT', 'NaN', 'FREQUENCY', 'x'),
);
const value = fc.integer({ min: -9_999_999, max: 9_999_999 }).map((thousandths) => thousandths / 1000);
const position = fc.option(
  fc.tuple(value, value, value).filter((place) => place.some(Boolean)),
  { nil: GAP },
);
const labels = fc.array(label, { minLength: 1, maxLength: 3 });
const timecode = fc.record({
  rate: fc.constantFrom(...STANDARD_RATES),
  start: fc.integer({ min: 0, max: 86_399_000 }).map((milliseconds) => milliseconds / 1000),
  speed: fc.constant(1),
});

const recordings = fc
  .record({
    markers: labels,
    bodies: labels,
    names: labels,
    rate: fc.constantFrom(25, 59.94, 100, 120, 256),
    first: fc.integer({ min: 1, max: 100_000 }),
    timecode: fc.option(timecode, { nil: undefined }),
    rows: fc.array(fc.array(position, { minLength: 7, maxLength: 7 }), { minLength: 1, maxLength: 8 }),
  })
  .map(({ markers, bodies, names, rate, first, timecode, rows }) => {
    const layout = {
      rate,
      units: 'mm',
      markers,
      bodies,
      channels: names.map((name) => ({ name, unit: 'V', rate })),
    };
    const frames = rows.map((places, at) => {
      const frame = { ...emptyFrame(layout), number: first + at, seconds: (first + at - 1) / rate };
      markers.forEach((_, marker) => frame.markers.set(places[marker], 3 * marker));
      bodies.forEach(
        (_, body) =>
          places[3 + body] !== GAP && frame.bodies.set([...places[3 + body], ...ROTATION], 12 * body),
      );
      return { ...frame, analog: names.map((_, channel) => Float64Array.of(places[6][channel])) };
    });
    return { layout, frames, timecode };
  });

const partOf = (frames, part) => frames.map((frame) => [frame.number, frame.seconds, frame[part]]);

test.each([
  ['3d', 'markers', 'markers'],
  ['6d', 'bodies', 'bodies'],
  ['analog', 'channels', 'analog'],
])('a %s TSV reads back as it was written', (kind, names, part) => {
  const choices = fc.record({
    gaps: fc.constantFrom('zero', 'nan', 'empty'),
    smpteColumn: fc.boolean(),
    timeColumn: fc.boolean(),
  });
  fc.assert(
    fc.property(recordings, choices, ({ layout, frames, timecode }, options) => {
      const sink = new MemorySink();
      const events = [{ label: layout.markers[0], seconds: 1.5 }];
      const writer = new TsvWriter(sink, { layout, kind, timecode, events, ...options });
      for (const frame of frames) writer.write(frame);
      writer.commit();
      const reader = open(sink.bytes);
      expect([reader.layout[names], reader.timecode, reader.events]).toEqual([
        layout[names],
        timecode,
        events,
      ]);
      expect(partOf(framesOf(reader), part)).toEqual(partOf(frames, part));
    }),
    { numRuns: 200 },
  );
});

test('a CSV reads back as it was written', () => {
  fc.assert(
    fc.property(recordings, ({ layout, frames, timecode }) => {
      const sink = new MemorySink();
      const writer = new CsvWriter(sink, layout, timecode);
      for (const frame of frames) writer.write(frame);
      writer.finish();
      const reader = open(sink.bytes);
      expect([reader.layout, framesOf(reader), reader.timecode, reader.warnings]).toEqual([
        layout,
        frames,
        timecode,
        [],
      ]);
    }),
    { numRuns: 200 },
  );
});

test('a CSV cell never begins a formula, and gives its text back', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'=+-@\t\r \'",;a') }), (name) => {
      const cells = splitCells(csvCell(name), ',');
      expect(cells[0]).not.toMatch(/^([\t\r]|\s*[=+\-@])/);
      expect(cells.map(plainCell)).toEqual([name]);
    }),
  );
});

test('a number is read exactly as Number reads it', () => {
  const digits = fc.stringMatching(/^-?\d{1,12}(\.\d{1,12})?(e-?\d\d?)?$/);
  fc.assert(
    fc.property(fc.array(digits, { minLength: 6, maxLength: 6 }), (cells) => {
      const { markers } = open(text(header(), CELLS[0], cells.join('→')), { zeroIsGap: false }).read(1);
      expect([...markers].map((read) => read + 0)).toEqual(cells.map((cell) => Number(cell) + 0));
    }),
    { numRuns: 200 },
  );
});

test('mutated bytes give a result or our own error', () => {
  const stamped = text(
    header({ DESCRIPTION: '[siempre fps=25 start=1 speed=1 frame=1]' }),
    times(9, (at) => `${at + 1}→0.0${at}→00:00:01.0${at >> 2}:0${at % 4}→${CELLS[0]}`),
  );
  const csv =
    'frame (100 Hz),time (s),timecode (25 fps),timecode (s),A.x (mm),A.y (mm),A.z (mm)\n1,0,00:00:01:00,1,1,2,3\n2,0.01,00:00:01:00,1.01,,,\n';
  const analog = text(analogHeader(2, 1000), 'CHANNEL_FREQUENCIES→200→100', '1→2→', '3→→');
  const seeds = [
    CLEAN,
    stamped,
    csv,
    analog,
    text(CELLS),
    text(bodyHeader(), `${bodyCells(1)}→→${bodyCells(2)}→`),
  ];
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\t\r\n\0",;.-09e')));
  const edit = fc.tuple(fc.nat(1000), fc.nat(12), fc.array(byte, { maxLength: 3 }));
  fc.assert(
    fc.property(fc.constantFrom(...seeds), fc.array(edit, { minLength: 1, maxLength: 4 }), (seed, edits) => {
      const bytes = [...Buffer.from(seed)];
      for (const [at, removed, added] of edits) bytes.splice(at % (bytes.length + 1), removed, ...added);
      try {
        const reader = open(bytes, { rate: 100 });
        const clock = framesOf(reader).flatMap(({ number, seconds }) => [number, seconds]);
        expect([...clock, reader.layout.rate, reader.timecode?.start ?? 0].every(Number.isFinite)).toBe(true);
      } catch (error) {
        if (!(error instanceof SiempreError)) throw error;
      }
    }),
    { numRuns: 1500 },
  );
}, 60_000);
