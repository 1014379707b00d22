import { describe, expect, test } from 'vitest';
import { MemorySink, memorySource } from '../../../dist/formats/bytes.js';
import { QualisysTsvWriter } from '../../../dist/formats/tsv/qualisys-writer.js';
import { repairTsv, TsvWriter } from '../../../dist/formats/tsv/writer.js';
import { emptyFrame } from '../../../dist/motion/model.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { bodyCells, CLEAN, GAP, markersOf, open, ROTATION, text, times } from '../../support/tsv-text.js';

const layout = { rate: 100, units: 'mm', markers: ['A'], bodies: ['B'], channels: [] };
const fps = parseFrameRate('25');
const textOf = (sink) => Buffer.from(sink.bytes).toString();

function frameAt(index) {
  const frame = { ...emptyFrame(layout), number: index + 1, seconds: index / 100 };
  frame.markers.set([index, 2, 3]);
  frame.bodies.set([1, 2, 3, ...ROTATION]);
  frame.bodyResiduals.fill(0.5);
  return frame;
}

test("writes QTM's own form, byte for byte", () => {
  const reader = open(CLEAN);
  const sink = new MemorySink();
  const timeStamp = '2019-02-03, 04:05:06\t789.01234567';
  const writer = new TsvWriter(sink, { layout: reader.layout, rows: 3, cameras: 8, timeStamp });
  times(3, (index) => writer.write(reader.read(index)));
  writer.commit();
  expect(textOf(sink)).toBe(CLEAN);
});

test('writes a body with its angles, and an empty cell after it', () => {
  const sink = new MemorySink();
  const writer = new TsvWriter(sink, { layout, kind: '6d', header: false });
  writer.write(frameAt(0));
  writer.commit();
  expect(textOf(sink)).toBe(text(`1→0.00000→${bodyCells(1)}→`));
});

describe('live', () => {
  test('the file is readable after every write to the sink, and exact after a commit', () => {
    const memory = new MemorySink();
    const counts = [];
    const sink = {
      write: (position, bytes) => (
        memory.write(position, bytes),
        counts.push(markersOf(open(memory.bytes)).length)
      ),
    };
    const writer = new TsvWriter(sink, { layout, fps });
    for (let index = 0; index < 4000; index++) {
      writer.write(frameAt(index), 36_000 + index / 100);
      if (index % 2000 !== 1999) continue;
      writer.commit();
      expect(open(memory.bytes)).toMatchObject({ frameCount: index + 1, warnings: [] });
    }
    expect(counts.slice(0, 2)).toEqual([0, expect.toSatisfy((count) => count > 0 && count < 2000)]);
  });

  test('timecode that comes late reaches back to the first row', () => {
    const sink = new MemorySink();
    const writer = new TsvWriter(sink, { layout, fps });
    times(50, (index) => writer.write(frameAt(index)));
    writer.commit();
    expect(open(sink.bytes).timecode).toBeUndefined();
    times(50, (index) => writer.write(frameAt(50 + index), 0.1 + index / 100));
    writer.commit();
    expect(open(sink.bytes)).toMatchObject({
      timecode: { start: expect.closeTo(86_399.6, 6) },
      warnings: [],
    });
  });

  test('a stamp after the last row is given back exactly', () => {
    const sink = new MemorySink();
    const writer = new TsvWriter(sink, { layout, smpteColumn: true });
    const timecode = { rate: parseFrameRate('29.97df'), start: 1234.56789, speed: 1.00002 };
    writer.write(frameAt(0));
    writer.stamp(timecode);
    writer.commit();
    expect(open(sink.bytes).timecode).toEqual(timecode);
  });

  test('repair sets the count of a file that was cut off', () => {
    const sink = new MemorySink();
    const writer = new TsvWriter(sink, { layout });
    times(5000, (index) => writer.write(frameAt(index)));
    const cut = textOf(sink).slice(0, -5);
    const { frames, wholeBytes } = repairTsv(memorySource(Buffer.from(cut)), sink);
    expect([frames, wholeBytes]).toEqual([cut.split('\n').length - 12, cut.lastIndexOf('\n') + 1]);
    expect(open(sink.bytes.subarray(0, wholeBytes))).toMatchObject({ frameCount: frames, warnings: [] });
  });

  test('repair leaves other files alone', () => {
    const sink = new MemorySink();
    expect(() => repairTsv(memorySource(Buffer.from('1\t2\t3\n')), sink)).toThrow(
      /not a TSV that siempre recorded/,
    );
    expect(sink.bytes).toHaveLength(0);
  });
});

