import { onTestFinished } from 'vitest';
import * as field from '../../dist/devices/input/fields.js';
import { PROTOCOLS } from '../../dist/devices/protocols.js';
import { emptyFrame } from '../../dist/motion/model.js';
import { simulateEngine } from '../support/engine.js';

export const BEATS_PER_SECOND = 100;
const SAMPLES_PER_BEAT = 80;
const SETUP = {
  layout: { rate: BEATS_PER_SECOND, units: 'mm', markers: ['Tip'], bodies: [], channels: [] },
  boards: [],
};

/** Each type of stream has a layout, and a way of sending a beat's number as its data. */
const STREAMS = {
  audio: {
    layout: {
      sampleRate: SAMPLES_PER_BEAT * BEATS_PER_SECOND,
      format: 'float32',
      tracks: [{ name: 'Beat', channel: 1 }],
    },
    send: (listener, beat, time) =>
      listener.samples(new Uint8Array(new Float32Array(SAMPLES_PER_BEAT).fill(beat).buffer), time, false),
  },
  motion: {
    layout: { usesTimecode: false },
    send(listener, beat, time) {
      const frame = Object.assign(emptyFrame(SETUP.layout), {
        number: beat,
        seconds: beat / BEATS_PER_SECOND,
      });
      frame.markers.set([beat, 1, 1]);
      listener.frame({ setup: SETUP, frame, time });
    },
  },
  signal: {
    layout: { channels: ['beat'], rate: BEATS_PER_SECOND },
    send: (listener, beat, time) => listener.message({ values: [beat], time }),
  },
  events: { layout: null, send: (listener, beat, _, happened) => listener.event(String(beat), happened) },
};

/**
 * Runs an engine on the simulated clock with one input, "probe", whose device does what the test tells it. Unless it is
 * silent, beat N comes N hundredths of a second after 10:00:00:00.
 */
export async function simulateDevice(stream, { top = '', keys = '', isSilent = false } = {}) {
  let stopBeating, instantOf;
  const device = {
    isSilent,
    /** While this is set, beats pile up, and they then arrive all at once. */
    isHeld: false,
    isPluggedIn: true,
    /** These override what it says of itself the next time that it is opened. */
    changes: {},
    opened: 0,
    closed: 0,
    listener: undefined,
    unplug() {
      device.isPluggedIn = false;
      device.listener.failed('It was unplugged.');
    },
  };
  const open = async (_, { time, lab }) => {
    if (!device.isPluggedIn) throw new Error('It is not plugged in.');
    device.opened++;
    const origin = time.now() - (lab.secondsAt(time.now()) - 36_000);
    instantOf = (seconds) => origin + seconds;
    const latestBeat = () => Math.floor((time.now() - origin) * BEATS_PER_SECOND + 1e-6);
    return {
      stream,
      layout: STREAMS[stream].layout,
      description: 'a scripted device',
      simulated: true,
      ...device.changes,
      start(listener) {
        device.listener = listener;
        let next = latestBeat() + 1;
        stopBeating = time.every(1 / BEATS_PER_SECOND, () => {
          for (; !device.isHeld && next <= latestBeat(); next++)
            if (!device.isSilent)
              STREAMS[stream].send(listener, next, time.now(), instantOf(next / BEATS_PER_SECOND));
        });
      },
      close() {
        device.closed++;
        stopBeating?.();
      },
    };
  };
  const schema = () => field.section({ name: field.name, offset: field.offset });
  PROTOCOLS.push({ section: 'scripted', schema, open });
  onTestFinished(() => void PROTOCOLS.pop());
  const engine = await simulateEngine(
    `${top}\n[timecode]\nstart = "10:00:00:00"\n[[scripted]]\nname = "probe"\n${keys}`,
  );
  return {
    ...engine,
    device,
    /** These two take seconds after 10:00:00:00. */
    instantOf,
    passUntil: (seconds) => engine.time.pass(Math.max(0, instantOf(seconds) - engine.time.now())),
    /** Waits until the running take has been finalised, and returns its folder. */
    finalised: async () =>
      (await engine.until(({ state, lastTake }) => state === 'idle' && lastTake?.state === 'complete'))
        .lastTake.folder,
  };
}
