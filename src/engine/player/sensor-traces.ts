import { parse } from 'node:path';
import { FileSource, readingFile } from '../../devices/files.js';
import { WavReader } from '../../formats/wav/reader.js';
import { SiempreError } from '../../support/errors.js';
import { matchesFilter } from '../../support/text.js';
import type { TrackPart } from '../../take/track.js';
import { XdfSeeker } from '../../take/xdf/seeker.js';
import type { SensorsView } from '../control/played-view.js';
import { shownValue, STEP_SECONDS, STEPS } from '../streams/signal/sparklines.js';
import { holds, type PlayedPart, type PlayedTrack } from './playback-timeline.js';

type Channel = SensorsView['channels'][number];
/** A range holds the least and the greatest value of each channel in turn. */
type Range = Float32Array;

/** A sample that a rounded position falls short of by this many counts has begun. */
const ROUNDING = 1e-3;

/** Reads one track's channels at the play position, and their last few seconds before it. */
class TrackTraces {
  readonly names: readonly string[];
  private readonly stepSeconds: number;
  private readonly files = new Map<PlayedPart, { source: FileSource; reader?: WavReader | XdfSeeker }>();
  private steps = new Map<number, Range>();
  private failure: string | undefined;

  constructor(private readonly track: PlayedTrack) {
    const { part } = track.parts[0]!;
    this.stepSeconds = Math.max(STEP_SECONDS, 1.5 / part.rate);
    // A take has a file for each channel, so none need be opened for its name.
    const own = part.recorded?.entry.path.includes('/') ? [parse(track.name).name] : channelsIn(part);
    this.names = own.map((name) => `${track.input} ${name}`);
  }

  /** Gives a function that reads one channel. */
  at(seconds: number | undefined): (channel: number) => Channel {
    const without = (trouble: string) => (channel: number) => ({
      name: this.names[channel]!,
      value: null,
      recent: [],
      trouble,
    });
    if (this.failure !== undefined || seconds === undefined) return without(this.failure ?? 'no data here');
    try {
      return this.hasReached(seconds) ? this.read(seconds) : without('reading…');
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      return without((this.failure = error.problem));
    }
  }

  close(): void {
    for (const { source } of this.files.values()) source.close();
    this.files.clear();
    this.steps.clear();
  }

  private read(seconds: number): (channel: number) => Channel {
    const { stepSeconds } = this;
    const present = Math.floor(seconds / stepSeconds);
    const numbers = Array.from({ length: STEPS - 1 }, (_, at) => present - STEPS + 1 + at);
    const rangeOf = (step: number): Range =>
      this.steps.get(step) ?? this.rangeIn(step * stepSeconds, (step + 1) * stepSeconds);
    this.steps = new Map(numbers.map((step) => [step, rangeOf(step)]));
    const ranges = [...this.steps.values(), this.rangeIn(present * stepSeconds, seconds)];

    const counterIn = ({ clock }: PlayedPart): number => Math.floor(clock.counterAt(seconds) + ROUNDING);
    const played = this.track.parts.findLast((one) => counterIn(one) >= 0);
    const values = played && this.samples(played, counterIn(played), counterIn(played) + 1);
    const isDoubtful = played !== undefined && holds(played.part.doubtful, counterIn(played));
    return (channel) => {
      let before = NaN;
      // Each step shows the value furthest from the step before, so that a short peak shows.
      const recent = ranges.map((range) => {
        const [low, high] = [range[2 * channel]!, range[2 * channel + 1]!];
        return shownValue((before = Math.abs(low - before) > Math.abs(high - before) ? low : high));
      });
      const value = shownValue(values?.[channel] ?? NaN);
      const isEmpty = value === null && recent.every((one) => one === null);
      const trouble = isEmpty ? 'no data here' : isDoubtful ? 'time in doubt' : null;
      return { name: this.names[channel]!, value, recent, trouble };
    };
  }

