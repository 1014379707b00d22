import { expect, test } from 'vitest';
import { paintEvents } from '../../../dist/ui/panels/events.js';
import { paintHeader } from '../../../dist/ui/panels/header.js';
import { Grid } from '../../../dist/ui/terminal/grid.js';
import { textOf } from '../../../dist/ui/text.js';
import { fakeApi, input, meter, mount, RECORDING } from '../mount.js';

const cues = (...labels) =>
  input('cues', 'made-up', {
    stream: 'events',
    events: labels.map((label, at) => ({ label, timecode: `10:23:0${at}:00` })),
  });
const sensor = { channels: [{ name: 'biceps', value: 0.5, recent: [0, 1] }] };
const OTHERS = [
  input('desk', 'audio', { stream: 'audio', meters: [meter('Cello')] }),
  input('cam', 'video', { stream: 'video' }),
  input('body', 'mocap', { stream: 'motion' }),
  input('emg', 'sensor', { stream: 'signal', sensor }),
];
const screenOf = async (inputs, size) => (await mount(fakeApi({ inputs }).perform(0.1), size)).sees('Inputs');
const titles = (screen) => Array.from(screen.matchAll(/╭ (\w+)/g), (match) => match[1]).sort();

test('the panels go by stream type, whatever the protocol, and by kind for an older engine', async () => {
  const screen = await screenOf(OTHERS);
  expect(titles(screen)).toEqual(['Inputs', 'Levels', 'Markers', 'Sensors', 'Video']);
  expect(await screenOf(OTHERS.map((one) => ({ ...one, kind: 'made-up' })))).toBe(screen);
  expect(await screenOf(OTHERS.map((one) => ({ ...one, stream: undefined })))).toBe(screen);
});

test('an unknown stream type shows among the inputs only', async () => {
  const screen = await screenOf([
    { ...cues('go'), kind: 'sensor', stream: 'smell', sensor, meters: [meter('L')] },
  ]);
  expect(titles(screen)).toEqual(['Inputs']);
  expect(screen).toContain('● cues');
});

test('the newest events show last', async () => {
  const screen = await screenOf([OTHERS[2], cues(...'abcdefghij')]);
  expect(screen).toMatch(/10:23:08:00 i .*\n.*10:23:09:00 j .*\n.*╰/);
  expect(screen).not.toContain('10:23:00:00');
});

test.each([[[]], [[{ id: 1, source: 'emg', text: 'Silent.' }]]])(
  'the events are whole at 80×24 beside every other panel, with the alarms %j',
  async (alarms) => {
    const { sees } = await mount(fakeApi({ inputs: [...OTHERS, cues('ready', 'go')], alarms }).perform(0.1));
    const screen = await sees('10:23:01:00 go', 'Cello', 'emg biceps', 'V1_', '? help');
    expect(titles(screen)).toEqual(['Events', 'Inputs', 'Levels', 'Markers', 'Sensors', 'Video']);
    expect(screen.match(/╯/g)).toHaveLength(screen.match(/╭/g).length);
    expect(screen.split('\n')).toHaveLength(24);
  },
);

test('the events give way on a screen that is too low for them', async () => {
  const inputs = [...OTHERS, cues('go')];
  expect(titles(await screenOf(inputs, { width: 56, height: 15 }))).not.toContain('Events');
});

test('several inputs share the rows, and each event names its input', () => {
  const late = { ...cues(), name: 'late', events: [{ label: 'a very long label', timecode: null }] };
  const lines = paintEvents([cues('a', 'b', 'c'), late], { width: 24, height: 4 });
  expect(lines.map((line) => line.map(textOf).join('').trimEnd())).toEqual([
    '10:23:01:00 cues: b',
    '10:23:02:00 cues: c',
    '--:--:--:-- late: a ver…',
  ]);
});

test("a label's control characters never reach the terminal", () => {
  const size = { width: 30, height: 1 };
  const grid = new Grid(size, { colour: false, unicode: true });
  grid.paint({ left: 0, top: 0, ...size }, paintEvents([cues('a\x1b[2J\x07\x9b\r\nb')], size), true);
  expect(grid.changes(0, undefined)).toContain('a[2J  b');
});

