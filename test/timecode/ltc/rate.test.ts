import { expect, test } from 'vitest';
import { joined, noisy } from '../../support/ltc-signals.js';
import { decode, FPS, ltc } from '../../support/ltc-frames.js';

const names = (rates) => rates.map(({ name }) => name);

test.each(FPS)('is sure of %s within 1.2 s, and as sure at 0 dB SNR with a drifting clock', (fps) => {
  const { rates } = decode(ltc({ fps }).samples);
  expect(names(rates)).toEqual([fps]);
  expect(rates[0].at).toBeLessThan(1.2 * 48000);
  for (const speed of [0.9998, 1.0002]) {
    expect(names(decode(noisy(ltc({ fps, speed, seconds: 6 }).samples, 0)).rates)).toEqual([fps]);
  }
});

test('follows a change of source between any two rates, and gives no third', () => {
  for (const first of FPS) {
    for (const second of FPS.filter((fps) => fps !== first)) {
      const later = ltc({ fps: second, from: '02:00:00:07', seconds: 2.5 });
      const { rates, frames } = decode(joined(ltc({ fps: first, seconds: 1.5 }).samples, later.samples));
      expect(names(rates).filter(Boolean)).toEqual([first, second]);
      expect(frames.filter((frame) => frame.sample >= 72_000)).toHaveLength(later.wholeFrames);
    }
  }
});

test('is not moved by lost samples or by a short spell at the twin rate', () => {
  const { samples } = ltc({ fps: '23.976', seconds: 6 });
  const holed = samples.filter((_, i) => i % 20_000 >= 20);
  expect(names(decode(holed).rates)).toEqual(['23.976']);
  const spell = ltc({ fps: '24', into: 2, speed: 1 / 1.001, seconds: 2.002 }).samples;
  const parts = [ltc({ fps: '24', into: 0, seconds: 2 }).samples, spell, ltc({ fps: '24', into: 4 }).samples];
  expect(names(decode(joined(...parts)).rates)).toEqual(['24']);
});

test('does not take off-speed play for another rate', () => {
  expect(names(decode(ltc({ fps: '25', speed: 0.96 }).samples).rates)).toEqual(['25']);
  expect(names(decode(ltc({ fps: '25', speed: 1.2 }).samples).rates)).toEqual(['25']);
  const { decoder } = decode(ltc({ fps: '24', speed: 2 }).samples);
  expect([decoder.rate, decoder.likelyRate.name]).toEqual([undefined, '24']);
});

test.each([
  ['24', '24', 1.5, '24', undefined],
  ['29.97df', '29.97df', 0.5, '29.97df', undefined],
  ['24', '23.976', 1, '24', 'The timecode runs at 23.976 fps, not 24.'],
  ['29.97', '30', 1, '29.97', 'The timecode runs at 30 fps, not 29.97.'],
  ['25', '30', 1, '30', 'The timecode runs at 30 fps, not 25.'],
  ['30', '24', 1, '24', 'The timecode runs at 24 fps, not 30.'],
  ['25', '24', 1, '24', 'The timecode runs at 24 fps, not 25.'],
  ['29.97', '29.97df', 1, '29.97df', 'The timecode runs at 29.97df fps, not 29.97.'],
  ['29.97df', '29.97', 1, '29.97', 'The timecode runs at 29.97 fps, not 29.97df.'],
  [undefined, '30df', 1, '30df', "The timecode's drop-frame flag is set, but it runs at 30 fps, not 29.97."],
  [undefined, '20', 1, '20', undefined],
  ['12.5', '12.5', 1, '12.5', undefined],
  ['5', '5', 1, '5', undefined],
  ['40', '40', 1, '40', undefined],
])('expecting %s, %s at speed %f gives %s', (expected, fps, speed, rate, conflict) => {
  const signal = ltc({ fps, speed });
  const { decoder, frames } = decode(signal.samples, { fps: expected });
  expect([decoder.rate?.name, decoder.conflict]).toEqual([rate, conflict]);
  expect(frames).toHaveLength(signal.wholeFrames);
});

test('drops the conflict when the right source is back', () => {
  const { decoder } = decode(joined(ltc({ fps: '30' }).samples, ltc({ seconds: 0.5 }).samples), {
    fps: '25',
  });
  expect([decoder.rate.name, decoder.conflict]).toEqual(['25', undefined]);
});

test('notices labels dropped without the flag', () => {
  const before = ltc({ fps: '29.97', from: '00:00:58:00', into: 0, seconds: 2.002 });
  const after = ltc({ fps: '29.97', from: '00:01:00:02', into: 0, seconds: 1 });
  const { decoder, labels } = decode(joined(before.samples, after.samples));
  expect(labels.slice(59, 61)).toEqual(['00:00:59:29', '00:01:00:02']);
  expect(decoder.rate.name).toBe('29.97df');
  expect(decoder.conflict).toMatch(/drops frames, but its drop-frame flag is not set/);
});
