import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { align, openTake, readManifest, recoverTake, verifyTake } from '../../../dist/index.js';
import { finalise } from '../../../dist/take/finalise.js';
import { TEN, tone } from '../../support/recordings.js';
import { scratch } from '../../support/scratch.js';
import { cutOff, events, makeTake, wav } from '../../support/takes.js';

const ODD = 'tab\t"quote"\nline \u2028 é \0';
const from = (start, seconds) => [{ start: TEN + start, seconds }];
const desk = (runs) => wav('desk.wav', [tone(440)], { runs, rate: 8000 });

async function eventsIn(folder) {
  const take = await openTake(folder);
  const all = [];
  for await (const { label, seconds } of take.read(take.tracks.find(({ type }) => type === 'events')))
    all.push([label, Number((seconds - TEN).toFixed(5))]);
  return all;
}

test('events keep their labels and their true times through align, and never shorten the span', async () => {
  const folder = await makeTake(scratch(), [
    desk(from(0, 6)),
    events(
      'keys',
      [
        [500.5, ODD],
        [1001, 'a'],
        [1001, 'a'],
      ],
      { runs: from(1, 2), ppm: 1000 },
    ),
    events('keys.2', [[250, 'b']], { runs: from(4, 1) }),
  ]);
  const truth = [
    [ODD, 1.5],
    ['a', 2],
    ['a', 2],
    ['b', 4.25],
  ];
  expect(await eventsIn(folder)).toEqual(truth);

  const [out, again] = [join(scratch(), 'out'), join(scratch(), 'again')];
  expect(await align([folder], { out })).toMatchObject({
    duration: 6,
    files: ['desk.wav', 'keys.events.jsonl'],
    inputs: [{ kind: 'audio' }, { kind: 'events' }],
    warnings: expect.arrayContaining([
      expect.stringMatching(/10:00:01:00 to 10:00:05:00, so events outside/),
    ]),
  });
  await align([out], { out: again });
  for (const aligned of [out, again]) {
    expect(await eventsIn(aligned)).toEqual(truth);
    expect(readManifest(aligned).marks).toMatchObject(
      truth.map(([label, seconds]) => ({ kind: 'mark', source: 'keys', label, seconds })),
    );
    expect(await verifyTake(aligned)).toMatchObject({ ok: true, warnings: [] });
  }
});

test('events go along with a jump, and one that they missed does not make it a dropout', async () => {
  const runs = [...from(0, 3), ...from(13, 2)];
  const out = join(scratch(), 'out');
  await align([await makeTake(scratch(), [desk(runs), events('keys', [[4000, 'a']], { runs })])], { out });
  expect(await eventsIn(out)).toEqual([['a', 4]]);
  const missed = await makeTake(scratch(), [desk(runs), events('keys', [], { runs: from(0, 1) })]);
  expect(await align([missed], { out, force: true })).toMatchObject({ duration: 5 });
  expect(await eventsIn(out)).toEqual([]);
  expect(await verifyTake(out)).toMatchObject({ ok: true });
});

test('a flood of events is all in the aligned file, and only its start in take.json', async () => {
  const list = Array.from({ length: 6000 }, (_, index) => [index / 4, String(index)]);
  const out = join(scratch(), 'out');
  const folder = await makeTake(scratch(), [desk(from(0, 2)), events('keys', list, { runs: from(0, 2) })]);
  expect((await align([folder], { out })).warnings).toEqual([expect.stringMatching(/first 5000 events/)]);
  expect([(await eventsIn(out)).length, readManifest(out).marks.length]).toEqual([6000, 5000]);
});

test.each([
  ['half a line', '{"counter":19'],
  ['zeros', '\0'.repeat(5000)],
])('recover drops %s, and makes the length cover the last event', async (_, tail) => {
  const folder = await makeTake(scratch(), [events('keys', [[1500.5, 'a']], { runs: from(0, 1) })]);
  const path = join(folder, 'keys.events.jsonl');
  const whole = readFileSync(path, 'utf8');
  expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(/event at 1500.5 ms.*1000 ms/)]);
  appendFileSync(path, tail);
  cutOff(folder);
  expect((await recoverTake(folder)).take.files[0]).toMatchObject({ kind: 'events', length: 1501 });
  expect(readFileSync(path, 'utf8')).toBe(whole);
  expect(await verifyTake(folder)).toMatchObject({ ok: true });
});

test('verify names a line that is no event', async () => {
  const folder = await makeTake(scratch(), [events('keys', [[5, 'a']], { runs: from(0, 1) })]);
  appendFileSync(join(folder, 'keys.events.jsonl'), '{"counter":"soon"}\n');
  await finalise(folder, readManifest(folder), false);
  expect((await verifyTake(folder)).damage).toEqual([expect.stringMatching(/line 2: this is no event/)]);
});
