/** Reads a part that is a stream of an XDF file, whether a take holds it or not. Its counter is time, at its rate. */
import type { StoredEvent } from '../../formats/event-lines.js';
import { eventLabels } from '../../formats/xdf/labels.js';
import { numberReader, type NumberFormat } from '../../formats/xdf/samples.js';
import type { TrackPart, TrackValue } from '../track.js';
import { codeChannels, type CodeChannel } from './code-channels.js';
import { SampleTimes } from './sample-times.js';
import { XdfStream } from './stream.js';

export type XdfPart = Pick<TrackPart, 'path' | 'rate' | 'xdf'>;

function open(
  { path, xdf }: XdfPart,
  stream = new XdfStream(path, xdf!.stream),
): { stream: XdfStream; origin: number } {
  return { stream, origin: xdf!.origin ?? stream.origin ?? 0 };
}

export function* readXdfEvents(part: XdfPart): Generator<StoredEvent> {
  const { stream, origin } = open(part);
  for (const { samples, clock } of stream.blocks())
    for (const [at, label] of eventLabels(stream.info, samples).entries())
      yield { counter: (clock.timeOf(samples.stamps[at]!) - origin) * part.rate, label };
}

export class XdfSignal {
  readonly stream: XdfStream;
  readonly times: SampleTimes;
  private readonly origin: number;
  private foundCodes: readonly CodeChannel[] | undefined;

  constructor(
    private readonly part: XdfPart,
    known?: Pick<XdfSignal, 'stream' | 'times'>,
  ) {
    ({ stream: this.stream, origin: this.origin } = open(part, known?.stream));
    this.times = known?.times ?? new SampleTimes(this.stream);
  }

  get codes(): readonly CodeChannel[] {
    return (this.foundCodes ??= codeChannels(this.stream, this.times.sampleCount));
  }

  counterAt(time: number): number {
    return (time - this.origin) * this.part.rate;
  }

  /** Returns a function from counters, which must not go back, to places among `rows`. */
  rowFinder(): (counter: number) => number {
    const rowAt = this.times.rowFinder();
    return (counter) => rowAt(this.origin + counter / this.part.rate);
  }

  /** Gives the values of each row, or undefined for an empty one. They are valid until the next is asked for. */
  *rows(): Generator<Float64Array | undefined, undefined> {
    const { format, channelCount } = this.stream.info;
    const { starts } = this.times;
    const values = new Float64Array(channelCount);
    let [row, sample, next] = [0, 0, 0];
    for (const { samples } of this.stream.blocks()) {
      const valueAt = numberReader(format as NumberFormat, samples.values);
      for (let at = 0; at < samples.stamps.length; at++, sample++, row++) {
        if (starts[next]?.sample === sample)
          for (const { row: first } = starts[next++]!; row < first; row++) yield;
        for (let channel = 0; channel < channelCount; channel++)
          values[channel] = valueAt(at * channelCount + channel);
        yield values;
      }
    }
    yield;
  }

  /** Gives each sample with its counter, which is seldom whole. */
  *samples(): Generator<TrackValue> {
    const { runs } = this.times;
    const values = new Float32Array(this.stream.info.channelCount);
    let [row, run] = [0, 0];
    for (const held of this.rows()) {
      if (row >= (runs[run + 1]?.from ?? Infinity)) run++;
      if (held) {
        values.set(held);
        yield { counter: this.counterAt(runs[run]!.secondsAt(row)), values };
      }
      row++;
    }
  }
}

const opened = new WeakMap<XdfPart, XdfSignal>();

/** Finding the times reads the whole stream, so each part does it once, unless they are `known`. */
export function xdfSignalOf(part: XdfPart, known?: Pick<XdfSignal, 'stream' | 'times'>): XdfSignal {
  return opened.get(part) ?? opened.set(part, new XdfSignal(part, known)).get(part)!;
}
