import { describe, expect, test } from 'vitest';
import { createConsole } from '../../dist/ui/console.js';
import { keyNames } from '../../dist/ui/keys.js';
import { SIM_DESK, simulateEngine } from '../support/engine.js';
import { END, ENTER, ESC, fakeApi, LEFT, mount, RECORDING, RIGHT } from './mount.js';

const [UP, DOWN, HOME, DELETE, BACKSPACE, CTRL_W] = ['\x1b[A', '\x1b[B', '\x1b[H', '\x1b[3~', '\x7f', '\x17'];
const summary = (name) => ({
  name,
  state: 'complete',
  duration: 1,
  bytes: 0,
  marks: 0,
  inputs: [],
  notes: [],
  faults: [],
  rating: null,
});

/** `type` hands the console one chunk, as a busy PC does. */
function consoleOn(api, options = {}) {
  const model = createConsole(api, api.snapshot, { abilities: {}, ...options });
  const type = (text) => keyNames(text).forEach((key) => model.press(key));
  const settled = () => expect.poll(() => model.keys.isHeld, { interval: 2 }).toBe(false);
  return { model, type, settled, changes: () => api.commands.filter(({ type }) => type !== 'takes') };
}

/** Keeps back the answers to one type of command until the function that it returns is called. */
function stall(api, type) {
  const { request } = api;
  let release;
  const released = new Promise((resolve) => (release = resolve));
  api.request = (command) =>
    command.type === type ? released.then(() => request(command)) : request(command);
  return release;
}

test('keys that come in one chunk keep their names', () => {
  expect(keyNames(`a${CTRL_W}${DELETE}${BACKSPACE}\x1bOH\x1b[1;5D\x1b[Z\x1b[15~\x1b[[A🎻${ESC}R\r`)).toEqual([
    ...['a', 'ctrl+w', 'delete', 'backspace', 'home', 'ctrl+left', 'shift+tab', '🎻', 'esc', 'R', 'enter'],
  ]);
});

describe('a prompt', () => {
  test.each([
    [`bch${LEFT}${LEFT}a${END}2`, 'bach2'],
    [`xbach${HOME}${DELETE}${RIGHT}${BACKSPACE}B`, 'Bach'],
    [`duo_bach_slow${CTRL_W}fast`, 'duo_bach_fast'],
    [`one two ${CTRL_W}\x1b[1;5Dthe `, 'the one'],
    [`abcd${LEFT}${LEFT}\x15`, 'cd'],
    [`abcd${LEFT}${LEFT}\x0b`, 'ab'],
    [`ae\u0301🎻${LEFT}${BACKSPACE}`, 'a🎻'],
  ])('edits %j into %s', (typed, take) => {
    const { type, changes } = consoleOn(fakeApi());
    type(`R${typed}${ENTER}`);
    expect(changes()).toEqual([{ type: 'record', take }]);
  });

  test('recalls its own earlier answers, and then what was being typed', async () => {
    const { type, settled, changes } = consoleOn(fakeApi());
    type(`Rone\rRtwo\rnflat\rR${UP}${UP}${UP}!\rRnew${UP}${DOWN}${DOWN}\r`);
    await settled();
    expect(changes().map(({ take, text }) => text ?? take)).toEqual(['one', 'two', 'flat', 'one!', 'new']);
  });

  test('keeps the cursor in view in a long line', async () => {
    const { press, sees } = await mount(fakeApi());
    await press(`nfirst${' and'.repeat(40)} last`);
    await sees(/Note: .* and last/);
    await press(HOME);
    await sees('Note: first and');
  });

  test('matches the words of a filter in any order', async () => {
    const api = fakeApi();
    api.answers.takes = ['duo_bach_slow', 'duo_bach_fast', 'trio_bach_slow'].map(summary);
    const { type, settled, changes } = consoleOn(api);
    type('5/SLOW  duo\rg');
    await settled();
    expect(changes()).toEqual([{ type: 'rate', take: 'duo_bach_slow', rating: 'good' }]);
  });
});

