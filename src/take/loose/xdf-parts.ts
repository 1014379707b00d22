/** Makes a part of each stream of an XDF file that belongs to no take. */
import type { StreamType } from '../../devices/input/stream-type.js';
import { EVENT_COUNT_RATE } from '../../formats/event-lines.js';
import { isTimecodeStream } from '../../formats/xdf/timecode-stream.js';
import { clamp } from '../../support/numbers.js';
import { ClockRun } from '../clock-file.js';
import type { CountSpan } from '../spans.js';
import type { TrackPart } from '../track.js';
import { xdfSignalOf } from '../xdf/parts.js';
import { chainedRuns } from '../xdf/recorder-clock.js';
import type { TimeSpan } from '../xdf/sample-times.js';
import { isSound, soundIn } from '../xdf/sound.js';
import { EVENT_REACH_SECONDS, LONGEST_SECONDS, type SurveyedStream, type XdfSurvey } from '../xdf/survey.js';

/** Its name is fit for a file, and no other stream of the file has it. */
export interface NamedStream extends SurveyedStream {
  readonly name: string;
  readonly extent: TimeSpan;
}

/** A signal that is this much faster than it says is counted at its true rate, so that no detail is lost. */
const MUCH_FASTER = 1.1;
/** So is one that has less than this share of its nominal rate, which could otherwise fill a disk. */
const MUCH_SLOWER = 0.1;
const LONGEST_NAME = /^.{0,40}/su;

/** Gives the streams that hold data. The timecode stream is the file's clock, and no data. */
export function namedStreams({ streams }: XdfSurvey): NamedStream[] {
  const taken = new Set<string>();
  return streams.flatMap((stream) => {
    const { info, extent } = stream;
    if (!extent || info.channelCount === 0 || isTimecodeStream(info)) return [];
    const stem =
      LONGEST_NAME.exec(info.name.replace(/[^\p{L}\p{N}_-]+/gu, '_').replace(/^[_-]+|_$/g, ''))![0] ||
      'stream';
    let name = stem;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${stem}-${copy}`;
    taken.add(name.toLowerCase());
    return { ...stream, name, extent };
  });
}

export function typeOf({ info, times }: SurveyedStream): StreamType {
  return !times ? 'events' : isSound(info) ? 'audio' : 'signal';
}

function countingOf(
  { id, info, stream, times, extent }: NamedStream,
  type: StreamType,
  file: TimeSpan,
): Pick<TrackPart, 'rate' | 'length'> & { xdf: NonNullable<TrackPart['xdf']>; own: readonly ClockRun[] } {
  if (times && type === 'audio') {
    const { file: sound, rate, length, runs } = soundIn(stream, times);
    return { rate, length, own: runs, xdf: { stream: id, sound, toRecorder: runs } };
  }
  const { measuredRate = info.rate } = times ?? {};
  const rate = !times
    ? EVENT_COUNT_RATE
    : measuredRate > MUCH_FASTER * info.rate || measuredRate < MUCH_SLOWER * info.rate
      ? Math.ceil(measuredRate)
      : info.rate;
  // Events are listened for all the time, so their part covers the whole file.
  const from = times
    ? extent.from
    : clamp(extent.from, file.from - EVENT_REACH_SECONDS, file.from) - 1 / rate;
  const to = times
    ? extent.to
    : clamp(extent.to, file.to, Math.min(file.to, file.from + LONGEST_SECONDS) + EVENT_REACH_SECONDS);
  const own = [ClockRun.straight(from, rate)];
  return {
    rate,
    length: Math.round((to - from) * rate) + 1,
    own,
    xdf: { stream: id, origin: from, toRecorder: own },
  };
}

/** `clock` runs from the recorder's time to timecode, and is not to be relied on in the `unsure` spans. */
export function xdfPart(
  path: string,
  file: TimeSpan,
  stream: NamedStream,
  type: StreamType,
  clock?: { readonly runs: readonly ClockRun[]; readonly unsure: readonly TimeSpan[] },
): TrackPart {
  const { own, ...counting } = countingOf(stream, type, file);
  const counterAt = (time: number): number =>
    clamp(
      (own.findLast(({ seconds }) => seconds[0]! <= time) ?? own[0]!).counterAt(time),
      0,
      counting.length,
    );
  const counts = (spans: readonly TimeSpan[]): CountSpan[] =>
    spans
      .map(({ from, to }) => ({ at: counterAt(from), length: counterAt(to) - counterAt(from) }))
      .filter(({ length }) => length > 0);
  const runs = clock ? chainedRuns(own, counting, clock.runs) : [];
  const part = {
    path,
    ...counting,
    // A sample stands for the period around it, and a span begins with its first count.
    gaps: counts(stream.losses).map(({ at, length }) => ({ at: at + 0.5, length })),
    doubtful: counts(stream.isDoubtful ? [stream.extent] : (clock?.unsure ?? [])),
    stamp: runs[0],
    measured: () => runs,
  };
  if (stream.times && type === 'signal') xdfSignalOf(part, { stream: stream.stream, times: stream.times });
  return part;
}
