import { expect, onTestFinished, test, vi } from 'vitest';
import { ENTER, ESC, fakeApi, mount, RECORDING, TAKE } from './mount.js';

const FIELDS = { group: 'A', piece: 'Haydn' };
const PLAN = { rows: 3, done: 1, row: 2, isRedo: false };
const STUDY = { next: FIELDS, name: 'A_Haydn', plan: PLAN };
const CLEAR = '\x15';

function studying(changes = {}) {
  const api = fakeApi({ study: STUDY, ...changes });
  api.answers.set = { take: null, fields: FIELDS };
  return api;
}

test('the header says what is next, and what the running take holds', async () => {
  const api = studying();
  const { sees } = await mount(api);
  await sees(/NEXT 2\/3 {2}group A {2}piece Haydn/, /F fields {2}P plan/);
  api.snapshot.study = {
    next: { group: '', piece: `\x1b[2J${'long '.repeat(30)}` },
    plan: { ...PLAN, isRedo: true },
  };
  await sees(/AGAIN 2\/3 {2}group \? · \[2Jlong .*… ─*╮/);
  api.snapshot.study = { ...STUDY, plan: { ...PLAN, done: 3, row: null } };
  await sees(/ALL 3 DONE/);
  Object.assign(api.snapshot, RECORDING, { take: { ...TAKE, fields: { group: 'B' } } });
  await sees(/▄ group B ▄/);
});

test('F asks for each field, and sends what was changed to the take that was meant', async () => {
  const api = studying();
  const { press, sees } = await mount(api);
  await press('F', 'x', ENTER, ESC, 'F', ENTER, CLEAR, 'r', 's', ENTER);
  await sees(/The next take has/);
  Object.assign(api.snapshot, RECORDING, { take: { ...TAKE, fields: FIELDS } });
  await sees(/REC/);
  await press('F', '2', ENTER);
  Object.assign(api.snapshot, { state: 'idle', take: null });
  await sees(/IDLE/, /This take, piece: Haydn/);
  await press(ENTER);
  expect(api.commands).toEqual([
    { type: 'set', fields: { piece: 'rs' }, take: null },
    { type: 'set', fields: { group: 'A2' }, take: null, isOfLatest: true },
    { type: 'set', fields: { group: 'A2' }, take: 'lab-007' },
  ]);
});

test('P shows what is done, and Enter makes a row the next', async () => {
  const api = studying();
  const row = (piece, take = null, rejected = []) => ({ fields: { group: 'A', piece }, take, rejected });
  api.answers.plan = {
    ...STUDY,
    rows: [row('Bach', 'A_Bach'), row('Haydn'), row('Mozart', null, ['A_Mozart'])],
  };
  const { press, sees, lacks } = await mount(api);
  await press('P');
  await sees(
    /Plan: 1 of 3 done/,
    /1 +done +A +Bach +A_Bach/,
    /► +2 +NEXT +A +Haydn/,
    /3 +again +A +Mozart +redo A_Mozart/,
  );
  await press('j', ENTER);
  await lacks(/Plan:/);
  expect(api.commands.at(-1)).toEqual({ type: 'set', fields: { group: 'A', piece: 'Mozart' }, take: null });
});

test('a label takes nothing from the instant of its mark', async () => {
  const api = fakeApi(RECORDING);
  const { model, sees } = await mount(api);
  const now = vi.spyOn(performance, 'now').mockReturnValue(1000);
  onTestFinished(() => now.mockRestore());
  for (const key of '(slow') model.press(key);
  now.mockReturnValue(4500);
  model.press('enter');
  now.mockRestore();
  expect(api.commands).toEqual([{ type: 'mark', label: 'slow', span: 'start', take: 'lab-007', ago: 3.5 }]);
  api.snapshot.take = { ...TAKE, spans: [{ label: 'slow' }] };
  await sees(/Mark 1 starts/);
  model.press('ctrl+l');
  await sees(/\) end slow/);
  model.press(')');
  expect(api.commands.at(-1)).toMatchObject({ type: 'mark', span: 'end' });
});

test('a span that is ended before the console has seen it open still ends, at its key', async () => {
  const api = fakeApi(RECORDING);
  const { model } = await mount(api);
  for (const key of ['(', 'x', 'enter', ')']) model.press(key);
  api.snapshot.take = { ...TAKE, spans: [{ label: 'x' }] };
  await expect.poll(() => api.commands.map(({ span }) => span)).toEqual(['start', 'end']);
});
