import { describe, expect, test } from 'vitest';
import { GLOBAL_BINDINGS } from '../../dist/ui/bindings.js';
import { createConsole, createScreens } from '../../dist/ui/console.js';
import { ENTER, ESC, fakeApi, input, meter, mount, RECORDING, RIGHT } from './mount.js';

const ALARM = {
  id: 1,
  source: 'emg',
  text: 'Nothing for 4 s. Is the sensor on?',
  timecode: '10:23:41:03',
  count: 1,
};

describe('one glance', () => {
  test.each([
    [80, 24],
    [56, 15],
    [40, 6],
    [30, 1],
    [18, 2],
    [12, 3],
  ])('the timecode, the lock and REC show on every screen at %d×%d', async (width, height) => {
    const api = fakeApi({ ...RECORDING, lock: 'freewheel', alarms: [ALARM] }).perform(0.1);
    const { model, press, sees } = await mount(api, { width, height });
    for (const key of [...model.screens.map(({ key }) => key), '?']) {
      await press(key);
      const rows = (await sees('10:23:45:12', 'FREEWHEEL', '● REC')).split('\n');
      expect(rows.length).toBeLessThanOrEqual(height);
      expect(Math.max(...rows.map((row) => row.length))).toBeLessThanOrEqual(width);
    }
  });

  test('Record shows levels, a clip, trouble and the disk in words', async () => {
    const desk = input('desk', 'audio', {
      lost: 48,
      meters: [meter('Violin 1'), meter('Cello', { clipped: true })],
    });
    const api = fakeApi({ inputs: [desk, input('body', 'mocap', { trouble: 'silent for 4 s' })] });
    const { sees, press } = await mount(api);
    await sees(
      /Violin 1 ▆+▃+.* -9\.5/,
      /Cello .* CLIP/,
      '48 lost',
      /▲ body +silent for 4 s/,
      '412 GB, 1 h 04 left',
    );
    await sees('No motion is coming in', 'c clear clips');
    await press('c');
    expect(api.commands).toEqual([{ type: 'clearClips' }]);
  });

  test('all of 32 meters show at 80×24', async () => {
    const meters = Array.from({ length: 32 }, (_, at) => meter(`Microphone ${at + 1}`));
    const { sees } = await mount(fakeApi({ inputs: [input('desk', 'audio', { meters })] }));
    expect((await sees('32')).match(/M\S*\d+ ▆/g)).toHaveLength(32);
  });

  test('an alarm says what to do, rings once, and stays until it is acknowledged', async () => {
    const api = fakeApi({ alarms: [ALARM] });
    const { model, sees, press } = await mount(api);
    expect([model.takeBell(), model.takeBell()]).toEqual([true, false]);
    await press('3');
    await sees('▲ 10:23:41:03 emg: Nothing for 4 s. Is the sensor on?', 'a acknowledge');
    await press('a');
    expect(api.commands).toEqual([{ type: 'acknowledge' }]);
  });

  test('an engine that stops answering shows no time and no lock', async () => {
    const api = fakeApi(RECORDING).perform(0.1);
    const { model, screen, sees } = await mount(api);
    const { request } = api;
    api.request = () => new Promise(() => undefined);
    void model.refresh();
    model.waiting(performance.now() + 3000);
    await expect.poll(screen).toMatch(/last seen REC lab-007[^]*NO ANSWER[^]*has not answered for 3 s/);
    expect(screen()).not.toMatch(/LOCKED|10:23:45|V1_/);
    expect([model.takeBell(), model.takeBell()]).toEqual([true, false]);
    api.request = request;
    await sees('LOCKED 10:23:45:12');
  });

  test("other people's text loses its control characters", async () => {
    const name = 'a\x1b[2J\x07\x9bb';
    const { sees } = await mount(
      fakeApi({ name, inputs: [input(name, 'audio', { meters: [meter(name)] })] }),
    );
    expect((await sees('siempre · a[2Jb')).match(/a\[2Jb/g)).toHaveLength(3);
  });
});

describe('keys', () => {
  test('no single key ends a take, on any screen', async () => {
    const api = fakeApi(RECORDING).perform(0.1);
    api.answers.browse = { folder: '/', entries: [] };
    const model = createConsole(api, api.snapshot, { abilities: {} });
    for (const screen of model.screens) {
      for (const key of [...screen.bindings, ...GLOBAL_BINDINGS].flatMap(({ keys }) => keys)) {
        if (model.question) model.press('esc');
        Object.assign(model, { screen, overlay: undefined });
        model.press(key);
        model.press(key);
        await new Promise(setImmediate);
      }
    }
    expect(api.commands.filter(({ type }) => ['stop', 'quit', 'setAside'].includes(type))).toEqual([]);
  });

  test('s stops after y, and names the take that it meant', async () => {
    const api = fakeApi(RECORDING);
    const { press, sees } = await mount(api);
    await press('s');
    await sees('Stop lab-007? y yes');
    await press('n', 's', 'y');
    expect(api.commands).toEqual([{ type: 'stop', take: 'lab-007', wait: false }]);
  });

  test('q asks first, even about a take that began after the last snapshot', async () => {
    const api = fakeApi();
    const { press, sees } = await mount(api);
    Object.assign(api.snapshot, RECORDING);
    await press('q');
    await sees('Stop the take and quit?');
    expect(api.commands).toEqual([]);
  });

  test('pasted text fills in a note, and never acts as keys', async () => {
    const api = fakeApi(RECORDING);
    const { press } = await mount(api);
    await press('\x1b[200~sy\x1b[201~', 'n', '\x1b[200~bar\n12\x1b[201~', ENTER);
    expect(api.commands).toEqual([
      { type: 'note', text: 'bar 12', take: 'lab-007', ago: expect.any(Number) },
    ]);
  });

  test('a read-only console changes nothing, and says why', async () => {
    const api = fakeApi();
    const { model, press, sees } = await mount(api, { readOnly: true, attached: true });
    await press('r');
    await sees('This console is read-only.');
    await press('q');
    expect([api.commands, model.detached]).toEqual([[], true]);
  });

  test('a long refusal keeps its remedy', async () => {
    const api = fakeApi();
    api.answers.record = new Error(`Cannot write /${'takes/'.repeat(12)}: the disk is full. Free some room.`);
    const { press, sees } = await mount(api);
    await press('r');
    await sees('Free some room.');
  });

  test("no screen's key hides one that cannot wait, or leaving, or help", () => {
    const kept = [
      'q',
      '?',
      'd',
      ...GLOBAL_BINDINGS.filter(({ urgent }) => urgent).flatMap(({ keys }) => keys),
    ];
    const keys = createScreens().flatMap(({ bindings }) => bindings.flatMap((binding) => binding.keys));
    expect(keys.filter((key) => kept.includes(key))).toEqual([]);
  });
});

describe('help', () => {
  test('says why an action is unavailable, and runs the chosen one', async () => {
    const api = fakeApi();
    const { press, sees, lacks } = await mount(api);
    await press('?', '/', 'stop the take', ENTER);
    await sees('Stop the take, after y (Nothing is being recorded.)');
    await press(ESC, '/', 'Record a take', ENTER, ENTER);
    await lacks('Help');
    expect(api.commands).toEqual([{ type: 'record' }]);
  });

  test('runs an action by any of its keys', async () => {
    const { press, sees } = await mount(fakeApi().perform(0.1), { screen: '3' });
    await press('?', '/', 'Look from', ENTER, RIGHT, ENTER);
    await sees('69/69  front');
  });

  test('does not stand between the operator and r', async () => {
    const api = fakeApi();
    await (await mount(api)).press('?', 'r');
    expect(api.commands).toEqual([{ type: 'record' }]);
  });
});

test('the log has the newest entry first, and filters', async () => {
  const entry = (id, source, text) => ({ id, source, text, level: 'note', timecode: `10:00:0${id}:00` });
  const api = fakeApi({ log: [entry(1, 'timecode', 'LOCKED at 25 fps'), entry(2, 'take', 'Mark 1')] });
  const { press, sees, lacks } = await mount(api, { screen: '7' });
  await sees(/10:00:02:00 +take: Mark 1.*\n.*10:00:01:00 +timecode: LOCKED/);
  await press('/', 'MARK');
  await lacks('LOCKED at');
  await press(ESC);
  await sees('LOCKED at');
});
