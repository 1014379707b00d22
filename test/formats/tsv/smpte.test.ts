import { expect, test } from 'vitest';
import { framesPerSecond, parseFrameRate } from '../../../dist/timecode/rate.js';
import { framesToTimecode, parseTimecodeSeconds, secondsToFrames } from '../../../dist/timecode/timecode.js';
import { header, open, text, times } from '../../support/tsv-text.js';

const two = (value) => String(value).padStart(2, '0');

/** `error` gives the seconds by which a row's cell is off. */
function recording({
  fps = '25',
  from = '09:59:30:00',
  rate = 100,
  seconds = 100,
  error = (at) => 0 * at,
  form = '$1:$2:$3.$4:$5',
}) {
  const frameRate = parseFrameRate(fps);
  const start = parseTimecodeSeconds(from, frameRate) + 1 / rate;
  const rows = times(seconds * rate, (at) => {
    const count = secondsToFrames(start + at / rate + error(at), frameRate) + 1e-6;
    const { hours, minutes, seconds, frames } = framesToTimecode(count, frameRate);
    const subframe = Math.floor(((count % 1) * rate) / framesPerSecond(frameRate));
    const cell = [hours, minutes, seconds, frames, subframe]
      .map(two)
      .join(' ')
      .replace(/(\d+) (\d+) (\d+) (\d+) (\d+)/, form);
    return `${at + 1}→${(at / rate).toFixed(5)}→${cell}→1→2→3`;
  });
  const keys = { NO_OF_FRAMES: rows.length, NO_OF_MARKERS: 1, MARKER_NAMES: 'A', FREQUENCY: rate };
  return { start, content: text(header(keys), rows) };
}

test.each(['23.976', '24', '25', '29.97', '29.97df', '30', '50'])('finds %s fps and the start', (fps) => {
  const { start, content } = recording({ fps, from: '10:00:30:00' });
  const { timecode, warnings } = open(content);
  expect([timecode.rate.name, timecode.speed, warnings]).toEqual([fps, 1, []]);
  expect(Math.abs(timecode.start - start)).toBeLessThan(0.0025);
});

test.each(['$1:$2:$3:$4::$5', '$1:$2:$3:$4', '$1;$2;$3.$4.$5'])('reads other separators: case %#', (form) => {
  const { start, content } = recording({ form, seconds: 3 });
  expect(open(content).timecode.start).toBeCloseTo(start, 6);
});

test('sees through jitter, even in the first row', () => {
  const { start, content } = recording({ error: (at) => (at % 7 === 0 ? 0.01 : at % 11 === 0 ? -0.01 : 0) });
  const { timecode, warnings } = open(content);
  expect([timecode.start, warnings]).toEqual([expect.closeTo(start, 6), []]);
});

test('crosses midnight', () => {
  const { start, content } = recording({ from: '23:59:55:00', seconds: 20 });
  expect(open(content).timecode).toMatchObject({ start: expect.closeTo(start, 6), speed: 1 });
});

test('measures drift', () => {
  const { start, content } = recording({ seconds: 400, error: (at) => (at / 100) * 150e-6 });
  const { timecode } = open(content);
  expect(Math.abs(timecode.speed - 1.00015)).toBeLessThan(10e-6);
  expect(Math.abs(timecode.start - start)).toBeLessThan(0.003);
});

test('follows the longest part when the column jumps, and says so', () => {
  const { start, content } = recording({ error: (at) => (at < 2000 ? -600 : 0) });
  const { timecode, warnings } = open(content);
  expect([timecode.rate.name, timecode.start]).toEqual(['25', expect.closeTo(start, 6)]);
  expect(warnings).toEqual([expect.stringContaining('jumps')]);
});

test('gives no timecode for a column that stands still', () => {
  const { timecode, warnings } = open(recording({ seconds: 5, form: '00:00:00.00:00' }).content);
  expect([timecode, warnings]).toEqual([undefined, [expect.stringContaining('stands still')]]);
});

test('says when the rate is a guess, and takes one that is given', () => {
  const { content } = recording({ fps: '24', seconds: 0.5 });
  expect(open(content).warnings).toEqual([expect.stringContaining('too short')]);
  expect(open(content, { fps: parseFrameRate('23.976') })).toMatchObject({
    timecode: { rate: { name: '23.976' } },
    warnings: [],
  });
});

test('warns of a given rate that cannot be right', () => {
  const { warnings } = open(recording({ fps: '30', seconds: 5 }).content, { fps: parseFrameRate('25') });
  expect(warnings[0]).toContain('no timecode at 25 fps');
});
