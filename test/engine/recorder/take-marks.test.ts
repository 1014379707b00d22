import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verifyTake } from '../../../dist/index.js';
import { placeInTake } from '../../../dist/take/times.js';
import { command, commandJson } from '../../support/cli.js';
import { manifestOf, SIM_DESK, simulateEngine } from '../../support/engine.js';
import { joined } from '../../support/ltc-signals.js';
import { scratch } from '../../support/scratch.js';
import { fromFile, ltc, RATE } from '../../support/sound.js';
import { recoverSimulated } from '../../support/study.js';

const near = (seconds) => expect.closeTo(seconds, 2);

async function recording() {
  const engine = await simulateEngine(SIM_DESK);
  await engine.until(({ ready }) => ready);
  const started = engine.time.now();
  const { name, folder } = await engine.send('record');
  /** Sends a command when the take is so many seconds old. */
  const at = async (seconds, type, fields = {}) => {
    await engine.time.pass(started + seconds - engine.time.now());
    return engine.send(type, fields);
  };
  return { ...engine, name, folder, at };
}

const cuesIn = async (folder) =>
  (await commandJson(['info', join(folder, 'desk.wav')])).cues.map(({ label, sample, length }) => [
    label,
    sample / RATE,
    length && length / RATE,
  ]);

test('spans may overlap, lie where their keys were pressed, and end with the take at the latest', async () => {
  const { at, send, folder } = await recording();
  await at(0.5, 'mark', { label: 'theme', span: 'start', ago: 0.3 });
  await at(0.6, 'mark', { span: 'start' });
  await at(0.9, 'mark', { label: 'bar 9', ago: 0.1 });
  expect((await send('snapshot')).take.spans).toEqual([{ label: 'theme' }, { label: 'Span 2' }]);
  expect(await at(1, 'mark', { label: 'theme', span: 'end' })).toMatchObject({ duration: near(0.8) });
  await expect(send('mark', { label: 'theme', span: 'end' })).rejects.toThrow(/No span "theme" is open/);
  await at(1.5, 'stop');

  const { marks } = manifestOf(folder);
  const mark = { kind: 'mark', timecode: expect.any(String) };
  expect(marks).toEqual([
    { ...mark, label: 'theme', seconds: near(0.2), duration: near(0.8) },
    { ...mark, label: 'Span 2', seconds: near(0.6), duration: near(0.9) },
    { ...mark, label: 'bar 9', seconds: near(0.8) },
  ]);
  expect(await cuesIn(folder)).toEqual([
    ['theme', near(0.2), near(0.8)],
    ['Span 2', near(0.6), near(0.9)],
    ['bar 9', near(0.8), undefined],
  ]);
  expect((await command(['info', folder])).stdout).toMatch(/^Span +[\d:]+ +theme, for 0\.8 s$/m);
});

test('a span that is open at a kill ends where the recovered take does', async () => {
  const { at, send, folder } = await recording();
  await at(0.5, 'mark', { label: 'coda', span: 'start' });
  await at(1.3, 'snapshot');
  const killed = join(scratch(), 'killed');
  cpSync(folder, killed, { recursive: true });
  await send('stop');
  await recoverSimulated(killed);

  const { marks, duration, state } = manifestOf(killed);
  expect([state, duration > 0.8]).toEqual(['recovered', true]);
  expect(marks).toMatchObject([{ seconds: near(0.5), duration: near(duration - 0.5) }]);
  expect(marks[0]).not.toHaveProperty('open');
  expect(await cuesIn(killed)).toEqual([['coda', near(0.5), near(duration - 0.5)]]);
  expect(await verifyTake(killed)).toMatchObject({ ok: true });
});

test('a mark keeps its place when the take ends while its label is typed', async () => {
  const { at, send, name, folder } = await recording();
  await at(1, 'stop', { wait: false });
  await at(2, 'mark', { take: name, label: 'slip', span: 'start', ago: 1.25 });
  expect(manifestOf(folder).marks).toMatchObject([
    { label: 'slip', seconds: near(0.75), duration: near(0.25) },
  ]);
  await expect(send('mark', { take: name, ago: 0.1 })).rejects.toThrow(/is not being recorded/);
});

test('a span keeps its place and its length where midnight and a jump pass while its label is typed', async () => {
  const { toml } = fromFile(joined(ltc('23:59:57:00', 4), ltc('11:00:00:00', 4)));
  const { send, until, time } = await simulateEngine(toml);
  await send('record', { at: '23:59:59:00' });
  await until(({ take }) => take?.seconds > 0.5);
  const [pressed, { timecode, take }] = [time.now(), await send('snapshot')];
  await time.pass(3);
  await send('mark', { label: 'over', span: 'start', ago: time.now() - pressed });
  await send('mark', { span: 'end', ago: time.now() - pressed - 2.5 });
  const { folder } = await send('stop');
  const seconds = expect.closeTo(take.seconds, 1);
  expect(manifestOf(folder).marks).toMatchObject([{ timecode, seconds, duration: near(2.5) }]);
  expect(await cuesIn(folder)).toEqual([['over', seconds, near(2.5)]]);
  // A rig's late mark brings only a timecode, which no longer tells how far into the take it is.
  expect(placeInTake(manifestOf(folder), 1.5)).toEqual({ seconds: null, timecode: '00:00:01:12' });
});
