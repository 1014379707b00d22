import { onTestFinished } from 'vitest';
import * as field from '../../dist/devices/input/fields.js';
import { PROTOCOLS } from '../../dist/devices/protocols.js';
import { formatOf, parseMode } from '../../dist/formats/video-mode.js';
import { emptyFrame } from '../../dist/motion/model.js';
import { encodersOf } from '../simulator/encoder.js';
import { simulateEngine } from '../support/engine.js';
import { simulatedPlatform } from './platform.js';

export const BEATS_PER_SECOND = 100;
const SAMPLES_PER_BEAT = 80;
const BEATS_PER_PICTURE = 4;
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
  video: {
    layout: { picture: formatOf(parseMode('16x16p25'), 'uyvy'), codec: 'raw', bufferMegabytes: 1 },
    send(listener, beat, time) {
      if (beat % BEATS_PER_PICTURE !== 0) return;
      listener.room().fill(beat);
      listener.picture(beat / BEATS_PER_SECOND, time);
    },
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
    send: (listener, beat, time, _, { channels }) =>
      listener.message({ values: channels.map(() => beat), time }),
  },
  events: { layout: null, send: (listener, beat, _, happened) => listener.event(String(beat), happened) },
};

/** Gives a device that does what the test tells it, and what opens it. `settings` replace its first state. */
function scriptedDevice(stream, settings) {
  let stopBeating;
  const device = {
    isSilent: false,
    /** While this is set, beats pile up, and they then arrive all at once. */
    isHeld: false,
    /** Each beat arrives this many seconds late. */
    lag: 0,
    /** It beats this many times as fast as it says. */
    speed: 1,
    loses: () => false,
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
    ...settings,
  };
  const open = (time, origin) => {
    if (!device.isPluggedIn) throw new Error('It is not plugged in.');
    device.opened++;
    let rate = BEATS_PER_SECOND * device.speed;
    const latestBeat = (lag) => Math.floor((time.now() - lag - origin) * rate + 1e-6);
    device.changeSpeed = (speed) => {
      origin = time.now() - ((time.now() - origin) * rate) / (BEATS_PER_SECOND * speed);
      rate = BEATS_PER_SECOND * speed;
    };
    const { layout, send } = { ...STREAMS[stream], ...device.changes };
    return {
      stream,
      layout,
      description: 'a scripted device',
      simulated: true,
      ...device.changes,
      start(listener) {
        device.listener = listener;
        let next = latestBeat(0) + 1;
        stopBeating = time.every(1 / rate, () => {
          for (; !device.isHeld && next <= latestBeat(device.lag); next++)
            if (!device.isSilent && !device.loses(next))
              send(listener, next, time.now(), origin + next / rate, layout);
        });
      },
      close() {
        device.closed++;
        stopBeating?.();
      },
    };
  };
  return { device, open };
}

/**
 * Runs an engine on the simulated clock, with a scripted device for each of the `inputs`, which are keyed by name.
 * Unless a device is told otherwise, its beat N comes N hundredths of a second after 10:00:00:00.
 */
export async function simulateDevices(
  inputs,
  { top = '', timecode = 'start = "10:00:00:00"', ...where } = {},
) {
  let origin;
  const [devices, openers, sections] = [{}, {}, []];
  for (const [name, { stream, keys = '', ...settings }] of Object.entries(inputs)) {
    ({ device: devices[name], open: openers[name] } = scriptedDevice(stream, settings));
    sections.push(`[[scripted]]\nname = "${name}"\n${keys}\n`);
  }
  const open = async ({ name }, { time, lab }) =>
    openers[name](time, (origin = time.now() - (lab.secondsAt(time.now()) - 36_000)));
  const schema = () => field.section({ name: field.name, offset: field.offset });
  PROTOCOLS.push({ section: 'scripted', schema, open, bringsTimecode: () => true });
  onTestFinished(() => void PROTOCOLS.pop());
  const engine = await simulateEngine(`${top}\n[timecode]\n${timecode}\n${sections.join('')}`, where);
  const instantOf = (seconds) => origin + seconds;
  return {
    ...engine,
    devices,
    /** These two take seconds after 10:00:00:00. */
    instantOf,
    passUntil: (seconds) => engine.time.pass(Math.max(0, instantOf(seconds) - engine.time.now())),
    /** Waits until the running take has been finalised, and returns its folder. */
    finalised: async () =>
      (await engine.until(({ state, lastTake }) => state === 'idle' && lastTake?.state === 'complete'))
        .lastTake.folder,
  };
}

/** Runs an engine with one scripted input, "probe". */
export async function simulateDevice(stream, { top, platform, ...settings } = {}) {
  const engine = await simulateDevices({ probe: { stream, ...settings } }, { top, platform });
  return { ...engine, device: engine.devices.probe };
}

/** Gives a platform whose encoder runs on the simulated clock, and takes no picture during its `faults`. */
export function withEncoder(faults = []) {
  const platform = simulatedPlatform();
  const { time } = platform;
  return {
    ...platform,
    ...encodersOf({ world: time, time, pc: { inputs: [{ stream: 'video', faults }] } }),
  };
}

/** Gives an input for `simulateDevices`: a camera with these changes to its layout. */
export function scriptedCamera(layout) {
  return { stream: 'video', changes: { layout: { ...STREAMS.video.layout, ...layout } } };
}
