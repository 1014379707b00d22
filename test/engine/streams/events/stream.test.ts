import { expect, test } from 'vitest';
import { align } from '../../../../dist/jobs/align/align.js';
import { verifyTake } from '../../../../dist/jobs/verify/verify.js';
import { openTake } from '../../../../dist/take/open-take.js';
import { simulateDevice } from '../../../standins/scripted-device.js';
import { alarmOf, manifestOf } from '../../../support/engine.js';
import { scratch } from '../../../support/scratch.js';
import { eventsOf } from '../../../support/takes.js';

/** `tell` reports an event now, which happened so many seconds after 10:00:00:00. `happen` waits for that time first. */
async function simulateEvents(options = {}) {
  const engine = await simulateDevice('events', { isSilent: true, ...options });
  const tell = (label, seconds) => engine.device.listener.event(label, engine.instantOf(seconds));
  const happen = (label, seconds) => engine.passUntil(seconds).then(() => tell(label, seconds));
  return { ...engine, tell, happen };
}

/** Gives the labels of an intact take, each with its seconds after 10:00:00:00 to a millisecond. */
async function timedEventsOf(folder, warnings = []) {
  expect(await verifyTake(folder)).toMatchObject({ ok: true, warnings });
  const [take, events] = [await openTake(folder), []];
  for await (const { label, seconds } of take.read(take.tracks[0]))
    events.push([label, Number((seconds - 36_000).toFixed(3))]);
  return events;
}

test('a take reaches back by the pre-roll, and no further', async () => {
  const { happen, passUntil, send } = await simulateEvents({ top: 'preroll = 8' });
  await happen('too early', 11.9);
  await happen('in the pre-roll', 12.1);
  await passUntil(20);
  await send('record');
  await happen('in the take', 21);
  await passUntil(21.001);
  expect(await timedEventsOf((await send('stop')).folder)).toEqual([
    ['in the pre-roll', 12.1],
    ['in the take', 21],
  ]);
});

test('a minute without events is no fault and no gap, and its take has an empty file', async () => {
  const { record, send } = await simulateEvents();
  const folder = await record({ at: '10:00:02:00', duration: 60 });
  expect(await timedEventsOf(folder)).toEqual([]);
  expect(manifestOf(folder)).toMatchObject({
    startTimecode: '10:00:02:00',
    duration: 60,
    faults: [],
    files: [{ path: 'probe.events.jsonl', kind: 'events', length: 60_000, lost: 0 }, { kind: 'clock' }],
  });
  expect(await send('snapshot')).toMatchObject({ alarms: [], inputs: [{ trouble: null, events: [] }] });
});

test('an event on the boundary between two takes is in the second, and none is in both', async () => {
  const { happen, passUntil, send, finalised } = await simulateEvents();
  await passUntil(1);
  await send('record', { at: '10:00:02:00', until: '10:00:04:00' });
  for (const seconds of [1.999, 2, 3.999, 4, 4.001]) await happen(`at ${seconds}`, seconds);
  const first = await finalised();
  await send('record', { at: '10:00:04:00', until: '10:00:08:00' });
  for (const seconds of [7.999, 8]) await happen(`at ${seconds}`, seconds);
  const timed = (...all) => all.map((seconds) => [`at ${seconds}`, seconds]);
  expect(await timedEventsOf(first)).toEqual(timed(2, 3.999));
  expect(await timedEventsOf(await finalised())).toEqual(timed(4, 4.001, 7.999));
});

test('events that come late or out of order keep their times, even after the stop', async () => {
  const { tell, passUntil, send, finalised } = await simulateEvents();
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 2 });
  await passUntil(3);
  for (const [label, seconds] of Object.entries({ c: 2.9, a: 2.2, d: 2.9, b: 2.5 })) tell(label, seconds);
  await passUntil(4.8);
  tell('e', 3.9);
  const folder = await finalised();
  expect(await timedEventsOf(folder)).toEqual(Object.entries({ a: 2.2, b: 2.5, c: 2.9, d: 2.9, e: 3.9 }));
  expect(manifestOf(folder).faults).toEqual([]);
});

