// XDF files as a lab's recorder writes them, with known clocks. Plain JavaScript, so that the benchmark can use them too.
import { FileSink } from '../../dist/devices/files.js';
import { packNumbers, packTexts } from '../../dist/formats/xdf/samples.js';
import { describeStream } from '../../dist/formats/xdf/stream-info.js';
import { timecodeSample, timecodeStream } from '../../dist/formats/xdf/timecode-stream.js';
import { XdfWriter } from '../../dist/formats/xdf/writer.js';
import { DEFAULT_RATE } from '../../dist/timecode/rate.js';
import { TEN } from './recordings.js';

/** A clock is a function of `t`, the room's seconds after 10:00:00:00. */
export const clock = (zero, ppm) => (t) => zero + t * (1 + ppm / 1e6);
const RECORDER = clock(5000, 150);
const CHUNK_SECONDS = 0.5;

/** `values` has a function of `t` and the sample's number for each channel. A stamp is `late` by a function of that number. */
export function signal(
  name,
  values,
  { rate = 250, trueRate = rate, from = 0, lost = [], late = () => 0, ...rest },
) {
  const { type = 'EEG', format = 'float32', sender = clock(70, -90) } = rest;
  const channels = Object.keys(values).map((label) => ({ label, unit: 'microvolts' }));
  const functions = Object.values(values);
  const between = (start, end) => {
    const [stamps, numbers] = [[], []];
    for (let n = Math.max(0, Math.ceil((start - from) * trueRate)); n < (end - from) * trueRate; n++) {
      const t = from + n / trueRate;
      if (lost.some(([first, last]) => t >= first && t < last)) continue;
      stamps.push(sender(t) + late(n));
      for (const valueAt of functions) numbers.push(valueAt(t, n));
    }
    return [{ stamps: Float64Array.from(stamps), values: packNumbers(format, numbers) }];
  };
  return { description: { name, type, rate, format, channels }, sender, between };
}

/** `list` has pairs of `t` and a label. */
export function markers(name, list, sender = clock(900_000, 40)) {
  const between = (start, end) =>
    list
      .filter(([t]) => t >= start && t < end)
      .map(([t, label]) => ({ stamps: Float64Array.of(sender(t)), values: packTexts([label]) }));
  const channels = [{ label: 'label', unit: '' }];
  return { description: { name, type: 'Markers', rate: 0, format: 'string', channels }, sender, between };
}

/** `readingAt` gives the timecode's seconds after 10:00:00:00 and its run, or undefined while there is none. */
export function timecode(readingAt = (t) => [t, 1], name = 'siempre') {
  const sender = clock(123, 20);
  const between = (start) =>
    [0, 0.1, 0.2, 0.3, 0.4].map((step) => {
      const [seconds, run] = readingAt(start + step) ?? [];
      return timecodeSample(sender(start + step), run && { seconds: TEN + seconds, rate: DEFAULT_RATE, run });
    });
  return { description: timecodeStream(name), sender, between };
}

export function writeXdf(path, streams, seconds, { closed = true } = {}) {
  const sink = new FileSink(path);
  const writer = new XdfWriter(sink);
  const ids = streams.map(({ description }) => writer.addStream(describeStream(description)));
  for (let t = 0; t < seconds; t += CHUNK_SECONDS) {
    if (t % 10 === 0) writer.writeBoundary();
    streams.forEach(({ sender, between }, at) => {
      if (t % 2 === 0) writer.writeClockOffset(ids[at], { time: sender(t), offset: RECORDER(t) - sender(t) });
      writer.writeSamples(ids[at], ...between(t, t + CHUNK_SECONDS));
    });
  }
  if (closed) writer.close();
  sink.close();
  return path;
}
