import { expect, test } from 'vitest';
import { StreamClock } from '../../../../dist/engine/clocks/stream-clock.js';
import { SoundHistory } from '../../../../dist/engine/streams/audio/sound-history.js';
import { PictureRing } from '../../../../dist/engine/streams/video/picture-ring.js';
import { PicturePlacer } from '../../../../dist/engine/streams/video/placer.js';

/** 25 pictures a second of one byte each, with one channel of sound. */
function openStream({ history = 100 } = {}) {
  const alarms = [];
  const reporter = { alarm: (kind) => alarms.push(kind) };
  const clock = new StreamClock({ countRate: 25, offset: 0, carriesTimecode: false, freewheel: 1, reporter });
  const sound = new SoundHistory(
    { sampleRate: 48_000, format: 'pcm16', tracks: [{ name: 'x', channel: 1 }] },
    10,
    clock,
    { reporter },
  );
  const stream = new PicturePlacer(
    new PictureRing(1, history, 2 * history),
    sound,
    clock,
    reporter,
    0,
    () => '',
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
  const ring = new PictureRing(1, 2, 4);
  const push = (value, needed) => ((ring.room()[0] = value), ring.push(needed));
  expect([0, 1, 2, 3, 4, 5].map((value) => push(value, 1))).toEqual([true, true, true, true, true, false]);
  expect([1, 4, 5].map((counter) => ring.at(counter)[0])).toEqual([1, 4, 4]);
  expect(push(6, Infinity)).toBe(true);
  expect([ring.oldest, ring.at(5)[0], ring.at(6)[0]]).toEqual([4, 4, 6]);
});