test('an event that is over a second late is kept, with a fault that says its time is wrong', async () => {
  const { tell, passUntil, send, finalised } = await simulateEvents();
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 5 });
  await passUntil(6);
  tell('slow', 3);
  const folder = await finalised();
  const doubt = expect.stringMatching(/^probe: Its data may be at a wrong time from 10:00:0[45]/);
  expect(await timedEventsOf(folder, [doubt])).toEqual([['slow', expect.closeTo(5, 0.9)]]);
  expect(manifestOf(folder).faults).toMatchObject([
    { source: 'probe', kind: 'late', text: expect.stringContaining('"slow" came over 1 s late') },
  ]);
});

test('an offset moves each event back', async () => {
  const { happen, passUntil, send, finalised } = await simulateEvents({ keys: 'offset = 250' });
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 2 });
  for (const seconds of [2.2, 2.3, 4.2, 4.3]) await happen(`came at ${seconds}`, seconds);
  expect(await timedEventsOf(await finalised())).toEqual([
    ['came at 2.3', 2.05],
    ['came at 4.2', 3.95],
  ]);
});

test('any label comes back unchanged, from the take and from its alignment', async () => {
  const labels = [
    ...['', ' ', 'two\nlines\r\n', 'a\ttab', '"quoted" \\ \'too\'', '=1+1', '{"counter":0}', '\x1b[2J\0\x9b'],
    ...['Tête 拍 🎻', 'a\u2028b', '\ufeffmark', 'half \ud83c', 'é'.repeat(4000)],
  ];
  const { happen, passUntil, send, finalised } = await simulateEvents();
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 2 });
  for (const [index, label] of labels.entries()) await happen(label, 2.5 + index / 16);
  const folder = await finalised();
  const out = scratch();
  await align([folder], { out });
  for (const take of [folder, out]) {
    expect(eventsOf(take, 'probe.events.jsonl').map(({ label }) => label)).toEqual(labels);
    expect((await timedEventsOf(take)).map(([label]) => label)).toEqual(labels);
  }
});

test('a label that is too long, or a time that cannot be, is dropped and counted', async () => {
  const { tell, happen, passUntil, send, finalised } = await simulateEvents();
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 2 });
  tell('x'.repeat(4001), 2);
  for (const seconds of [NaN, Infinity, 1.7e9]) tell('no time', seconds);
  await happen('good', 3);
  expect(await timedEventsOf(await finalised())).toEqual([['good', 3]]);
  const snapshot = await send('snapshot');
  expect(alarmOf(snapshot, 'dropped').text).toMatch('Dropped 4 ');
  expect(snapshot.inputs[0].events).toEqual([{ label: 'good', timecode: '10:00:03:00' }]);
});

test('a flood is cut down with an alarm, and the events after it are kept', async () => {
  const { tell, happen, passUntil, send, finalised } = await simulateEvents();
  await passUntil(2);
  await send('record', { at: '10:00:02:00', duration: 2 });
  await passUntil(2.5);
  for (let index = 0; index < 100_000; index++) tell(`flood ${index}`, 2.5);
  await happen('after', 3);
  const folder = await finalised();
  expect(await timedEventsOf(folder)).toEqual([
    ...Array.from({ length: 4000 }, (_, index) => [`flood ${index}`, 2.5]),
    ['after', 3],
  ]);
  expect(manifestOf(folder).faults).toMatchObject([
    { kind: 'dropped', text: expect.stringMatching(/96,?000/) },
  ]);
  expect((await send('snapshot')).inputs[0].events).toHaveLength(16);
});

test('an event is in its file while the take still runs, so that a crash does not cost it', async () => {
  const { happen, passUntil, send } = await simulateEvents();
  await passUntil(2);
  const { folder } = await send('record', { at: '10:00:02:00' });
  await happen('go', 3);
  await passUntil(4.5);
  expect(eventsOf(folder, 'probe.events.jsonl')).toEqual([{ counter: expect.closeTo(1000, 1), label: 'go' }]);
});

test('events from just before a stall of the engine, and from during it, keep their times', async () => {
  const { happen, tell, passUntil, send, time, finalised } = await simulateEvents();
  await send('record', { at: '10:00:02:00', duration: 4 });
  await happen('before', 2.5);
  await passUntil(3);
  time.stall(20);
  // As with a socket, the engine's timers run before it reads what has come meanwhile.
  await time.pass(0.02);
  tell('unread', 2.99);
  tell('during', 5);
  expect(await timedEventsOf(await finalised())).toEqual([
    ['before', 2.5],
    ['unread', 2.99],
    ['during', 5],
  ]);
});
