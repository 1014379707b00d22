// Small devices of every type, whose values are the true time at which they were taken. Each notes what it delivered.
import { z } from 'zod';
import { PROTOCOLS } from '../../dist/devices/protocols.js';
import { formatOf, parseMode } from '../../dist/formats/video-mode.js';
import { emptyFrame } from '../../dist/motion/model.js';
import { LtcEncoder } from '../../dist/timecode/ltc/encoder.js';
import { during } from './scenario.js';
import { openStamped } from './stamped.js';

export const RATES = { audio: 8100, video: 25, motion: 50, signal: 50, events: 3 };
const AUDIO_BLOCK = 162;
/** An audio sample is the true time over this, which keeps it under full scale. */
export const AUDIO_SCALE = 128;
export const PICTURE_MARK = 'TRUETIME';
export const JITTER_SECONDS = 0.003;
/** What was held up comes this many times faster than it was taken. */
const BURST_SPEED = 50;
/** A queue that overflows keeps this many seconds. */
const QUEUE_SECONDS = 1;

/** Each gives a device's layout, the counts in one delivery, and what makes a delivery from its number and true time. */
const KINDS = {
  audio({ hasLtc, faults }, { lab, time }, period) {
    const tracks = ['Time', ...(hasLtc ? ['LTC'] : [])].map((name, index) => ({ name, channel: index + 1 }));
    const [step, ltc] = [period / AUDIO_BLOCK, new Float32Array(AUDIO_BLOCK)];
    const encoder = new LtcEncoder({ sampleRate: 1 / step, rate: lab.rate, start: 0 });
    let before = {};
    return {
      layout: { sampleRate: RATES.audio, format: 'float32', tracks, ltcChannel: hasLtc ? 2 : undefined },
      deliver(listener, index, taken) {
        const offset = hasLtc ? lab.offsetAt(taken) : undefined;
        if (offset !== undefined && (offset !== before.offset || index !== before.index + 1))
          encoder.seek(lab.wrapped(offset + taken));
        if (offset === undefined) ltc.fill(0);
        else encoder.render(ltc);
        const values = new Float32Array(AUDIO_BLOCK * tracks.length);
        for (let at = 0; at < AUDIO_BLOCK; at++) {
          values[at * tracks.length] = (taken + at * step) / AUDIO_SCALE;
          if (hasLtc) values[2 * at + 1] = ltc[at];
        }
        before = { offset, index };
        // A driver's process stamps a block when it reads it, so a freeze of the engine leaves that time right.
        const read = during(faults, taken + period, 'hold', 'long hold')
          ? time.now()
          : time.ofTrue(taken + period + lab.jitter());
        listener.samples(
          new Uint8Array(values.buffer),
          read,
          Boolean(during(faults, taken - period, 'overrun')),
        );
      },
    };
  },
  video({ ppm }, { time }) {
    return {
      layout: {
        picture: formatOf(parseMode('16x16p25'), 'uyvy'),
        sound: undefined,
        // Each of these takes another way to the file. The camera's random drift picks one.
        codec: ['mjpeg', 'raw', 'h264'][Math.floor(Math.abs(ppm)) % 3],
        bufferMegabytes: 1,
      },
      deliver(listener, index, taken) {
        const room = Buffer.from(listener.room().buffer);
        room.writeDoubleLE(taken, room.write(PICTURE_MARK));
        listener.picture(index / RATES.video, time.now());
      },
    };
  },
  motion({ hasTimecode, faults }, { lab, time }) {
    const setups = [['A'], ['A', 'B']].map((markers) => ({
      layout: { rate: RATES.motion, units: 'mm', markers, bodies: [], channels: [] },
      boards: [],
      fps: hasTimecode ? lab.rate : undefined,
    }));
    return {
      layout: { usesTimecode: hasTimecode },
      deliver(listener, index, taken) {
        const since = (wanted) => faults.findLast(({ kind, to }) => kind === wanted && taken >= to);
        const setup = setups[since('relabel') ? 1 : 0];
        const number = 1 + index - Math.floor((since('stop')?.to ?? 0) * RATES.motion * 0.99);
        const frame = { ...emptyFrame(setup.layout), number, seconds: (number - 1) / RATES.motion };
        frame.markers.fill(1000 * taken);
        const offset = hasTimecode ? lab.offsetAt(taken) : undefined;
        listener.frame({
          setup,
          frame,
          timecode: offset === undefined ? undefined : lab.wrapped(offset + taken),
          time: time.now(),
        });
      },
    };
  },
  signal({ perMessage, tells }, { time }, period) {
    return {
      layout: {
        channels: ['a', 'b'],
        rate: RATES.signal,
        hasSequence: tells === 'sequence',
        stampSeconds: tells === 'time' ? 1e-3 : undefined,
      },
      deliver(listener, index, taken) {
        const values = Array.from(
          { length: 2 * perMessage },
          (_, at) => taken + ((at >> 1) * period) / perMessage,
        );
        const stamp = tells === 'time' ? 1000 * (values.at(-1) + 77) : undefined;
        listener.message({
          values,
          time: time.now(),
          sequence: tells === 'sequence' ? index % 65_536 : undefined,
          stamp,
        });
      },
    };
  },
  events: (_, { time }) => ({
    layout: null,
    deliver: (listener, _index, taken) => listener.event(String(taken), time.ofTrue(taken)),
  }),
};

