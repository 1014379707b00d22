/** Reads the signals of an XDF file as the channels of one recording, evenly spaced on its recorder's clock. */
import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionReader,
} from '../../motion/model.js';
import { SiempreError, UsageError } from '../../support/errors.js';
import { rounded, shortest } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import { ClockRun } from '../../take/clock-file.js';
import { LooseXdf } from '../../take/loose/xdf-file.js';
import { xdfPart, type NamedStream } from '../../take/loose/xdf-parts.js';
import type { OpenTakeOptions } from '../../take/open-options.js';
import type { TrackPart } from '../../take/track.js';
import { readXdfEvents } from '../../take/xdf/parts.js';
import { runAt } from '../../take/xdf/recorder-clock.js';
import { LONGEST_SECONDS } from '../../take/xdf/survey.js';
import { DEFAULT_RATE } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import { AlignedFrames } from '../align/aligned-frames.js';
import { Job } from '../align/job.js';
import { openXdfFrames } from '../align/streams/xdf-signal.js';
import { placedTrack } from '../align/timeline.js';
import type { ConvertInput } from './input.js';

/** A file's header holds its events, and has no room for a sample of an eye tracker in each. */
const MAX_EVENTS = 10_000;
const ROUNDING_SAMPLES = 1e-6;
const NOTABLE_RATE_ERROR = 0.01;
const NOTABLE_ERROR_SECONDS = 0.001;

function chosenStreams({ path, streams }: LooseXdf, wanted: readonly string[]): readonly NamedStream[] {
  const isCalled = ({ name, info }: NamedStream, word: string): boolean =>
    word === name || word === info.name;
  const stray = wanted.find((word) => !streams.some((stream) => isCalled(stream, word)));
  if (stray === undefined)
    return streams.filter((stream) => wanted.length === 0 || wanted.some((word) => isCalled(stream, word)));
  throw new UsageError(
    `${path} has no stream ${quoted(stray)} that holds data.`,
    `Name one of: ${streams.map(({ name }) => name).join(', ')}.`,
  );
}

/** Gives one signal from `start` on, a sample at a time. */
function openSignal(part: TrackPart, name: string, start: number, duration: number): AlignedFrames {
  const run = ClockRun.straight(part.xdf!.origin! - start, part.rate);
  const piece = { part, run, shift: 0, from: run.secondsAt(0), to: run.secondsAt(part.length) };
  const placed = placedTrack(
    { type: 'signal', name, input: name, parts: [part], timedBy: 'stamp' },
    [piece],
    [],
  );
  const span = { fps: DEFAULT_RATE, from: 0, start: 0, duration };
  return new AlignedFrames({ placed, span, rate: part.rate }, openXdfFrames, new Job({ out: '' }));
}

function eventsOf(
  file: LooseXdf,
  streams: readonly NamedStream[],
  start: number,
  notes: string[],
): MotionEvent[] {
  const events = streams.flatMap((stream) => {
    if (stream.samples > MAX_EVENTS) {
      notes.push(
        `${stream.name} has over ${MAX_EVENTS} irregular samples, and is left out. "siempre align" lists them.`,
      );
      return [];
    }
    const part = xdfPart(file.path, file.survey, stream, 'events');
    const first = part.xdf!.origin! - start;
    return [...readXdfEvents(part)].map(({ counter, label }) => ({
      label,
      seconds: rounded(first + counter / part.rate, 6),
    }));
  });
  return events.sort((a, b) => a.seconds - b.seconds);
}

function timecodeOf(
  { clock }: LooseXdf,
  start: number,
  end: number,
  notes: string[],
): MotionReader['timecode'] {
  if (!clock) return undefined;
  const run = runAt(clock.runs, start);
  const secondsAt = (time: number): number => runAt(clock.runs, time).secondsAt(time);
  const reach = Math.max(start + 1, Math.min(end, run.to));
  const speed = (run.secondsAt(reach) - secondsAt(start)) / (reach - start);
  const errors = clock.runs
    .flatMap(({ counters }) => counters.filter((time) => time > start && time < end))
    .map((time) =>
      Math.abs(
        shortest(secondsAt(start) + speed * (time - start) - secondsAt(time), secondsPerDay(clock.fps)),
      ),
    );
  if (errors.some((error) => error > NOTABLE_ERROR_SECONDS))
    notes.push('Its timecode jumps or wanders, and the output runs straight on. "siempre align" follows it.');
  return { rate: clock.fps, start: secondsAt(start), speed };
}