describe('typed text never runs as keys', () => {
  test('R asks for a name while the screen still says REC', () => {
    const { type, changes } = consoleOn(fakeApi(RECORDING));
    type('Rbrahms\r');
    expect(changes()).toEqual([{ type: 'record', take: 'brahms' }]);
  });

  test('R asks for a name under the help', () => {
    const { type, changes } = consoleOn(fakeApi());
    type('?Rbrahms\r');
    expect(changes()).toEqual([{ type: 'record', take: 'brahms' }]);
  });

  test.each([
    ['n', { screen: '5' }, 'There is no take.'],
    ['g', { screen: '4' }, 'Nothing is loaded.'],
    ['R', { readOnly: true }, 'This console is read-only.'],
  ])('what follows a refused %s is dropped', async (key, options, reason) => {
    const api = fakeApi();
    const { model, press, sees } = await mount(api, options);
    await press(`${key}quartet 7`);
    await sees(reason, 'Keys are ignored');
    await press(ENTER);
    expect([model.question, model.screen.key, model.detached]).toEqual([
      undefined,
      options.screen ?? '1',
      false,
    ]);
    expect(api.commands.filter(({ type }) => type !== 'takes')).toEqual([]);
  });

  test('a timecode that follows Enter on a take goes to the player', async () => {
    const api = fakeApi();
    api.answers.takes = [summary('lab-001')];
    const { request } = api;
    api.request = async (command) => {
      await new Promise(setImmediate);
      if (command.type === 'load') api.snapshot.player = { meters: [] };
      return request(command);
    };
    const { type, settled, changes } = consoleOn(api);
    type('5\rg10:00:02:00\r');
    await settled();
    await expect
      .poll(changes)
      .toMatchObject([{ type: 'load' }, { playing: true }, { timecode: '10:00:02:00' }]);
  });
});

describe('a key acts on what the operator sees', () => {
  test('5 and b straight after a take rate that take, and the log says so', async () => {
    const engine = await simulateEngine(SIM_DESK);
    for (const take of ['first', 'second']) await engine.record({ take, duration: 0.2 });
    const { press, sees } = await mount(engine, { screen: '5' });
    await sees('► second');
    await press('j1');
    await engine.record({ take: 'third', duration: 0.2 });
    await press('5');
    await sees('► third');
    await press('b');
    await sees('third is rated bad.');
    await press('7');
    await sees('take: third is rated bad.');
  });

  test('keys wait for a list that is being read, and a mark does not', async () => {
    const api = fakeApi(RECORDING);
    api.answers.takes = [summary('old')];
    const { type, settled, changes } = consoleOn(api);
    type('51');
    await settled();
    api.answers.takes = [summary('old'), summary('new')];
    const release = stall(api, 'takes');
    type('5mb');
    expect(changes()).toEqual([{ type: 'mark' }]);
    release();
    await settled();
    expect(changes()[1]).toEqual({ type: 'rate', take: 'new', rating: 'bad' });
  });

  test('a take that comes in unseen does not take a key from the one that shows', async () => {
    const api = fakeApi();
    api.answers.takes = [summary('old')];
    const { model, type, settled, changes } = consoleOn(api);
    type('5');
    await settled();
    const release = stall(api, 'takes');
    Object.assign(api.snapshot, RECORDING);
    api.answers.takes = [summary('old'), summary('lab-007')];
    await model.refresh();
    type('gg');
    release();
    expect(changes()).toEqual(['good', null].map((rating) => ({ type: 'rate', take: 'old', rating })));
  });

  test('a note, a mark and a stop that come with r find its take', async () => {
    const api = fakeApi({ lastTake: { name: 'lab-006' } });
    const { request } = api;
    api.request = async (command) => {
      const answer = await request(command);
      if (command.type === 'record') api.snapshot = { ...api.snapshot, ...RECORDING };
      return answer;
    };
    const { type, settled, changes } = consoleOn(api);
    type('rnflat\rmsy');
    await settled();
    expect(changes()).toMatchObject([
      {},
      { text: 'flat', take: 'lab-007' },
      { type: 'mark', ago: expect.any(Number) },
      { type: 'stop' },
    ]);
  });

  test('a mark and a stop that come with a stop and a start find the new take', async () => {
    const api = fakeApi(RECORDING);
    const { request } = api;
    api.request = async (command) => {
      const answer = await request(command);
      if (command.type === 'record') api.snapshot = { ...api.snapshot, take: { name: 'lab-008' } };
      return answer;
    };
    const { type, settled, changes } = consoleOn(api);
    type('syrmsy');
    expect(changes()).toMatchObject([{ type: 'stop', take: 'lab-007' }, { type: 'record' }]);
    await settled();
    expect(changes().slice(2)).toMatchObject([{ type: 'mark' }, { type: 'stop', take: 'lab-008' }]);
  });

  test('moves that are typed ahead stop at the last take', async () => {
    const api = fakeApi();
    api.answers.takes = ['one', 'two', 'three'].map(summary);
    const { type, settled, changes } = consoleOn(api);
    type(`5${END}jkb`);
    await settled();
    expect(changes()).toEqual([{ type: 'rate', take: 'two', rating: 'bad' }]);
  });

  test('a snapshot that was overtaken is not shown', async () => {
    const api = fakeApi();
    const { model } = consoleOn(api);
    let answer;
    const { request } = api;
    api.request = () => new Promise((resolve) => (answer = resolve));
    const slow = model.refresh();
    api.request = request;
    await model.refresh();
    answer({ ...api.snapshot, ...RECORDING });
    await slow;
    expect(model.snapshot.state).toBe('idle');
  });
});
