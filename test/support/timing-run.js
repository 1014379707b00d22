// Streams in simulated time, in plain JavaScript so that the benchmarks can use them too.
import { FrameReader } from '../../dist/devices/qtm/frame-reader.js';
import { FramePlacer } from '../../dist/engine/streams/motion/placer.js';
import { LtcSource } from '../../dist/engine/output/ltc-source.js';
import { SamplePlacer, SENSOR_CLOCK } from '../../dist/engine/streams/signal/placer.js';
import { StreamClock } from '../../dist/engine/clocks/stream-clock.js';
import { LtcDecoder } from '../../dist/timecode/ltc/decoder.js';
import { frameRateOf } from '../../dist/timecode/rate.js';
import { timecodeToFrames } from '../../dist/timecode/timecode.js';
import { uniform } from './ltc-signals.js';

const rate = frameRateOf(25);
const START = 36_000;
const quiet = { fault: () => undefined };
const clockOf = (options) => new StreamClock({ offset: 0, freewheel: 10, reporter: quiet, ...options });

/**
 * QTM plays at 100 Hz, off by `ppm`, through a network that adds up to `jitter` seconds, and LTC follows it
 * through a card's 0.4 s of buffer. Returns the frames decoded from that LTC, each with its error in seconds.
 */
export async function chaseRun({ seconds, ppm, jitter, threshold, subframes = true, sampleRate = 8000 }) {
  const random = uniform(5);
  const speed = 1 + ppm / 1e6;
  const stream = new FramePlacer(
    (countRate, carriesTimecode) => clockOf({ countRate, carriesTimecode }),
    true,
  );
  const parameters = { rate: 100, smpte: { enabled: true, fps: 25 } };
  const listener = { frame: (tracked) => stream.add(tracked), holding() {}, labels() {} };
  const reader = new FrameReader(listener, async () => parameters, false, { reporter: quiet });
  reader.rows.hasSubframes = subframes;
  const feed = { at: (time) => stream.newest?.clock.at(time), following: true };
  const source = new LtcSource([1], -18, threshold, () => feed);
  const frames = [];
  const decoder = new LtcDecoder({ sampleRate, rate }, ({ timecode, sample }) => {
    const frame = timecodeToFrames(timecode, rate);
    frames.push({ frame, error: frame / 25 - START - (sample / sampleRate + 0.4) * speed });
  });
  const samples = new Float32Array(sampleRate / 50);
  for (let block = 0, index = 0, arrival = 0; block < 50 * seconds; block++) {
    for (; arrival <= block / 50; arrival = Math.max(arrival, ++index / 100 / speed + jitter * random())) {
      const whole = Math.floor(index / 100);
      const label = 10 | (Math.floor(whole / 60) << 5) | ((whole % 60) << 11) | (((index % 100) >> 2) << 17);
      const word = label | (subframes ? (index % 4) << 22 : 0);
      reader.add(
        { number: index + 1, microseconds: index * 1e4, word, unidentified: [], analog: [] },
        arrival,
      );
    }
    if (block === 0) await new Promise(setImmediate);
    stream.history.settle(block / 50);
    stream.history.forgetBefore(block / 50 - 1);
    source.render({ samples: samples.fill(0), channelCount: 1, sampleRate, time: block / 50 + 0.4 });
    decoder.write(samples);
  }
  const breaks = frames.filter(({ frame }, at) => at > 0 && frame !== frames[at - 1].frame + 1).length;
  return {
    frames: frames.length,
    breaks,
    jumps: source.jumps,
    worst: Math.max(...frames.map(({ error }) => Math.abs(error))),
  };
}

/**
 * A sensor of nominally `nominal` Hz. `fate(index, time)` gives a message's extra delay in seconds, or undefined
 * to lose it; `extra(index, time)` its sequence or stamp. Each sample's value is the time at which it was taken.
 */
export function sensorRun({
  seconds,
  nominal = 250,
  trueRate = nominal,
  perMessage = 1,
  jitter = 0.005,
  fate = () => 0,
  extra = () => ({}),
  ordered = true,
  isStalled = () => false,
}) {
  const random = uniform(9);
  const fallback = { lock: () => 'locked', at: (time) => ({ seconds: START + time, speed: 1, rate }) };
  const clock = clockOf({ countRate: nominal, ...SENSOR_CLOCK, carriesTimecode: false, fallback });
  const stream = new SamplePlacer(clock, {
    channelCount: 1,
    timeUnit: 1e-3,
    offset: 0,
    placed: () => undefined,
  });
  const messages = [];
  for (let index = 0; index * perMessage < seconds * trueRate; index++) {
    const values = Array.from({ length: perMessage }, (_, at) => (index * perMessage + at) / trueRate);
    const sent = values.at(-1);
    const time = sent + fate(index, sent) + jitter * random();
    const before = ordered ? (messages.at(-1)?.time ?? 0) : 0;
    if (!Number.isNaN(time)) messages.push({ values, time: Math.max(time, before), ...extra(index, sent) });
  }
  let ticked = 0;
  for (const message of messages.sort((a, b) => a.time - b.time)) {
    for (; ticked < message.time; ticked += 0.05) if (!isStalled(ticked)) stream.tick(ticked);
    stream.add(message);
  }
  stream.tick(ticked + 1);
  const rows = [...stream.history.between(0, Infinity)];
  const errors = rows.map(({ counter, message }) =>
    Math.abs(clock.map.secondsAt(counter) - START - message.values[0]),
  );
  return {
    sent: messages.length,
    kept: rows.length,
    doubts: clock.doubts.recent,
    errors,
    gaps: clock.gaps.recent,
    measuredRate: clock.arrival.measuredRate,
    worst: errors.reduce((a, b) => Math.max(a, b)),
  };
}
