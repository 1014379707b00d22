import { expect, test } from 'vitest';
import { MotionCursor } from '../../dist/motion/cursor.js';
import { DEFAULT_RATE } from '../../dist/timecode/rate.js';
import { evenClock, recording } from './recording.js';

const timecode = { rate: DEFAULT_RATE, start: 86_399.98, speed: 1 };
const cursor = (options = {}) => new MotionCursor(recording(evenClock(5, 101), { timecode }), options);
const indexes = (inputs, activate) => inputs.map((input) => activate(input)?.index ?? '-').join('');

test.each([
  ['loop', '1231231', '2132'],
  ['pause', '1233333', '2312'],
  ['no-output', '123----', '2--2'],
  ['stop', '123----', '2---'],
])('the %s mode treats the in and out points alike in every activation mode', (end, played, sought) => {
  const fresh = () => cursor({ end, inPoint: 1, outPoint: 3 });
  const [banged, polled, lined, timed, numbered] = [fresh(), fresh(), fresh(), fresh(), fresh()];
  const steps = [0, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01];
  expect(indexes(steps, () => banged.bang())).toBe(played);
  expect(indexes(steps, (elapsed) => polled.poll(elapsed))).toBe(played);
  expect(indexes([3, 5, 1, 3], (line) => lined.atLine(line))).toBe(sought);
  expect(indexes([1.02, 1.04, 1, 1.02], (time) => timed.atTime(time))).toBe(sought);
  expect(indexes([103, 105, 101, 103], (number) => numbered.atFrameNumber(number))).toBe(sought);
});

test('plays again after a stop and a rewind', () => {
  const stopping = cursor({ end: 'stop' });
  expect([stopping.poll(1), stopping.stopped]).toEqual([undefined, true]);
  stopping.rewind();
  expect(stopping.poll(0).index).toBe(0);
});

test('polls at any speed, and adds up waits shorter than a frame', () => {
  const [slow, back] = [cursor({ speed: 0.5 }), cursor({ speed: -2 })];
  expect(indexes([0.01, 0.01, 0.01, 0.01], (elapsed) => slow.poll(elapsed))).toBe('0112');
  expect(indexes([0, 0.005, 0.01, 0.01], (elapsed) => back.poll(elapsed))).toBe('4314');
});

test('polls by the time column where that is uneven', () => {
  const uneven = new MotionCursor(
    recording([
      [1, 0],
      [2, 0.002],
      [3, 0.05],
    ]),
  );
  expect(indexes([0.003, 0.04, 0.01], (elapsed) => uneven.poll(elapsed))).toBe('112');
});

test('follows SMPTE across midnight', () => {
  const chasing = cursor({ useSmpte: true, end: 'no-output' });
  expect(indexes([86_399.97, 86_399.99, 0.005, 0.03], (time) => chasing.atTime(time))).toBe('-12-');
});

test("reports the frame's time, or else the one asked for", () => {
  expect([true, false].map((mediaTime) => cursor({ mediaTime }).atTime(1.015).time)).toEqual([1.01, 1.015]);
});

test('keeps identified and unidentified markers apart, without gaps', () => {
  expect(cursor().bang()).toMatchObject({
    identified: [{ label: 'A', position: [0, 1, 2] }],
    unidentified: [{ label: '*7', position: [3, 4, 5] }],
    frame: { number: 101 },
    timecodeSeconds: 86_399.98,
  });
});

test('refuses what the recording lacks', () => {
  expect(() => cursor({ outPoint: 5 })).toThrow(/no frames from index 0 to 5/);
  expect(() => new MotionCursor(recording(evenClock(2)), { useSmpte: true })).toThrow(/no timecode/);
});
