import { expect, test } from 'vitest';
import { fileStems } from '../../../dist/engine/session/file-stems.js';
import { verifyTake } from '../../../dist/jobs/verify/verify.js';
import { manifestOf, simulateEngine } from '../../support/engine.js';

test.each([
  [{ body: 'motion', hand: 'motion', desk: 'audio' }, ['body', 'hand', 'desk']],
  [{ body: 'motion', body_6D: 'motion' }, ['body', 'body_6D-2']],
  [{ BODY_6d: 'motion', body: 'motion' }, ['BODY_6d-2', 'body']],
  [{ body: 'motion', body_6D: 'motion', 'body_6D-2': 'motion' }, ['body', 'body_6D-3', 'body_6D-2']],
  [{ body: 'motion', body_6D: 'audio' }, ['body', 'body_6D']],
  [{ front: 'video', 'front.2': 'video' }, ['front', 'front.2-2']],
  [{ body: 'motion', body_a_1: 'motion' }, ['body', 'body_a_1-2']],
  [{ desk: 'audio', 'desk.wav': 'signal' }, ['desk', 'desk.wav-2']],
  [{ 'take.json': 'signal' }, ['take.json-2']],
])('the files of %j begin with %j', (inputs, stems) => {
  expect(fileStems(Object.entries(inputs).map(([name, type]) => ({ name, type })))).toEqual(stems);
});

test('trackers named body and body_6D share no file in a take', async () => {
  const { record } = await simulateEngine(
    ['body', 'body_6D'].map((name) => `[[mocap]]\nname = "${name}"\nurl = "sim"\n`).join(''),
  );
  const folder = await record({ duration: 0.1 });
  const owners = Object.fromEntries(manifestOf(folder).files.map(({ path, input }) => [path, input]));
  expect(owners).toMatchObject({ 'body.tsv': 'body', 'body_6D.tsv': 'body', 'body_6D-2.tsv': 'body_6D' });
  expect(await verifyTake(folder)).toMatchObject({ ok: true, faults: [] });
});
