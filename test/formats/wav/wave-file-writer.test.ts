import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import wavefile from 'wavefile';
import { MemorySink } from '../../../dist/formats/bytes.js';
import { WaveFileWriter } from '../../../dist/formats/wav/wave-file-writer.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { scratch } from '../../support/scratch.js';
import { needs } from '../../support/tools.js';
import { floatsOf, open, ramp, run } from './support.js';

const TAGS = { title: 'Bow speed é', date: '2012-05-04', comment: 'a < b', timecode: '01:00:00:00' };

function written(options, values) {
  const sink = new MemorySink();
  const writer = new WaveFileWriter(sink, { sampleRate: 250, ...options });
  writer.write(values);
  writer.finish();
  return sink.bytes;
}

needs('sox', 'sndfile-info')('the default is the SIEMPRE format: mono, tag 3, a 16-byte fmt', () => {
  const path = join(scratch(), 'x.wav');
  const bytes = written(TAGS, ramp(100));
  writeFileSync(path, bytes);
  const peer = new wavefile.WaveFile(bytes);
  expect(peer.fmt).toMatchObject({
    chunkSize: 16,
    audioFormat: 3,
    numChannels: 1,
    byteRate: 1000,
    blockAlign: 4,
    bitsPerSample: 32,
  });
  expect(peer.chunkSize).toBe(bytes.length - 8);
  expect(run('sox', path, '-t', 'f64', '-').equals(Buffer.from(ramp(100).buffer))).toBe(true);
  const report = run('sndfile-info', path).toString();
  for (const line of [/INAM : Bow speed/, /ICRD : 2012-05-04/, /ICMT : a < b/, /Frames\s+: 100/])
    expect(report).toMatch(line);
  expect(peer.getTag('ISMP')).toBe('01:00:00:00');
});

test.each([
  ['float32', undefined, 1e-4, [-1500, 0.1, 2500]],
  ['float64', undefined, 0, [-1500, 0.1, 2500]],
  ['normalised32', { min: -1500, max: 500 }, 2e-4, [-1, 0.5001, 3]],
  ['normalised64', { min: -1500, max: 500 }, 1e-12, [-1, 0.5001, 3]],
])('%s restores its values and gaps, even with no metadata', (format, range, tolerance, stored) => {
  const values = [-1500, 0.1, 2500];
  const bytes = written({ format, range, metadata: 'none' }, [...values, NaN]);
  const restored = floatsOf(open(bytes));
  const raw = new wavefile.WaveFile(bytes).getSamples();
  values.forEach((value, index) => {
    expect(Math.abs(restored[index] - value)).toBeLessThanOrEqual(tolerance);
    expect(raw[index]).toBeCloseTo(stored[index], 5);
  });
  expect(restored[3]).toBeNaN();
});

test.each([
  ['info', true, false],
  ['ixml', false, true],
])('metadata as %s goes there alone, with a stamp in bext', (metadata, hasInfo, hasXml) => {
  const rate = parseFrameRate('23.976');
  const bytes = Buffer.from(written({ ...TAGS, metadata, fps: rate }, [1]));
  expect([bytes.includes('INAM'), bytes.includes('iXML')]).toEqual([hasInfo, hasXml]);
  expect(open(bytes).metadata).toMatchObject({ ...TAGS, rate, timeReference: 900_900 });
});

test('with no metadata the file has none', () => {
  expect(open(written({ ...TAGS, metadata: 'none' }, [1])).metadata).toEqual({});
});

test('the file is whole after every write', () => {
  const sink = new MemorySink();
  new WaveFileWriter(sink, { sampleRate: 250, channelCount: 2 }).write([1, 2, 3, 4]);
  expect(open(sink.bytes)).toMatchObject({ sampleCount: 2, warnings: [] });
});

test.each([
  [{ format: 'normalised32' }, /needs the range/],
  [{ format: 'normalised32', range: { min: 1, max: 1 } }, /not a range/],
  [{ range: { min: 0, max: 1 } }, /Only a normalised file/],
  [{ format: 'pcm16' }, /not a sample format/],
  [{ timecode: '10:00:00:25' }, /no timecode/],
])('%o is refused', (options, message) => {
  expect(() => written(options, [])).toThrow(message);
});
