/** Finds what an XDF file holds, and when. All times are on the clock of the PC that recorded it. */
import { readingFile } from '../../devices/files.js';
import { XdfReader } from '../../formats/xdf/reader.js';
import { isSignal, type StreamInfo } from '../../formats/xdf/stream-info.js';
import { isTimecodeStream } from '../../formats/xdf/timecode-stream.js';
import { parseXml, textAt } from '../../formats/xml.js';
import { attempt } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { plural, quoted } from '../../support/text.js';
import { SampleTimes, type TimeSpan } from './sample-times.js';
import { XdfStream } from './stream.js';

export interface SurveyedStream {
  readonly id: number;
  readonly info: StreamInfo;
  readonly stream: XdfStream;
  readonly samples: number;
  /** Only a signal has these. */
  readonly times: SampleTimes | undefined;
  /** It runs from the first sample to the last, and is undefined where no sample has a usable time. */
  readonly extent: TimeSpan | undefined;
  readonly losses: readonly TimeSpan[];
  /** Its stamps went back, and no clock offset says by how much. */
  readonly isDoubtful: boolean;
}

/** The extent is that of the signals, or without any that of the events. */
export interface XdfSurvey extends TimeSpan {
  readonly streams: readonly SurveyedStream[];
  readonly created: string | undefined;
  readonly warnings: string[];
}

interface Tally {
  samples: number;
  offsets: number;
  hasFooter: boolean;
}

/** Stamps that span more than this are on two clocks, or damaged. */
export const LONGEST_SECONDS = 3 * 86_400;
/** An event that lies further from all signals has a wild stamp, which must not decide on which day the others lie. */
export const EVENT_REACH_SECONDS = 6 * 3600;
/** At a higher nominal rate, any step between two stamps would pass for whole periods that were lost. */
const HIGHEST_RATE = 10_000_000;
const NOTABLE_STEP_BACK_SECONDS = 0.5;

function tallyOf(path: string): {
  streams: (Tally & { id: number; info: StreamInfo })[];
  created: string | undefined;
  damage: { places: number; bytes: number; isAtEnd: boolean };
} {
  return readingFile(path, (source) => {
    const streams = new Map<number, Tally & { id: number; info: StreamInfo }>();
    const damage = { places: 0, bytes: 0, isAtEnd: false };
    let created: string | undefined;
    for (const item of new XdfReader(source).items()) {
      if (item.kind === 'header') created = attempt(() => textAt(parseXml(item.xml, path), 'datetime'));
      else if (item.kind === 'damage' && item.to === source.size) damage.isAtEnd = true;
      else if (item.kind === 'damage') {
        damage.places++;
        damage.bytes += item.to - item.from;
      } else if (item.kind === 'stream') {
        const fresh = { id: item.stream, info: item.info, samples: 0, offsets: 0, hasFooter: false };
        streams.set(item.stream, streams.get(item.stream) ?? fresh);
      } else if (item.kind === 'samples') streams.get(item.stream)!.samples += item.samples.stamps.length;
      else if (item.kind === 'offset') streams.get(item.stream)!.offsets++;
      else streams.get(item.stream)!.hasFooter = true;
    }
    return { streams: [...streams.values()], created, damage };
  });
}

/** Gives the time in which samples are missing, without the half period that each neighbour stands for. */
export function lossesIn({ runs, starts, measuredRate }: SampleTimes, rate: number): TimeSpan[] {
  const half = 0.5 / (measuredRate ?? rate);
  let run = 0;
  const timeOf = (row: number): number => {
    while (row >= (runs[run + 1]?.from ?? Infinity)) run++;
    return runs[run]!.secondsAt(row);
  };
  return starts.slice(1).flatMap(({ row, sample }, at) => {
    const before = starts[at]!;
    const from = timeOf(before.row + sample - before.sample - 1) + half;
    const to = timeOf(row) - half;
    return to - from > half ? [{ from, to }] : [];
  });
}

