import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SessionClock } from '../../../dist/engine/clocks/session-clock.js';
import { parseFrameRate } from '../../../dist/timecode/rate.js';
import { manifestOf, SIM_SENSOR, simulateEngine } from '../../support/engine.js';
import { joined } from '../../support/ltc-signals.js';
import { deskOf, fromFile, ltc, placeOf, RATE, silence } from '../../support/sound.js';

/** The lab's timecode runs from 10:00:00:00 for 8 s, but its fifth second is of another. */
const interrupted = (foreign) => joined(ltc('10:00:00:00', 4), ltc(foreign, 1), ltc('10:00:05:00', 3));

/** Gives the seconds of the signal at which the take begins and ends. */
async function recorded(signal, command) {
  const { sound, toml } = fromFile(signal);
  const { tracks, sampleCount } = deskOf(await (await simulateEngine(toml)).record(command));
  const first = placeOf(tracks[0], sound);
  return [first / RATE, (first + sampleCount) / RATE];
}

const exactly = (...span) => span.map((seconds) => expect.closeTo(seconds, 3));

describe('a second of foreign timecode', () => {
  test.each([
    ['past', '15:00:00:00'],
    ['through', '10:00:06:10'],
  ])('%s the end of a take does not end it', async (_, foreign) => {
    expect(await recorded(interrupted(foreign), { at: '10:00:03:00', until: '10:00:07:00' })).toEqual(
      exactly(3, 7),
    );
  });

  test.each([
    ['past', '15:00:00:00'],
    ['through', '10:00:05:15'],
    ['before', '09:00:00:00'],
  ])('%s the start of an armed take neither starts nor cancels it', async (_, foreign) => {
    expect(await recorded(interrupted(foreign), { at: '10:00:06:00', until: '10:00:07:00' })).toEqual(
      exactly(6, 7),
    );
  });

  test('that covers the start of an armed take leaves it where it was', async () => {
    expect(await recorded(interrupted('09:00:00:00'), { at: '10:00:04:15', until: '10:00:07:00' })).toEqual(
      exactly(4.6, 7),
    );
  });

  test('starts no take of its own, and does not end one that LTC started', async () => {
    const signal = joined(ltc('15:00:00:00', 1), silence(2), interrupted('15:00:00:00'), silence(3));
    const { send, until } = await simulateEngine(
      fromFile(signal, { top: '[timecode]\nfreewheel = 1\nauto_record = true' }).toml,
    );
    const { lastTake } = await until(({ lastTake }) => lastTake?.state === 'complete');
    expect(lastTake).toMatchObject({
      name: 'lab-001',
      startTimecode: expect.stringMatching(/^10:00:00:0/),
      seconds: expect.closeTo(9, 0),
    });
    expect(await send('takes')).toHaveLength(1);
  });
});

describe('a jump that lasts', () => {
  const jumping = () => joined(ltc('10:00:00:00', 4), ltc('11:00:00:00', 6));

  test('past the end of a take ends it once it counts, with all that it has and an alarm', async () => {
    const { record } = await simulateEngine(fromFile(jumping()).toml);
    const { owedSeconds, duration, faults } = manifestOf(
      await record({ at: '10:00:03:00', until: '10:00:30:00' }),
    );
    expect([owedSeconds, duration]).toEqual([expect.closeTo(4, 0), expect.closeTo(owedSeconds, 1)]);
    expect(faults.map(({ kind }) => kind)).toEqual(['jump', 'leapt']);
  });

  test('to before an armed start puts the start off until its timecode comes', async () => {
    const signal = joined(ltc('10:00:00:00', 5), ltc('10:00:01:00', 8));
    expect(await recorded(signal, { at: '10:00:06:00', until: '10:00:08:00' })).toEqual(exactly(10, 12));
  });

  test('back, just before a command, does not make its start one that has passed', async () => {
    const { sound, toml } = fromFile(joined(ltc('11:00:00:00', 4), ltc('10:00:00:00', 6)));
    const { until, record } = await simulateEngine(toml);
    await until(({ timecode }) => timecode?.startsWith('10:00:01'));
    const { tracks } = deskOf(await record({ at: '10:00:02:00', duration: 2 }));
    expect(placeOf(tracks[0], sound) / RATE).toBeCloseTo(6, 3);
  });

  test('is a fault of a take that is started afterwards, from before it', async () => {
    const { until, record } = await simulateEngine(fromFile(jumping()).toml);
    await until(({ timecode }) => timecode?.startsWith('11:00:01'));
    const { faults } = manifestOf(await record({ at: '10:00:03:00', duration: 4 }));
    expect(faults).toMatchObject([{ kind: 'jump', seconds: expect.closeTo(1.1, 0) }]);
  });

  test('starts and ends a take by the new timecode', async () => {
    expect(await recorded(jumping(), { at: '11:00:04:00', until: '11:00:05:00' })).toEqual(exactly(8, 9));
  });

  test('past the end of a take ends it once it has run for 3 s', async () => {
    expect(await recorded(jumping(), { at: '10:00:03:00', until: '10:30:00:00' })).toEqual([
      3,
      expect.closeTo(7, 0),
    ]);
  });

  test('lies at the same instant in an input without LTC as in the source', async () => {
    const { record } = await simulateEngine(fromFile(jumping()).toml + SIM_SENSOR);
    const folder = await record({ at: '10:00:03:00', duration: 3 });
    const jumpIn = (input) => {
      const { clock, rate } = manifestOf(folder).files.find((file) => file.input === input);
      const rows = readFileSync(join(folder, clock), 'utf8')
        .split('\n')
        .map((row) => row.split('\t').map(Number));
      return rows.find(([, seconds]) => seconds > 39_000)[0] / rate;
    };
    expect(jumpIn('desk')).toBeCloseTo(1, 1);
    expect(jumpIn('emg')).toBeCloseTo(jumpIn('desk'), 2);
  });
});

test('foreign timecode has not lasted while the sound that follows it is held up', () => {
  const session = new SessionClock({ now: () => 0 }, { source: 'desk' });
  let ahead = 0;
  const clock = {
    runningFrom: 0,
    latest: 5,
    arrival: { timeAt: (counter) => counter },
    lock: () => 'locked',
    at: (time) => ({ seconds: 36_000 + time + ahead, speed: 1, rate: parseFrameRate(25) }),
  };
  session.connect([{ name: 'desk', type: 'audio', clock }], undefined);
  session.tick(5);
  [ahead, clock.runningFrom, clock.latest] = [3600, 6, 7];
  expect(session.momentOf('10:00:12:00', 9.5).time).toBe(12);
  clock.latest = 9.5;
  expect(session.momentOf('10:00:12:00', 9.5).time).toBe(12 - 3600);
});
