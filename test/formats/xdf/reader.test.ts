import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concatBytes, MemorySink, memorySource } from '../../../dist/formats/bytes.js';
import { XdfReader, type XdfItem } from '../../../dist/formats/xdf/reader.js';
import {
  countedNumber,
  packNumbers,
  packTexts,
  sliceSamples,
  valueTexts,
} from '../../../dist/formats/xdf/samples.js';
import { describeStream, parseStreamInfo } from '../../../dist/formats/xdf/stream-info.js';
import {
  isTimecodeStream,
  timecodeReadings,
  timecodeSample,
  timecodeStream,
} from '../../../dist/formats/xdf/timecode-stream.js';
import { XdfWriter } from '../../../dist/formats/xdf/writer.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';

const channels = [
  { label: 'C<3>', unit: 'µV' },
  { label: 'C4', unit: '' },
];
const eeg = describeStream({ name: 'E&G', type: 'EEG', rate: 100, format: 'float32', channels });
const markers = describeStream({
  name: 'keys',
  type: 'Markers',
  rate: 0,
  format: 'string',
  channels: channels.slice(1),
});
const count = (from: number, length: number): number[] => Array.from({ length }, (_, index) => from + index);
const read = (bytes: Uint8Array): XdfItem[] => [...new XdfReader(memorySource(bytes)).items()];
const stampsOf = (items: XdfItem[], stream: number): number[] =>
  items.flatMap((item) =>
    item.kind === 'samples' && item.stream === stream ? [...item.samples.stamps] : [],
  );
const damageOf = (items: XdfItem[]): XdfItem[] => items.filter(({ kind }) => kind === 'damage');

/** Ten chunks of ten samples, stamped with their number. `ends` has the file's size after each. */
function recording(): { bytes: Uint8Array; ends: number[] } {
  const sink = new MemorySink();
  const writer = new XdfWriter(sink);
  const [signal, events] = [writer.addStream(eeg), writer.addStream(markers)];
  const ends = count(0, 10).map((chunk) => {
    writer.writeSamples(events, { stamps: Float64Array.of(chunk), values: packTexts([`é${chunk}`]) });
    writer.writeClockOffset(signal, { time: chunk, offset: -3 });
    const stamps = Float64Array.from(count(10 * chunk, 10));
    writer.writeSamples(signal, { stamps, values: packNumbers('float32', count(1 + 20 * chunk, 20)) });
    return sink.bytes.length;
  });
  writer.writeBoundary();
  writer.close();
  return { bytes: sink.bytes, ends };
}

/** Makes a chunk of stream 1 whose samples have no stamps. */
function unstamped(samples: number): Uint8Array {
  const body = concatBytes([
    Uint8Array.of(3, 0, 1, 0, 0, 0),
    countedNumber(samples),
    new Uint8Array(9 * samples),
  ]);
  return concatBytes([countedNumber(body.length), body]);
}

