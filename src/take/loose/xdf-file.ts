/** An XDF file that belongs to no take has a track for each stream, and one clock for them all. */
import { asUsage, UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { parseTimecodeSeconds } from '../../timecode/timecode.js';
import { ClockRun } from '../clock-file.js';
import { realPath } from '../manifest.js';
import type { OpenTakeOptions } from '../open-options.js';
import { STORED_STREAMS } from '../streams/index.js';
import type { TimedBy, Track, TrackPart } from '../track.js';
import {
  clockByReadings,
  clockByTimecodeStream,
  knotsBetween,
  runAt,
  unsureSpans,
} from '../xdf/recorder-clock.js';
import { surveyXdf, type XdfSurvey } from '../xdf/survey.js';
import { ltcClock, type LtcClock } from './ltc-clock.js';
import { namedStreams, typeOf, xdfPart, type NamedStream } from './xdf-parts.js';

export interface RecorderClock {
  /** These run from the recorder's time to timecode. */
  readonly runs: readonly ClockRun[];
  readonly fps: FrameRate;
  readonly timedBy: TimedBy;
}

export class LooseXdf {
  readonly streams: readonly NamedStream[];
  clock: RecorderClock | undefined;
  private readonly ltcs = new Map<NamedStream, LtcClock>();
  private ignoresTimecode = false;

  private constructor(
    readonly path: string,
    readonly survey: XdfSurvey,
    private readonly warn: (text: string) => void,
  ) {
    this.streams = namedStreams(survey);
  }

  /** Its timecode stream gives its clock, or else the LTC in an audio stream. */
  static async open(path: string, options: OpenTakeOptions, warnings: string[]): Promise<LooseXdf> {
    const onProgress = (share: number): unknown => options.onProgress?.(share, path);
    const warn = (text: string): void => void warnings.push(`${path}: ${text}`);
    const file = new LooseXdf(path, await surveyXdf(path, onProgress), warn);
    file.survey.warnings.forEach(warn);
    for (const { info } of file.survey.streams.filter(({ samples }) => samples === 0))
      warn(`${quoted(info.name)} is empty, and is left out.`);
    const byStream = clockByTimecodeStream(file.survey, warn);
    file.clock = byStream && { ...byStream, timedBy: 'lsl' };
    for (const stream of byStream ? [] : file.sounds) {
      const part = xdfPart(path, file.survey, stream, 'audio');
      const ltc = await ltcClock(part, { rate: options.fps, onProgress, file: part.xdf!.sound }, warn);
      if (ltc) file.hear(stream, part, ltc);
    }
    return file;
  }

  /** Says whether an option names this file. */
  isAt(path: string): boolean {
    return realPath(path) === realPath(this.path);
  }

  /** Puts the file's first sample at a typed timecode. */
  placeByHand(label: string, fps = DEFAULT_RATE): void {
    const start = asUsage(() => parseTimecodeSeconds(label, fps));
    this.clock = { runs: [new ClockRun([this.survey.from], [start], 1)], fps, timedBy: 'stamp' };
  }

  dropTimecode(): void {
    if (this.sounds.length === 0)
      throw new UsageError(
        `${this.path} has no audio stream.`,
        'Give --by-sound only for a file that has one.',
      );
    [this.clock, this.ignoresTimecode] = [undefined, true];
  }

  tracks(): Track[] {
    const { path, survey, clock, ignoresTimecode } = this;
    const { fps, timedBy = 'stamp' } = clock ?? {};
    const placing = clock && { runs: clock.runs, unsure: timedBy === 'stamp' ? [] : unsureSpans(clock.runs) };
    const tracks = this.streams.map((stream): Track => {
      const type = typeOf(stream);
      const ltc = this.ltcs.get(stream);
      const part = xdfPart(path, survey, stream, type, placing);
      // LTC times its own stream to the sample, which the stamps cannot.
      const parts = [
        ltc && timedBy === 'ltc' ? { ...part, stamp: ltc.runs[0], measured: () => ltc.runs } : part,
      ];
      const name = stream.name + (type === 'audio' ? STORED_STREAMS.audio.ending : '.xdf');
      const sound = { hasSound: type === 'audio', ltc: ltc?.channel, ignoresTimecode };
      return { type, name, input: stream.name, parts, fps, timedBy, ...sound };
    });
    const placedWith = clock ? undefined : tracks[this.streams.indexOf(this.sounds[0]!)];
    return tracks.map((track) => ({ ...track, placedWith }));
  }

  /** The longest comes first. */
  private get sounds(): NamedStream[] {
    const lengthOf = ({ extent }: NamedStream): number => extent.to - extent.from;
    return this.streams
      .filter((stream) => typeOf(stream) === 'audio')
      .sort((a, b) => lengthOf(b) - lengthOf(a));
  }

  private hear(stream: NamedStream, { xdf, rate }: TrackPart, ltc: LtcClock): void {
    this.ltcs.set(stream, ltc);
    if (this.clock) return;
    const readings = ltc.runs.flatMap((run) =>
      knotsBetween(run.from, run.to, rate).map((counter) => ({
        time: runAt(xdf!.toRecorder!, counter).secondsAt(counter),
        seconds: run.secondsAt(counter),
      })),
    );
    const runs = clockByReadings(readings, this.warn);
    if (runs.length > 0) this.clock = { runs, fps: ltc.fps, timedBy: 'ltc' };
  }
}

/** Gives the tracks of XDF files, and those that `openOthers` makes of the other loose files. */
export function withXdfTracks(
  files: readonly LooseXdf[],
  takes: readonly Track[],
  options: OpenTakeOptions,
  openOthers: (timed: readonly Track[], options: OpenTakeOptions) => Track[],
): Track[] {
  const { starts = {}, bySound = [] } = options;
  const isOther = (path: string): boolean => !files.some((file) => file.isAt(path));
  const startOf = (file: LooseXdf): string | undefined =>
    Object.entries(starts).find(([path]) => file.isAt(path))?.[1];
  for (const file of files.filter((one) => bySound.some((path) => one.isAt(path)))) {
    if (startOf(file) !== undefined)
      throw new UsageError(`${file.path} has both --start and --by-sound.`, 'Give one of them.');
    file.dropTimecode();
  }
  const own = files.filter((file) => startOf(file) === undefined).flatMap((file) => file.tracks());
  const timed = [...takes, ...own.filter(({ fps }) => fps)];
  const others = openOthers(timed, {
    ...options,
    starts: Object.fromEntries(Object.entries(starts).filter(([path]) => isOther(path))),
    bySound: bySound.filter(isOther),
  });
  const rated = [...timed, ...others.filter(({ timedBy }) => timedBy === 'ltc'), ...others];
  const fps = options.fps ?? rated.find((track) => track.fps && !track.keepsClockTime)?.fps;
  const byHand = files.flatMap((file) => {
    const label = startOf(file);
    if (label === undefined) return [];
    file.placeByHand(label, fps ?? file.clock?.fps);
    return file.tracks();
  });
  return [...own, ...others, ...byHand];
}