/** Says when something that is ready at this time gets through, or undefined if it is lost. */
function arrivalOf(ready, { faults, stream }, pc) {
  if (during(faults, ready, 'loss', 'overrun', 'stop', 'late start', 'death', 'vanish')) return undefined;
  const overflow = during(faults, ready, 'overflow');
  if (overflow && ready > overflow.from + QUEUE_SECONDS) return undefined;
  // A lag builds up over twice its size, stays for two seconds, and is then made up at once.
  const lag = faults.find(({ kind, from }) => kind === 'lag' && ready >= from);
  const size = lag ? lag.to - lag.from : 0;
  const lagged = lag
    ? Math.min(ready + Math.min(size, (ready - lag.from) / 2), Math.max(ready, lag.from + 3 * size + 2))
    : ready;
  const held = (during(faults, lagged, 'hold', 'long hold') ?? overflow)?.to ?? lagged;
  return (during(pc.faults, held, 'freeze')?.to ?? held) + (stream === 'events' ? 0.01 : 0.001);
}

function open(input, host) {
  const { world, lab, time, pc } = host;
  const { stream, faults } = input;
  if (input.stamps) return openStamped(input, host, RATES[stream], arrivalOf);
  if (during(faults, world.now(), 'vanish')) return Promise.reject(new Error('It is unplugged.'));
  const counts = stream === 'audio' ? AUDIO_BLOCK : (input.perMessage ?? 1);
  const step = 1 / RATES[stream] / (1 + input.ppm / 1e6);
  const period = counts * step;
  const { layout, deliver } = KINDS[stream](input, host, period);
  const delivered = (host.delivered[input.name] ??= []);
  let isOpen = true;
  const start = (listener) => {
    const opened = world.now();
    const tell = (at, callback) => time.after(Math.max(0, at - world.now()), () => isOpen && callback());
    let [index, previous] = [Math.ceil(opened / period), 0];
    if (input.name === 'desk' && delivered.length === 0) lab.cardStartsAt(index * period);
    const next = () => {
      const taken = index * period;
      const ready = taken + (stream === 'audio' ? period : period - step);
      const fault = faults.find(
        ({ kind, from }) =>
          ['vanish', 'stop'].includes(kind) && from > opened && ready >= from && ready - period < from,
      );
      const arrival = fault ? fault.from : arrivalOf(ready, input, pc);
      const at = (previous = Math.max(previous + period / BURST_SPEED, (arrival ?? ready) + lab.jitter()));
      tell(arrival === undefined ? ready : at, () => {
        if (fault?.kind === 'vanish') return listener.failed('It was unplugged.');
        if (fault) listener.stopped();
        else if (arrival !== undefined) {
          deliver(listener, index, taken);
          delivered.push({ from: taken, to: taken + period - step, arrival: world.now() });
        }
        if (arrival === undefined) previous = 0;
        index++;
        next();
      });
    };
    next();
  };
  return Promise.resolve({
    stream,
    layout,
    description: 'a simulated device',
    simulated: true,
    start,
    close: () => void (isOpen = false),
  });
}

/** Adds the section `lab`. Its devices find their PC through the time that the engine was handed. */
export function addLabProtocol() {
  PROTOCOLS.push({
    section: 'lab',
    schema: () => z.object({ name: z.string(), ltc: z.number().optional(), offset: z.number().default(0) }),
    open: ({ name }, { time: { host } }) =>
      open(
        host.pc.inputs.find((input) => input.name === name),
        host,
      ),
  });
}