describe('XDF', () => {
  it('reads what was written', () => {
    const items = read(recording().bytes);
    expect(items.slice(1, 3)).toEqual([
      { kind: 'stream', stream: 1, info: eeg },
      { kind: 'stream', stream: 2, info: markers },
    ]);
    expect(stampsOf(items, 1)).toEqual(count(0, 100));
    expect(items[4]).toMatchObject({ kind: 'offset', stream: 1, time: 0, offset: -3 });
    expect(items[3]).toMatchObject({ samples: { values: packTexts(['é0']) } });
    expect(items.at(-2)).toMatchObject({
      kind: 'footer',
      xml: expect.stringContaining('<sample_count>100<') as string,
    });
    expect(damageOf(items)).toEqual([]);
  });

  it('gives values as text with all their digits, and slices samples of any length', () => {
    expect(valueTexts('int64', new Uint8Array(BigInt64Array.of(2n ** 62n + 1n).buffer))).toEqual([
      '4611686018427387905',
    ]);
    expect(valueTexts('float32', packNumbers('float32', [0.1, NaN]))).toEqual(['0.1', 'NaN']);
    const samples = { stamps: Float64Array.of(1, 2, 3), values: packTexts(['', 'x'.repeat(300), 'c']) };
    expect(valueTexts('string', sliceSamples(markers, samples, 1, 3).values)).toEqual(['x'.repeat(300), 'c']);
  });

  it('keeps the whole samples of a file that was cut off, and takes no zeros for samples', () => {
    const { bytes, ends } = recording();
    const cut = bytes.subarray(0, ends[4]! - 20);
    for (const file of [cut, concatBytes([cut.subarray(0, -3), new Uint8Array(15)])]) {
      const items = read(file);
      expect(stampsOf(items, 1)).toEqual(count(0, 48));
      expect(damageOf(items)).toMatchObject([{ to: file.length }]);
    }
  });

  it('goes on at the next whole chunk after damage', () => {
    const { bytes, ends } = recording();
    const items = read(bytes.slice().fill(0, ends[2]! - 60, ends[3]! - 100));
    expect(stampsOf(items, 1)).toEqual([...count(0, 20), ...count(40, 60)]);
    expect(damageOf(items)).toHaveLength(1);
  });

  it('counts missing stamps on from the last, but not across damage', () => {
    const { bytes, ends } = recording();
    const start = bytes.subarray(0, ends[0]);
    expect(stampsOf(read(concatBytes([start, unstamped(1)])), 1).at(-1)).toBe(9.01);
    expect(stampsOf(read(concatBytes([start, Uint8Array.of(7, 7, 7), unstamped(1)])), 1).at(-1)).toBeNaN();
  });

  it('gives a huge chunk in blocks, and goes on from any of them', () => {
    const { bytes, ends } = recording();
    const reader = new XdfReader(
      memorySource(concatBytes([bytes.subarray(0, ends[0]), unstamped(250_000), bytes.subarray(ends[0])])),
    );
    const items = [...reader.items()];
    const blocks = items.filter((item) => item.kind === 'samples').filter(({ stream }) => stream === 1);
    expect(blocks).toHaveLength(13);
    const resumed = [...reader.samplesFrom(blocks[2]!.bookmark)];
    expect(resumed.map(({ stamps }) => stamps.at(-1))).toEqual(
      blocks.slice(2).map(({ samples }) => samples.stamps.at(-1)),
    );
  });

  it('reads one stream as it reads all, whatever bytes are spoilt', () => {
    const { bytes, ends } = recording();
    const spoilt = fc.array(fc.tuple(fc.integer({ min: ends[0]!, max: bytes.length - 1 }), fc.nat(9)), {
      maxLength: 30,
    });
    fc.assert(
      fc.property(spoilt, (changes) => {
        const file = bytes.slice();
        for (const [at, value] of changes) file[at] = value;
        const reader = new XdfReader(memorySource(file));
        const items = [...reader.items()];
        const first = items.filter((item) => item.kind === 'samples').find(({ stream }) => stream === 1)!;
        expect([...reader.samplesFrom(first.bookmark)].flatMap(({ stamps }) => [...stamps])).toEqual(
          stampsOf(items, 1),
        );
      }),
    );
  });

  it('refuses another kind of file, and a description that cannot be true', () => {
    expect(() => read(new Uint8Array(9))).toThrow('is not an XDF file');
    expect(() => parseStreamInfo(eeg.xml.replace('float32', 'toString'), 'It')).toThrow(
      'as its channel_format',
    );
    expect(() => parseStreamInfo(eeg.xml.replace('>100<', '>-1<'), 'It')).toThrow('as its nominal_srate');
  });

  it('carries timecode, and its absence', () => {
    const info = describeStream(timecodeStream('lab'));
    const reading = { seconds: 3600.5, rate: parseFrameRate('29.97df'), run: 2 };
    expect([isTimecodeStream(info), isTimecodeStream(eeg)]).toEqual([true, false]);
    expect(valueTexts('double64', timecodeSample(1, reading).values)[1]).toBe('1000015');
    expect(timecodeReadings(info, timecodeSample(1, reading))).toEqual([reading]);
    expect(timecodeReadings(info, timecodeSample(1, undefined))).toEqual([undefined]);
  });
});
