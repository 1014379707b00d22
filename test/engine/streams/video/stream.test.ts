import { expect, test } from 'vitest';
import { StreamClock } from '../../../../dist/engine/clocks/stream-clock.js';
import { SoundHistory } from '../../../../dist/engine/streams/audio/sound-history.js';
import { PauseFinder } from '../../../../dist/engine/streams/video/pause-finder.js';
import { PictureRing } from '../../../../dist/engine/streams/video/picture-ring.js';
import { PicturePlacer } from '../../../../dist/engine/streams/video/placer.js';
import { parseFrameRate } from '../../../../dist/timecode/rate.js';

/** 25 pictures a second of one byte each, with one channel of sound. */
function openStream({ history = 100, pauses = undefined } = {}) {
  const alarms = [];
  const reporter = { alarm: (kind) => alarms.push(kind), fault: (kind) => alarms.push(kind) };
  const clock = new StreamClock({ countRate: 25, offset: 0, carriesTimecode: false, freewheel: 1, reporter });
  const sound = new SoundHistory(
    { sampleRate: 48_000, format: 'pcm16', tracks: [{ name: 'x', channel: 1 }] },
    10,
    clock,
    { reporter },
  );
  const stream = new PicturePlacer(
    new PictureRing(1, { history, capacity: 2 * history }),
    sound,
    clock,
    reporter,
    0,
    () => '',
    pauses,
  );
  const picture = (value, seconds, time = seconds) => {
    stream.pictures.room()[0] = value;
    stream.addPicture(seconds, time, Infinity);
  };
  const tone = (value, seconds) =>
    stream.addSound(new Uint8Array(new Int16Array(1920).fill(value).buffer), seconds, seconds);
  const sampleAt = (sample) => [...sound.ring.slices(sample, sample + 1)][0][0];
  return { stream, clock, alarms, picture, tone, sampleAt };
}

test('time stamps that jitter and drift by 500 ppm lose and double nothing', () => {
  const { stream, alarms, picture } = openStream();
  for (let n = 0; n < 20_000; n++) picture(0, 7 + n * 0.04 * 1.0005 + 0.01 * Math.sin(n));
  expect([stream.pictures.end, stream.clock.gaps.total]).toEqual([20_000, 0]);
  expect(alarms).toEqual([]);
});

test('time stamps that leap ahead are not taken for an hour of lost pictures', () => {
  const { stream, picture } = openStream();
  for (let n = 0; n < 50; n++) picture(n, n * 0.04 + (n < 25 ? 0 : 3600), n * 0.04);
  expect([stream.pictures.end, stream.clock.gaps.total]).toEqual([50, 0]);
});

/** Sends a card's pictures, whose stamps count them. The nth is truly `placeOf(n)`, and comes `lateOf(n)` seconds late. */
function runCard({ count = 300, placeOf = (n) => n, lateOf = () => 0, hasLtc = false }) {
  const card = openStream({ pauses: new PauseFinder(25) });
  const [counters, rate] = [[], parseFrameRate('25')];
  for (let n = 0; n < count; n++) {
    card.picture(0, n / 25, (placeOf(n) + 1) / 25 + lateOf(n) + 0.004 * Math.sin(n) ** 2);
    counters.push(card.stream.pictures.end - 1);
    if (hasLtc && n > 1) card.clock.heard(counters[n - 2], { seconds: placeOf(n - 2) / 25, rate, speed: 1 });
  }
  return { ...card, misplaced: counters.filter((counter, n) => counter !== placeOf(n)) };
}

test.each([
  [2, false, 40],
  [15, false, 40],
  [60, false, 40],
  [2, true, 3],
  [60, true, 3],
])(
  "a card's time that stands still for %i pictures becomes a gap, and what lies early is doubtful (LTC: %s)",
  (lost, hasLtc, most) => {
    const { clock, alarms, misplaced } = runCard({ placeOf: (n) => (n < 100 ? n : n + lost), hasLtc });
    expect(misplaced.length).toBeLessThanOrEqual(most);
    expect(clock.doubts.recent).toEqual([{ at: 100, length: misplaced.length }]);
    expect(clock.gaps.recent).toEqual([{ at: 100 + misplaced.length, length: lost }]);
    expect(alarms).toEqual(['paused']);
  },
);

