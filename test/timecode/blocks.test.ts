import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SmpteDecoder } from '../../dist/timecode/blocks/smpte-decoder.js';
import { SmpteEncoder } from '../../dist/timecode/blocks/smpte-encoder.js';
import { TimeCodeGenerator } from '../../dist/timecode/blocks/timecode-generator.js';
import {
  packQualisysWord,
  QualisysSmpteDecoder,
  QualisysSmpteEncoder,
  unpackQualisysWord,
} from '../../dist/timecode/qualisys-word.js';
import { parseFrameRate } from '../../dist/timecode/rate.js';
import { formatTimecode } from '../../dist/timecode/timecode.js';
import { decode, ltc } from '../support/ltc-frames.js';

const rate = parseFrameRate(25);

describe('SmpteDecoder', () => {
  const { samples, start } = ltc({ from: '01:00:00:00', into: 0, seconds: 1.02 });
  /** The output for the buffer that begins one second in. */
  const atOneSecond = (options, signal = samples, channelCount = 1) => {
    const block = new SmpteDecoder({ sampleRate: 48000, rate, channelCount, ...options });
    block.process(signal.subarray(0, 48000 * channelCount));
    return block.process(signal.subarray(48000 * channelCount));
  };

  test('has three correction modes', () => {
    const timecode = { hours: 1, minutes: 0, seconds: 0, frames: 24, dropFrame: false };
    expect(atOneSecond({})).toEqual({ timecode, seconds: 3600.96 });
    expect(atOneSecond({ correction: 'offset' })).toMatchObject({
      timecode,
      offset: expect.closeTo(-1920, 1),
    });
    expect(atOneSecond({ correction: 'bufferStart' }).seconds).toBeCloseTo(start + 1, 6);
    expect(atOneSecond({ correction: 'bufferStart' }, samples.toReversed()).seconds).toBeCloseTo(
      start + 0.02,
      4,
    );
  });

  test('takes a track past the last for the last', () => {
    const stereo = new Float32Array(2 * samples.length).map((_, i) => (i % 2) * samples[i >> 1]);
    expect(atOneSecond({ track: 0 }, stereo, 2)).toEqual({});
    expect(atOneSecond({ track: 1 }, stereo, 2).seconds).toBe(3600.96);
    expect(atOneSecond({ track: 9 }, stereo, 2).seconds).toBe(3600.96);
  });

  test('says when it is locked, at a custom rate too', () => {
    const block = new SmpteDecoder({ sampleRate: 48000, rate: parseFrameRate(12.5), outputLocked: true });
    expect(block.process(new Float32Array(480))).toEqual({ locked: false });
    expect(block.process(ltc({ fps: '12.5', seconds: 1 }).samples).locked).toBe(true);
    expect(block.process(new Float32Array(24000))).toMatchObject({ locked: false, timecode: { hours: 10 } });
  });

  test('refuses wrong parameters', () => {
    expect(() => atOneSecond({ track: -1 })).toThrow(/no track -1/);
    expect(() => atOneSecond({ correction: 'start' })).toThrow(/none, offset, bufferStart/);
    expect(() => atOneSecond({}, new Float32Array(96_001), 2)).toThrow(/does not divide/);
  });
});

test('SmpteEncoder starts at its timecode, reports each sample 0, and resets', () => {
  const block = new SmpteEncoder({ sampleRate: 48000, rate, timecode: '02:00:00:00', outputTimecode: true });
  const buffer = new Float32Array(24_480);
  const next = () => [block.process(buffer).seconds, decode(buffer).labels[0]];
  expect(next()).toEqual([7200, '02:00:00:00']);
  expect(next()).toEqual([7200.51, '02:00:00:13']);
  block.reset();
  expect(next()).toEqual([7200, '02:00:00:00']);
  block.reset('00:00:01:00');
  expect(next()).toEqual([1, '00:00:01:00']);
  expect(new SmpteEncoder({ sampleRate: 48000 }).process(buffer)).toBeUndefined();
});

test('TimeCodeGenerator counts samples, across midnight', () => {
  const block = new TimeCodeGenerator({
    sampleRate: 48000,
    rate: parseFrameRate('29.97df'),
    timecode: '23:59:59;29',
  });
  const next = (samples) => formatTimecode(block.process(samples).timecode);
  expect([next(1601), next(1), next(1800 * 1601.6), next(0)]).toEqual([
    '23:59:59;29',
    '23:59:59;29',
    '00:00:00;00',
    '00:01:00;02',
  ]);
  block.reset();
  expect(next(0)).toBe('23:59:59;29');
});

describe('the Qualisys word', () => {
  const fields = { hours: 1, minutes: 36, seconds: 4, frames: 14, subframe: 1, valid: true };
  const rates = { rate, samplingRate: 100 };

  test('has the layout of the protocol, signed or unsigned', () => {
    expect(packQualisysWord(fields)).toBe(0x805c2481);
    expect(unpackQualisysWord(-2141444991)).toEqual(fields);
    expect(unpackQualisysWord(0x005c2481).valid).toBe(false);
    fc.assert(fc.property(fc.integer(), (word) => packQualisysWord(unpackQualisysWord(word)) === word >>> 0));
    expect(() => packQualisysWord({ ...fields, subframe: 512 })).toThrow(/subframe 512/);
  });

  test('counts subframes at the sampling rate, even past a frame', () => {
    const decoder = new QualisysSmpteDecoder(rates);
    expect(decoder.decode(0x805c2481).seconds).toBeCloseTo(5764.57, 9);
    expect(decoder.decode(packQualisysWord({ ...fields, subframe: 4 })).seconds).toBeCloseTo(5764.6, 9);
    expect(new QualisysSmpteEncoder(rates).encode(5764.57)).toBe(0x805c2481);
  });

  test('gives no time for the zero word or an impossible label', () => {
    const decoder = new QualisysSmpteDecoder(rates);
    expect(decoder.decode(0)).toBeUndefined();
    expect(decoder.decode(packQualisysWord({ ...fields, frames: 25 }))).toBeUndefined();
    expect(decoder.decode(0x80000000)).toMatchObject({ seconds: 0, valid: true });
  });

  test('survives a round trip to within a subframe at any rates', () => {
    const anyRates = fc.record({
      rate: fc.constantFrom('24', '29.97', '29.97df', '12.5').map(parseFrameRate),
      samplingRate: fc.integer({ min: 30, max: 2000 }),
    });
    fc.assert(
      fc.property(anyRates, fc.double({ min: 0, max: 86_000, noNaN: true }), (pair, seconds) => {
        const back = new QualisysSmpteDecoder(pair).decode(new QualisysSmpteEncoder(pair).encode(seconds));
        expect((seconds - back.seconds) * pair.samplingRate).toBeGreaterThan(-0.001);
        expect((seconds - back.seconds) * pair.samplingRate).toBeLessThan(1);
      }),
    );
  });
});
