// A sender that stamps its samples on a clock of its own, as one on Lab Streaming Layer does.
import { packNumbers, packTexts } from '../../dist/formats/xdf/samples.js';
import { describeStream } from '../../dist/formats/xdf/stream-info.js';
import { randomOf } from './random.js';
import { during } from './scenario.js';

const PROBE_SECONDS = 0.25;
const PROBE_ERROR_SECONDS = 0.0005;
const PUSH_JITTER_SECONDS = 0.002;
/** What was held up comes this many times faster than it was taken. */
const BURST_SPEED = 50;

const channels = ['a', 'b'].map((label) => ({ label, unit: 's' }));

/** `rate` is the nominal one, and `arrivalOf` says when something gets through. */
export function openStamped(input, { world, time, pc, delivered: all }, rate, arrivalOf) {
  const { faults, stream, stamps: style, perMessage } = input;
  const random = randomOf(input.seed + Math.round(1000 * world.now()));
  const info = describeStream(
    stream === 'signal'
      ? { name: 'Amp', type: 'EEG', rate, format: 'float32', channels }
      : { name: 'Keys', type: 'Markers', rate: 0, format: 'string', channels: channels.slice(1) },
  );
  const isReopened = input.name in all;
  const delivered = (all[input.name] ??= []);
  const opened = world.now();
  const isAway = during(faults, opened, 'restart', 'not yet there');
  if (isAway && isReopened) return Promise.reject(new Error('It is not in sight.'));
  const lead = faults.findLast(({ kind, to }) => kind === 'restart' && to <= opened)?.lead ?? input.lead;
  const clockAt = (instant) => lead + instant * (1 + 40e-6);
  const step = 1 / rate / (1 + input.ppm / 1e6);
  let isOpen = true;
  const tell = (at, callback) => time.after(Math.max(0, at - world.now()), () => isOpen && callback());

  const stampsOf = (taken, pushed) => {
    const wrong = during(faults, taken[0], 'wrong stamps')?.lead ?? 0;
    const stampOf = {
      own: (at) => clockAt(taken[at]),
      burst: (at) => clockAt(pushed) - (taken.length - 1 - at) / rate,
      push: (at) => clockAt(pushed) + 1e-5 * at,
    }[style];
    return Float64Array.from(taken, (_, at) => stampOf(at) + wrong);
  };

  const probe = (listener, count) => {
    const now = world.now();
    if (count === 0 || !during(faults, now, 'hold', 'long hold')) {
      const offset = time.now() - clockAt(now) + PROBE_ERROR_SECONDS * (random.next() - 0.5);
      if (count % 8 === 0) listener.clock({ time: clockAt(now), offset });
      listener.answered();
    }
    tell(now + PROBE_SECONDS, () => probe(listener, count + 1));
  };

  const send = (listener, first, before) => {
    const taken = Array.from({ length: perMessage }, (_, at) => (first + at) * step);
    const ready = taken.at(-1);
    const pushed = Math.max(
      before.pushed,
      (during(faults, ready, 'stall')?.to ?? ready) + PUSH_JITTER_SECONDS * random.next(),
    );
    const arrival = arrivalOf(pushed, input, pc);
    const at = Math.max(before.at + (perMessage * step) / BURST_SPEED, arrival ?? ready);
    tell(at, () => {
      if (arrival !== undefined) {
        const values =
          stream === 'signal'
            ? packNumbers(
                'float32',
                taken.flatMap((one) => [one, one]),
              )
            : packTexts(taken.map(String));
        listener.samples({ stamps: stampsOf(taken, pushed), values });
        delivered.push({ from: taken[0], to: ready, arrival: world.now() });
      }
      send(listener, first + perMessage, { pushed, at });
    });
  };

  return Promise.resolve({
    stream: 'stamped',
    layout: null,
    description: 'a simulated sender',
    simulated: true,
    start(listener) {
      if (isAway) return listener.failed('It is not in sight.');
      listener.described(info);
      probe(listener, 0);
      send(listener, Math.ceil(opened / step), { pushed: 0, at: 0 });
      const kill = faults.find(({ kind, from }) => kind === 'restart' && from > opened);
      if (kill) tell(kill.from, () => listener.failed('It was killed.'));
    },
    close: () => void (isOpen = false),
  });
}