test('the start moves when someone deletes the first rows', () => {
  const sink = new MemorySink();
  const writer = new TsvWriter(sink, { layout, timecode: { rate: fps, start: 100, speed: 1 } });
  times(50, (index) => writer.write(frameAt(index)));
  writer.commit();
  expect(open(textOf(sink).replace(/^\d\t.*\r\n/gm, '')).timecode.start).toBeCloseTo(100.09, 9);
});

describe('QualisysTsvWriter', () => {
  const point = (label, x) => ({ label, position: [x, 2.5, 3] });
  const SETS = [[], [point('left_hand', 1), point('HEAD', 2)], [point('HEAD', 3), point('Bow', 4)]];

  function write(options) {
    const sink = new MemorySink();
    const writer = new QualisysTsvWriter(sink, { frequency: 30, ...options });
    SETS.forEach((points, at) => writer.write(points, { timecodeSeconds: 3600 + at / 30 }));
    writer.finish();
    return { content: textOf(sink), leftOut: [...writer.leftOut] };
  }

  const file = (content) => ({ mode: 'file', source: memorySource(Buffer.from(content)) });
  test.each([
    [{ mode: 'custom', labels: ['Bow', '', 'HEAD', 'Bow', ' '] }, ['Bow', 'HEAD']],
    [{ mode: 'first-non-empty' }, ['left_hand', 'HEAD']],
    [{ mode: 'first-frame' }, []],
    [file('\ufeffHEAD\r\n\r\nBow\r\n'), ['HEAD', 'Bow']],
    [file(CLEAN), ['Scroll 1', 'Tête']],
  ])('chooses labels: case %#', (labels, markers) => {
    expect(open(write({ labels }).content)).toMatchObject({ layout: { markers }, frameCount: 3 });
  });

  test.each([
    ['kinect', 20, 7, 'HAND_LEFT'],
    ['openni', 24, 8, 'LEFT_HAND'],
  ])('knows the joints of %s, however they are spelt', (mode, count, at, label) => {
    const { content, leftOut } = write({ labels: { mode } });
    const reader = open(content);
    expect([reader.layout.markers.length, reader.layout.markers[at], leftOut]).toEqual([
      count,
      label,
      ['Bow'],
    ]);
    expect(reader.read(1).markers[3 * at]).toBe(1);
  });

  test('keeps each label in its column', () => {
    expect(markersOf(open(write({}).content))).toEqual([
      [...GAP, ...GAP],
      [1, 2.5, 3, 2, 2.5, 3],
      [...GAP, 3, 2.5, 3],
    ]);
  });

  test('writes the columns and header fields that are asked for', () => {
    const labels = { mode: 'custom', labels: ['HEAD'] };
    const lastRow = (options) =>
      write({ labels, header: false, ...options })
        .content.split('\r\n')[2]
        .replaceAll('\t', ' ');
    expect(lastRow({ smpteColumn: true, firstFrame: 31 })).toBe(
      '33 1.06667 01:00:00.01:00 3.000 2.500 3.000',
    );
    expect(lastRow({ frameColumn: false, timeColumn: false, inputType: 'int' })).toBe('3 3 3');
    const { content } = write({
      cameras: 9,
      analogCount: 4,
      analogRate: 1200,
      description: 'Two\nlines',
      timeStamp: 'Friday',
    });
    const { fields } = open(content);
    const keys = [
      'NO_OF_CAMERAS',
      'FREQUENCY',
      'NO_OF_ANALOG',
      'ANALOG_FREQUENCY',
      'DESCRIPTION',
      'TIME_STAMP',
    ];
    expect(keys.map((key) => fields.get(key)[0].trim())).toEqual([
      '9',
      '30',
      '4',
      '1200',
      'Two lines',
      'Friday',
    ]);
  });
});