  private rangeIn(from: number, to: number): Range {
    const width = this.names.length;
    const range = new Float32Array(2 * width).fill(NaN);
    for (const played of this.track.parts) {
      const first = Math.floor(played.clock.counterAt(from) + ROUNDING);
      const values = this.samples(played, first, Math.floor(played.clock.counterAt(to) + ROUNDING) + 1);
      for (let at = 0; at < values.length; at++) {
        const [value, low] = [values[at]!, 2 * (at % width)];
        if (Number.isNaN(value)) continue;
        if (!(range[low]! <= value)) range[low] = value;
        if (!(range[low + 1]! >= value)) range[low + 1] = value;
      }
    }
    return range;
  }

  private readerOf(played: PlayedPart): WavReader | XdfSeeker {
    const { part } = played;
    const file = this.files.get(played) ?? { source: new FileSource(part.path) };
    this.files.set(played, file);
    return (file.reader ??= part.xdf ? new XdfSeeker(file.source, part) : new WavReader(file.source));
  }

  /** An XDF file has no index, so the way to a late place is found over several looks. */
  private hasReached(seconds: number): boolean {
    return this.track.parts.every((played) => {
      const reader = played.part.xdf && this.readerOf(played);
      return !(reader instanceof XdfSeeker) || reader.reach(played.clock.counterAt(seconds));
    });
  }

  /** Gives those of the samples from `first` until `end` that the file has, with NaN in a gap. */
  private samples(played: PlayedPart, first: number, end: number): Float32Array {
    const [from, to] = [Math.max(0, first), Math.min(played.length, end)];
    if (to <= from) return new Float32Array();
    const reader = this.readerOf(played);
    const width = this.names.length;
    if ((reader instanceof XdfSeeker ? reader.names.length : reader.channelCount) !== width)
      throw new SiempreError(`${played.part.path} has other channels.`, 'Check it with "siempre info".');
    const values =
      reader instanceof XdfSeeker ? reader.read(from, to) : new Float32Array((to - from) * width);
    const count = reader instanceof XdfSeeker ? to - from : reader.readFloat(from, values);
    for (const { at, length } of played.part.gaps)
      if (at < to && at + length > from)
        values.fill(NaN, Math.max(0, at - from) * width, (at + length - from) * width);
    return values.subarray(0, count * width);
  }
}

/** A file that cannot be read gets one channel, which says so when it is shown. */
function channelsIn(part: TrackPart): readonly string[] {
  const { path } = part;
  try {
    if (part.xdf) return readingFile(path, (source) => new XdfSeeker(source, part).names);
    const { channelCount, metadata } = readingFile(path, (source) => new WavReader(source));
    return Array.from({ length: channelCount }, (_, index) => metadata.tracks?.[index] ?? String(index + 1));
  } catch (error) {
    if (error instanceof SiempreError) return ['1'];
    throw error;
  }
}

/** Reads only the channels that a console has room for. If not all fit, the inputs take turns to give one. */
export class SensorTraces {
  private readonly tracks: readonly TrackTraces[];
  private readonly channels: { traces: TrackTraces; index: number; name: string; turn: number }[] = [];

  constructor(tracks: readonly PlayedTrack[]) {
    const turns = new Map<string, number>();
    this.tracks = tracks.map((track) => {
      const traces = new TrackTraces(track);
      const before = turns.get(track.input) ?? 0;
      turns.set(track.input, before + traces.names.length);
      traces.names.forEach((name, index) =>
        this.channels.push({ traces, index, name, turn: before + index }),
      );
      return traces;
    });
  }

  get channelCount(): number {
    return this.channels.length;
  }

  view(seconds: number | undefined, most: number, filter = ''): SensorsView {
    const all = this.channels.filter(({ name }) => matchesFilter(name, filter));
    const chosen = new Set(all.toSorted((a, b) => a.turn - b.turn).slice(0, most));
    const tracks = new Set([...chosen].map(({ traces }) => traces));
    const readers = new Map([...tracks].map((traces) => [traces, traces.at(seconds)]));
    return {
      channels: all.filter((one) => chosen.has(one)).map(({ traces, index }) => readers.get(traces)!(index)),
      hidden: all.length - chosen.size,
    };
  }

  /** Closes its files. A later look opens them again. */
  rest(): void {
    for (const traces of this.tracks) traces.close();
  }
}