test('the events are cleared when the engine stops answering', async () => {
  const api = fakeApi({ inputs: [cues()] });
  const { model, screen, sees } = await mount(api);
  await sees('No events yet.');
  api.snapshot.inputs = [cues('go')];
  await sees('10:23:00:00 go');
  api.request = () => new Promise(() => undefined);
  void model.refresh();
  model.waiting(performance.now() + 3000);
  await expect.poll(screen).toContain('NO ANSWER');
  expect(screen()).not.toMatch(/10:23:00:00|No events/);
});

test('seven tracks beside a camera and an alarm keep their figures, their scale and distinct names', async () => {
  const desk = ['Violin 1', 'Violin 2', 'Viola', 'Cello', 'LTC'].map((name) => meter(name));
  const inputs = [
    input('desk', 'audio', { meters: desk }),
    input('cam', 'video', { meters: [meter('Room'), meter('LTC')] }),
    ...OTHERS.slice(2),
  ];
  const { sees } = await mount(fakeApi({ inputs, alarms: [{ id: 1, source: 'emg', text: 'Silent.' }] }));
  const screen = await sees('desk LTC ▆', 'cam LTC  ▆', /-60 +-40 +-20 +-10 +0/, '╭ Video');
  expect(screen.match(/▆+▃+.*? -9\.5/g)).toHaveLength(7);
});

test('sixteen tracks keep whole figures and a short scale', async () => {
  const meters = Array.from({ length: 16 }, (_, at) => meter(`Mic ${at + 1}`, { hold: -9 }));
  const screen = await screenOf([input('desk', 'audio', { meters }), ...OTHERS.slice(1)]);
  expect(screen.match(/▆\S* +-9/g)).toHaveLength(16);
  expect(screen.match(/-60 .*? 0/g)).toHaveLength(2);
});

test('the clock is red, and a solid block, only while recording', async () => {
  const styleOf = async (changes) => {
    const { model, screen } = await mount(fakeApi(changes));
    const [[[, style]]] = paintHeader(model, { width: 76, height: 3 });
    return [style.colour, style.inverse, /▄{80}\n(█.{78}█\n){3}▀{80}/.test(screen())];
  };
  expect(await styleOf({})).toEqual([undefined, undefined, false]);
  expect(await styleOf({ state: 'armed' })).toEqual(['yellow', undefined, false]);
  expect(await styleOf({ state: 'playing' })).toEqual(['green', undefined, false]);
  expect(await styleOf(RECORDING)).toEqual(['red', true, true]);
});

test('o steps the solo, which the levels name, and says so where nobody would hear it', async () => {
  const solo = { input: 'desk', name: 'Cello', channel: 2, index: 1 };
  const api = fakeApi({ monitor: { output: null, listeners: 0, solo: null } });
  api.answers.solo = { solo };
  const { press, sees } = await mount(api);
  await press('o');
  await sees('Nobody is listening');
  api.snapshot.monitor = { output: null, listeners: 1, solo };
  await sees('Levels, solo Cello', '►Cello');
  await press('o', 'O', '0');
  await expect
    .poll(() => api.commands.map(({ type, step }) => [type, step]))
    .toEqual([
      ['solo', 1],
      ['solo', -1],
      ['solo', undefined],
    ]);
});

test('a solo is told from a track of the same name, and is not said to be heard while a take plays', async () => {
  const solo = { input: 'spot', name: 'Mic', channel: 1, index: 0 };
  const api = fakeApi({
    inputs: ['desk', 'spot'].map((name) => input(name, 'audio', { meters: [meter('Mic')] })),
    monitor: { output: 'Headphones', listeners: 0, solo },
  });
  api.answers.solo = { solo };
  const { press, sees } = await mount(api);
  await press('o');
  await sees('Levels, solo spot Mic', '►spot Mic', 'You hear Mic of spot alone.');
  api.snapshot.player = { name: 'lab-001', playing: true, meters: [meter('Mic')] };
  await sees('► PLAY');
  await press('o');
  await sees('Once playing stops, you hear Mic of spot alone.');
});

test("a whole rig's Record screen sends the operator to one PC, for its inputs and for a solo", async () => {
  const { model, press, sees } = await mount(fakeApi({ inputs: [] }));
  Object.defineProperty(model, 'isWholeRig', { value: true });
  await press('o');
  await sees('Each PC shows its own inputs', 'That is done on one PC');
});
