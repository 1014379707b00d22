import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Decimator } from '../../../dist/jobs/match/decimator.js';
import { bentSilences } from '../../../dist/jobs/match/detours.js';
import { follow } from '../../../dist/jobs/match/follow.js';
import { Line } from '../../../dist/jobs/match/line.js';
import { matchSound } from '../../../dist/jobs/match/match.js';
import { Pair } from '../../../dist/jobs/match/pair.js';
import { SoundPrint } from '../../../dist/jobs/match/print.js';
import { hasOtherRhythm } from '../../../dist/jobs/match/rhythm.js';
import { claps, delayed, inRoom, looped, piano, RATE, sampled, sum } from '../../support/performances.js';

function printOf(track) {
  const [input, output] = [new Float64Array(track.length + 40), new Float64Array(track.length >> 1)];
  input.set(track, 20);
  new Decimator(RATE, 8000).render(input, 20, 2, output);
  return SoundPrint.of([output]);
}

async function match(near, far, device) {
  const prints = [await printOf(sampled(far, device)), await printOf(near)];
  return matchSound(...prints, { pause: setImmediate }).finally(() =>
    prints.forEach((print) => print.close()),
  );
}

const close = (track) => inRoom(track, { seat: 1, directDb: 10, noiseDb: 40 });
const distant = (track, room = {}) => inRoom(track, { seat: 2, ...room });
const MUSIC = piano(40);
const [NEAR, FAR] = [close(MUSIC), distant(MUSIC)];
const PHONE = { start: 3.37, seconds: 33, ppm: 80 };

/** Gives the worst error in milliseconds of the knots that lie within the reference. */
function errorMs({ segments }, { start, ppm = 0, lost = [] }, seconds = 40) {
  const errors = segments.flatMap(({ knots }, index) => {
    const skipped = lost.slice(0, index).reduce((all, [from, to]) => all + to - from, 0);
    const inside = knots.filter(({ time, lag }) => time + lag > -1 && time + lag < seconds + 1);
    return inside.map(({ time, lag }) => Math.abs(time + lag - start - (time + skipped) / (1 + ppm / 1e6)));
  });
  expect(errors.length).toBeGreaterThan(0);
  return 1000 * Math.max(...errors);
}

test.each([
  ['in the same room', FAR, PHONE],
  ['at the back of a noisy hall', distant(MUSIC, { directDb: -10, noiseDb: 5 }), { ...PHONE, ppm: -140 }],
  ['with its polarity inverted', FAR.map((value) => -value), PHONE],
  ['under a hum', FAR.map((value, at) => value + 0.2 * Math.sign(Math.sin(at / 50.93))), PHONE],
  [
    'with a reflection nearly as loud',
    sum(
      FAR,
      delayed(FAR, 0.003).map((value) => 0.85 * value),
    ),
    PHONE,
  ],
  ['that shares only its first 5 s', FAR, { ...PHONE, start: 35, seconds: 20 }],
  ['that shares only its last 5 s', FAR, { ...PHONE, start: -15, seconds: 20 }],
  ['that starts earlier and ends later', FAR, { ...PHONE, start: -10, seconds: 60 }],
  ['whose clock is pulled up by a thousandth', FAR, { ...PHONE, ppm: 1000 }],
])('a recording %s is placed within 0.25 ms', async (_, far, device) => {
  const result = await match(NEAR, far, device);
  expect(result).toMatchObject({ kind: 'match', segments: [{ from: 0 }], doubts: [] });
  expect(result.confidence).toBeGreaterThan(0.8);
  expect(errorMs(result, device)).toBeLessThan(0.25);
});

test('each loss of sound is found, with its place and its length', async () => {
  const lost = [
    [11, 11.005],
    [23, 25],
  ];
  const device = { start: 0.37, seconds: 39, ppm: 80, lost };
  const result = await match(NEAR, FAR, device);
  expect(result.segments.map(({ from }) => Math.round(2 * from) / 2)).toEqual([0, 11, 23]);
  expect(errorMs(result, device)).toBeLessThan(0.25);
});

test.each([
  ['just after its start', [[1, 1.1]], 0.5],
  ['just before its end', [[32, 32.1]], 32.5],
  ['twice within two seconds', [15, 16.2].map((at) => [at, at + 0.1]), 15.6],
])('where sound was lost %s, the part that no line explains is in doubt', async (_, lost, unexplained) => {
  const { doubts } = await match(NEAR, FAR, { ...PHONE, lost });
  expect(doubts).toHaveLength(1);
  expect(doubts[0].from).toBeLessThan(unexplained);
  expect(doubts[0].to).toBeGreaterThan(unexplained);
  expect(doubts[0].to - doubts[0].from).toBeLessThan(5);
});

test.each([0.02, 0.2])('where both devices lose %s s in turn, the time between is in doubt', async (size) => {
  const near = NEAR.filter((_, at) => at < 20 * RATE || at >= (20 + size) * RATE);
  const { doubts } = await match(near, FAR, { ...PHONE, lost: [[12, 12 + size]] });
  expect(doubts).toHaveLength(1);
  expect([doubts[0].from, doubts[0].to]).toEqual([expect.closeTo(10.5, -0.5), expect.closeTo(17.5, -0.5)]);
});