/** The frames are those of the slowest signal. Where a signal has not begun, is lost or has ended, it is a gap. */
export async function openXdfInput(
  path: string,
  options: OpenTakeOptions & { readonly streams?: readonly string[] },
  notes: string[],
): Promise<ConvertInput> {
  const file = await LooseXdf.open(path, options, notes);
  const chosen = chosenStreams(file, options.streams ?? []);
  const signals = chosen.filter(({ times }) => times);
  if (signals.length === 0)
    throw new SiempreError(
      `There is no regular stream of numbers to convert in ${path}.`,
      '"siempre align" writes markers as a table.',
    );
  const parts = signals.map((stream) => xdfPart(path, file.survey, stream, 'signal'));
  const start = Math.min(...signals.map(({ extent }) => extent.from));
  const end = Math.max(...signals.map(({ extent }, at) => extent.to + 0.5 / parts[at]!.rate));
  if (end - start > LONGEST_SECONDS)
    throw new SiempreError(
      `The streams of ${path} lie days apart.`,
      'Convert them one by one, with --stream.',
    );
  const rate = Math.min(...parts.map((part) => part.rate));
  const frameCount = Math.ceil((end - start) * rate);
  const open = (): AlignedFrames[] =>
    parts.map((part, at) => openSignal(part, signals[at]!.name, start, frameCount / rate + 1));
  let [readers, next] = [open(), 0];
  const close = (): void => readers.forEach((reader) => reader.close());
  const channels = readers.flatMap(({ layout }, at) =>
    layout.channels.map((channel) =>
      signals.length > 1 ? { ...channel, name: `${signals[at]!.name}.${channel.name}` } : channel,
    ),
  );
  const layout: MotionLayout = { rate, units: null, markers: [], bodies: [], channels };
  const samples = readers.map((reader) => emptyFrame(reader.layout));
  signals.forEach(({ name, times }, at) => {
    const { rate: written } = parts[at]!;
    const { measuredRate = written } = times!;
    if (Math.abs(measuredRate / written - 1) > NOTABLE_RATE_ERROR)
      notes.push(`${name} came at ${rounded(measuredRate, 3)} Hz, and is resampled to ${written}.`);
  });

  function read(index: number, into = emptyFrame(layout)): MotionFrame {
    // The file streams only forwards.
    if (index < next) {
      close();
      readers = open();
    }
    [next, into.number, into.seconds] = [index + 1, index + 1, index / rate];
    let column = 0;
    readers.forEach((reader, at) => {
      const sampleAt = (frame: number): number =>
        Math.ceil((frame * reader.layout.rate) / rate - ROUNDING_SAMPLES);
      const [first, count] = [sampleAt(index), sampleAt(index + 1) - sampleAt(index)];
      const width = reader.layout.channels.length;
      for (let place = column; place < column + width; place++)
        if (into.analog[place]!.length !== count) into.analog[place] = new Float64Array(count);
      for (let sample = 0; sample < count; sample++) {
        const { analog } = reader.read(first + sample, samples[at]);
        const hasBegun = (first + sample + 0.5) / reader.layout.rate > signals[at]!.extent.from - start;
        analog.forEach(
          ([value], channel) => (into.analog[column + channel]![sample] = hasBegun ? value! : NaN),
        );
      }
      column += width;
    });
    return into;
  }
  const events = eventsOf(
    file,
    chosen.filter(({ times }) => !times),
    start,
    notes,
  );
  const timecode = timecodeOf(file, start, end, notes);
  return {
    reader: { layout, frameCount, events, timecode, warnings: [], isEven: true, read },
    paths: [path],
    close,
  };
}
