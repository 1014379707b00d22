import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import { createElement } from 'react';
import { expect, onTestFinished } from 'vitest';
import { Stage } from '../../dist/engine/stage/stage.js';
import { emptyFrame } from '../../dist/motion/model.js';
import { QUARTET_LAYOUT, quartetAt } from '../../dist/motion/quartet.js';
import { DEFAULT_RATE } from '../../dist/timecode/rate.js';
import { App } from '../../dist/ui/components/app.js';
import { createConsole } from '../../dist/ui/console.js';

export const [ENTER, ESC, LEFT, RIGHT, END] = ['\r', '\x1b', '\x1b[D', '\x1b[C', '\x1b[F'];
export const TAKE = { name: 'lab-007', seconds: 192, marks: 0, stopsAt: null, faults: 0, state: 'recording' };
export const RECORDING = { state: 'recording', take: TAKE };

export const meter = (name, more = {}) => ({
  name,
  peak: -12,
  rms: -20,
  hold: -9.5,
  clipped: false,
  ...more,
});

export function input(name, kind, more = {}) {
  const status = { lock: 'locked', timecode: '10:23:45:12', driftPpm: 3, lost: 0, trouble: null };
  return { name, kind, description: 'a device', simulated: false, format: '48 kHz', ...status, ...more };
}

/** Makes a control API whose snapshot the test sets, with a real stage behind it. It notes every other command. */
export function fakeApi(changes = {}) {
  const api = {
    stage: new Stage(),
    commands: [],
    answers: { takes: [], mark: { label: 'Mark 1' }, note: { take: 'lab-007' } },
    snapshot: {
      ...{ name: 'lab', state: 'idle', lock: 'locked', timecode: '10:23:45:12', fps: '25', source: 'desk' },
      ...{ take: null, lastTake: null, output: null, player: null, alarms: [] },
      disks: [{ freeBytes: 412e9, secondsLeft: 3840 }],
      inputs: [
        input('desk', 'audio', { meters: [meter('Violin 1'), meter('Cello')] }),
        input('body', 'mocap'),
      ],
      ...changes,
    },
    async request(command) {
      if (command.type === 'snapshot')
        return { ...api.snapshot, stage: command.stage && api.stage.view(command.stage) };
      api.commands.push(command);
      const answer = api.answers[command.type] ?? null;
      if (answer instanceof Error) throw answer;
      return answer;
    },
    /** Plays the quartet, up to so many seconds after 10:00:00:00. */
    perform(seconds) {
      for (let index = 0; index <= 100 * seconds; index++) {
        const frame = Object.assign(quartetAt(index / 100), { seconds: index / 100 });
        const timecode = { seconds: 36_000 + frame.seconds, speed: 1, rate: DEFAULT_RATE };
        api.stage.publish({ source: 'body', played: false, layout: QUARTET_LAYOUT, frame, timecode });
      }
      return api;
    },
  };
  return api;
}

/** Mounts the console under ink-testing-library, which is 100 columns wide at most. */
export async function mount(api, { width = 80, height = 24, ...options } = {}) {
  const abilities = { colour: false, unicode: true };
  const model = createConsole(api, await api.request({ type: 'snapshot' }), { abilities, ...options });
  model.size = { width, height };
  const { stdin, lastFrame, unmount } = render(createElement(App, { model }));
  onTestFinished(unmount);
  const screen = () => stripVTControlCharacters(lastFrame());
  const fresh = () =>
    model
      .refresh()
      .then(() => new Promise(setImmediate))
      .then(screen);
  /** Waits until the screen shows all the patterns, and returns it. */
  const sees = async (...patterns) => {
    for (const pattern of patterns) await expect.poll(fresh, { interval: 10 }).toMatch(pattern);
    return screen();
  };
  const lacks = (pattern) => expect.poll(fresh, { interval: 10 }).not.toMatch(pattern);
  /** Each waits until the console has read it. */
  const press = async (...keys) => {
    for (const key of keys) {
      const { version } = model;
      stdin.write(key);
      await expect.poll(() => model.version, { interval: 2 }).not.toBe(version);
    }
  };
  await sees(/\d\d:|--:/);
  return { model, screen, sees, lacks, press };
}

export const dotsIn = (screen) => screen.match(/[\u2801-\u28ff]/g)?.length ?? 0;

export function publish(api, source, markers, values, more = {}) {
  const layout = { rate: 100, units: 'mm', markers, bodies: [], channels: [], ...more };
  const frame = emptyFrame(layout);
  frame.markers.set(values);
  api.stage.publish({ source, played: false, layout, frame, timecode: undefined });
  return api;
}