test('players at different distances who take turns are not taken for lost sound', async () => {
  const parts = [0, 1, 2].map((player) =>
    MUSIC.map((value, at) => (Math.floor(at / RATE / 5) % 3 === player ? value : 0)),
  );
  const far = distant(sum(parts[0], delayed(parts[1], 0.003), delayed(parts[2], 0.007)));
  const result = await match(NEAR, far, { ...PHONE, start: 0.5, seconds: 39 });
  expect(result).toMatchObject({ kind: 'match', segments: [{ from: 0 }] });
  expect(1000 * result.spread).toBeCloseTo(7, 0);
  expect(-1e6 * result.segments[0].knots[0].slope).toBeCloseTo(80, -1);
});

test('a clap near each end gives the drift, and claps at one end leave the other in doubt', async () => {
  const heard = (times) => match(close(claps(40, times)), distant(claps(40, times), { noiseDb: 10 }), PHONE);
  const both = await heard([5.1, 34.9]);
  expect(both).toMatchObject({ kind: 'match', doubts: [], confidence: 0.5 });
  expect(errorMs(both, PHONE)).toBeLessThan(0.25);
  expect((await heard([5.1, 7.3])).doubts).toMatchObject([{ to: 33 }]);
});

test('a silence is in doubt where the sound beside it shows another drift', () => {
  const hitsOf = (lost) =>
    [0, 5, 10, 15, 20, 800, 805].map((time) => ({
      time,
      lag: -80e-6 * time + (time > 400 ? lost : 0),
      window: { from: time - 1, to: time + 1 },
    }));
  expect(bentSilences(new Line(hitsOf(0), [], 5, 0))).toEqual([]);
  expect(bentSilences(new Line(hitsOf(0.02), [], 5, 0))).toEqual([{ from: 21, to: 799 }]);
});

test('a clap that fits is told from the same clap in another rhythm, and a knock on one device is not', async () => {
  const heardWith = async (times) => {
    const prints = [await printOf(distant(claps(8, times))), await printOf(close(claps(8, [4, 5.2])))];
    const whole = { from: 0, to: 8 };
    const hit = { window: { from: 3.5, to: 5 }, time: 4, lag: 0, slope: 0 };
    onTestFinished(() => prints.forEach((print) => print.close()));
    return hasOtherRhythm(new Pair(...prints), { own: whole, reference: whole }, hit);
  };
  expect([await heardWith([2.7, 4]), await heardWith([2.7, 4, 5.2])]).toEqual([true, false]);
});

test('a faint hit that stands alone in a silence does not bend the line', async () => {
  const print = { floor: 1 };
  const read = (window) => {
    const [isSound, isStray] = [window.from < 6, window.from === 30];
    const lag = isStray ? 0.0005 : 0;
    return { window, time: window.from, lag, slope: 0, isHit: isSound || isStray, isFaint: isStray };
  };
  const levels = ({ window }) => (window.from < 6 ? [100, 100] : [1, 1]);
  const pair = { own: print, reference: print, read, levels, pause() {} };
  const [whole, seed] = [{ from: 0, to: 60 }, read({ from: 0, to: 1.5 })];
  const line = await follow(pair, seed, { own: whole, reference: whole }, 80);
  expect(line.hits.map(({ time }) => time)).toEqual([0, 1.5, 3, 4.5]);
});

const CLICK = claps(
  40,
  Array.from({ length: 80 }, (_, beat) => beat / 2),
).map((value) => 10 * value);
const JINGLE = piano(6, { piece: 9 }).map((value) => 5 * value);
const withJingle = (track) => sum(track, delayed(sum(new Float32Array(track.length), JINGLE), 5));

test.each([
  ['another take of the piece', MUSIC, piano(40, { take: 2 })],
  ['another piece', MUSIC, piano(40, { piece: 2 })],
  ['another take to the same click', sum(MUSIC, CLICK), sum(piano(40, { take: 2 }), CLICK)],
  ['another take after the same loud jingle', withJingle(MUSIC), withJingle(piano(40, { take: 2 }))],
  ['one clap alone', claps(40, [9]), claps(40, [9])],
  ['the same claps at other times', claps(40, [5, 7, 30, 33]), claps(40, [6, 8.4, 29, 34])],
  ['silence', MUSIC, new Float32Array(40 * RATE)],
])('%s is refused', async (_, near, far) => {
  expect((await match(close(near), distant(far), PHONE)).kind).not.toBe('match');
});

test('a loop is refused with places a whole bar apart, unless a player is heard over it', async () => {
  const loop = looped(MUSIC, 2);
  const device = { ...PHONE, seconds: 15 };
  const { kind, candidates } = await match(close(loop), distant(loop), device);
  expect([kind, candidates.length > 1]).toEqual(['several', true]);
  for (const start of candidates)
    expect(Math.abs(Math.sin((Math.PI * (start - PHONE.start)) / 2))).toBeLessThan(0.01);
  const played = sum(loop, piano(40, { piece: 2 }));
  expect(errorMs(await match(close(played), distant(played), device), device)).toBeLessThan(0.25);
});