function surveyStream(
  path: string,
  { id, info, samples }: Tally & { id: number; info: StreamInfo },
  hasSignals: boolean,
  warn: (text: string) => void,
): SurveyedStream {
  const stream = new XdfStream(path, id);
  if (isSignal(info) && info.rate > HIGHEST_RATE) {
    warn(`is left out, as it states a rate of ${info.rate} Hz.`);
    return { id, info, stream, samples, times: undefined, extent: undefined, isDoubtful: false, losses: [] };
  }
  const times = isSignal(info) ? new SampleTimes(stream) : undefined;
  let [from, to, timed, back] = [Infinity, -Infinity, times?.sampleCount ?? 0, 0];
  const see = (first: number, last: number): void => {
    back = Math.max(back, to - first);
    [from, to] = [Math.min(from, first), Math.max(to, last)];
  };
  for (const { seconds } of times?.runs ?? []) see(seconds[0]!, seconds.at(-1)!);
  for (const { samples: block, clock } of times ? [] : stream.blocks()) {
    for (const stamp of block.stamps) see(clock.timeOf(stamp), clock.timeOf(stamp));
    timed += block.stamps.length;
  }
  // An event may well be stamped for a time before the last one.
  const isDoubtful = times !== undefined && back > NOTABLE_STEP_BACK_SECONDS;
  // Beside signals, an event with a wild stamp merely lies outside their time.
  const isUsable = (hasSignals && !times) || to - from < LONGEST_SECONDS;
  if (timed < samples)
    warn(`has ${plural(samples - timed, 'sample')} whose time is lost, which are left out.`);
  if (!isUsable) warn(`is left out, as its stamps span ${Math.round((to - from) / 86_400)} days.`);
  else if (isDoubtful)
    warn(`has stamps that go back by ${rounded(back, 1)} s, with no clock offset to account for it.`);
  const extent = to >= from && isUsable ? { from, to } : undefined;
  return {
    id,
    info,
    stream,
    samples,
    times,
    extent,
    isDoubtful,
    losses: times ? lossesIn(times, info.rate) : [],
  };
}

/** Reads the file once, and once more for each stream. `onProgress` is awaited in between. */
export async function surveyXdf(path: string, onProgress?: (share: number) => unknown): Promise<XdfSurvey> {
  const { streams: tallies, created, damage } = tallyOf(path);
  const warnings: string[] = [];
  if (damage.places > 0)
    warnings.push(
      `It is damaged in ${plural(damage.places, 'place')}, and ${plural(damage.bytes, 'byte')} are passed over.`,
    );
  if (damage.isAtEnd || tallies.some(({ hasFooter }) => !hasFooter))
    warnings.push('It was not closed, as after a crash. All that it holds is read.');
  const streams: SurveyedStream[] = [];
  const hasSignals = tallies.some(({ info, samples }) => isSignal(info) && samples > 0);
  for (const tally of tallies) {
    await onProgress?.((streams.length + 1) / (tallies.length + 1));
    const warn = (text: string): void => void warnings.push(`${quoted(tally.info.name)} ${text}`);
    streams.push(surveyStream(path, tally, hasSignals, warn));
    const hasCompany = tallies.some((other) => other !== tally && other.samples > 0);
    if (tally.samples > 0 && tally.offsets === 0 && hasCompany)
      warn("has no clock offsets, so its stamps are taken to be on the recorder's clock.");
  }
  const data = streams.filter(({ info, extent }) => extent && !isTimecodeStream(info));
  const signals = data.filter(({ times }) => times);
  const extents = (signals.length > 0 ? signals : data).map(({ extent }) => extent!);
  const from = extents.length > 0 ? Math.min(...extents.map((extent) => extent.from)) : 0;
  const to = Math.max(from, ...extents.map((extent) => extent.to));
  for (const { info, extent } of data)
    if (Math.max(from - extent!.from, extent!.to - to) > EVENT_REACH_SECONDS)
      warnings.push(`${quoted(info.name)} has stamps that lie hours away from every signal.`);
  return { streams, created, warnings, from, to };
}