test('two pauses in quick succession are both made up for', () => {
  const { clock, misplaced } = runCard({ placeOf: (n) => n + (n < 100 ? 0 : n < 120 ? 10 : 15) });
  expect([clock.gaps.total, clock.doubts.recent]).toEqual([15, [{ at: 100, length: misplaced.length }]]);
});

test('pictures after a pause wait for the verdict, and are doubtful if they stop before it', () => {
  const { stream, clock, tone } = runCard({ count: 110, placeOf: (n) => (n < 100 ? n : n + 10) });
  tone(1, 109 / 25);
  expect(stream.end).toBe(100);
  stream.fillUntil(200);
  expect(clock.doubts.recent).toEqual([{ at: 100, length: 10 }]);
});

test.each([
  ['catch up at once', (n) => (n < 100 ? 0 : Math.max(0, 1 - (n - 100) * 0.038)), false],
  ['catch up slowly', (n) => (n < 100 ? 0 : Math.max(0, 1 - (n - 100) * 0.002)), false],
  [
    'fall behind little by little',
    (n) => Math.min(3, Math.max(0, n - 100) * 0.04) + (n === 110 ? 0.03 : 0),
    false,
  ],
  ['stay late with their LTC unbroken', (n) => (n < 100 ? 0 : 1), true],
])('pictures that %s have had no pause', (_, lateOf, hasLtc) => {
  const { clock, alarms, misplaced } = runCard({ lateOf, hasLtc });
  expect([misplaced, clock.doubts.total, alarms]).toEqual([[], 0, []]);
});

test('sound that starts late or drops out stays in step, and only the dropout is an alarm', () => {
  const { alarms, picture, tone, sampleAt } = openStream();
  for (let n = 0; n < 20; n++) {
    picture(n, 5 + n * 0.04);
    if (n >= 2 && n !== 10) tone(n, 5.001 + n * 0.04);
    if (n === 9) expect(alarms).toEqual([]);
  }
  expect(
    [2 * 1920 + 47, 2 * 1920 + 48, 10 * 1920 + 48, 11 * 1920 + 47, 11 * 1920 + 48].map(sampleAt),
  ).toEqual([0, 2, 0, 0, 11]);
  expect(alarms).toEqual(['sound']);
});

test('the ring keeps what is needed up to its capacity, and then repeats', () => {
  const ring = new PictureRing(1, { history: 2, capacity: 4 });
  const push = (value, needed) => ((ring.room()[0] = value), ring.push(needed));
  expect([0, 1, 2, 3, 4, 5].map((value) => push(value, 1))).toEqual([true, true, true, true, true, false]);
  expect([1, 4, 5].map((counter) => ring.at(counter)[0])).toEqual([1, 4, 4]);
  expect(push(6, Infinity)).toBe(true);
  expect([ring.oldest, ring.at(5)[0], ring.at(6)[0]]).toEqual([4, 4, 6]);
});

test('a ring of encoded pictures counts bytes, and gives up its history before a picture that is needed', () => {
  const ring = new PictureRing(10, {
    history: 9,
    capacity: 20,
    encoded: { historyBytes: 30, capacityBytes: 40 },
  });
  const push = (needed) => (ring.room().fill(ring.end), ring.push(needed));
  const encode = (picture) => ring.replace(picture, picture.bytes.slice(0, 1));
  for (let count = 0; count < 12; count++) {
    push(Infinity);
    encode(ring.nextRaw(Infinity, []));
  }
  expect([ring.oldest, ring.at(3), ring.latest[0]]).toEqual([3, Uint8Array.of(3), 11]);
  expect(ring.room()).not.toBe(ring.latest);
  expect([push(12), push(12), ring.oldest]).toEqual([true, true, 5]);
  expect([push(12), push(12), push(12), ring.oldest]).toEqual([true, true, false, 12]);

  const [passed, needed] = [ring.nextRaw(Infinity, []), ring.nextRaw(14, [])];
  expect([passed, needed, ring.nextRaw(14, [needed])].map(({ first }) => first)).toEqual([12, 14, 15]);
  push(14);
  [passed, needed].forEach(encode);
  expect([14, 15].map((counter) => ring.awaitsEncoder(counter))).toEqual([false, true]);
  expect([ring.oldest, ring.at(14), ring.at(16)[0]]).toEqual([14, Uint8Array.of(14), 15]);
});
