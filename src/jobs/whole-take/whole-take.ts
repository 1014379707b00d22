/** Lays all of a take on one timeline. Unlike an alignment, it keeps the time that only some inputs have. */
import { existsSync } from 'node:fs';
import { readingFile } from '../../devices/files.js';
import { isWav, WavReader } from '../../formats/wav/reader.js';
import { SiempreError } from '../../support/errors.js';
import { shellWord } from '../../support/text.js';
import { ClockRun, JUMP_SECONDS } from '../../take/clock-file.js';
import { elapsedIn } from '../../take/elapsed.js';
import { openKnownTracks } from '../../take/open-take.js';
import { areOnePerformance } from '../../take/performances.js';
import { storedCoverage } from '../../take/shortfalls.js';
import { totalOf } from '../../take/spans.js';
import { stretchesOf, type Piece } from '../../take/stretches.js';
import { pathOf, runsOf, type RecordedTake, type Track, type TrackPart } from '../../take/track.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import { AlignedFrames } from '../align/aligned-frames.js';
import type { CommonSpan } from '../align/common-span.js';
import { Grid } from '../align/grid.js';
import { inputName } from '../align/input-names.js';
import { Job } from '../align/job.js';
import { ALIGNED_STREAMS } from '../align/streams/index.js';
import { commonRate, place, type PlacedTrack } from '../align/timeline.js';

/** These are seconds on the timeline. */
export interface Interval {
  readonly from: number;
  readonly to: number;
}

const isRegular = ({ type }: Track): boolean => !ALIGNED_STREAMS[type].events;

export function overlaps(a: Interval, b: Interval): boolean {
  return a.from < b.to && b.from < a.to;
}

export class WholeTake {
  readonly from: number;
  readonly to: number;

  /** The most finely timed of the `tracks` comes first. Without a stamp, the timeline counts from the take's start. */
  private constructor(
    readonly tracks: readonly PlacedTrack[],
    readonly takes: readonly RecordedTake[],
    readonly fps: FrameRate,
    readonly isStamped: boolean,
    private readonly job: Job,
  ) {
    const regular = tracks.filter(({ track }) => isRegular(track));
    const leaders = regular.length > 0 ? regular : tracks;
    this.from = Math.min(...leaders.map(({ from }) => from));
    this.to = Math.max(...leaders.map(({ to }) => to));
  }

  static async open(path: string, signal: AbortSignal | undefined): Promise<WholeTake> {
    const job = new Job({ out: path, signal });
    const opened = await openKnownTracks(path, {
      signal,
      startsLoneXdf: true,
      onProgress: (share) => job.due && job.progress(share),
    });
    const { takes } = opened;
    for (const warning of opened.warnings) job.warnings.add(warning);
    checkTakes(path, takes);
    const readable = withParts(opened.tracks, job, (part) =>
      existsSync(part.path) ? !(part.length > 0) && 'It is empty' : 'It is missing',
    ).map((track) => ({ ...track, parts: track.parts.map((part) => withAllGaps(part, track, job)) }));
    warnOfAbsentInputs(takes, job);
    const fps = commonRate(readable, job);
    const runs = (track: Track, part: TrackPart): boolean =>
      runsOf(part).length > 0 && stretchesOf({ ...track, parts: [part] }, secondsPerDay(fps)).length > 0;
    const isStamped = readable.some((track) => track.parts.some((part) => runs(track, part)));
    const tracks = withParts(
      readable,
      job,
      (part, track) => isStamped && !runs(track, part) && 'It has no timecode that runs',
    );
    if (tracks.length === 0)
      throw new SiempreError(`${path} holds no data.`, `See why with: siempre verify ${shellWord(path)}`);
    if (!isStamped) {
      job.warn(
        path,
        'It has no timecode, so its inputs are placed by when they began, and drift is not removed.',
      );
      return new WholeTake(tracks.map(placedByElapsed), takes, fps, false, job);
    }
    const leads = (track: Track): boolean => isRegular(track) || !tracks.some(isRegular);
    const placed = nearTheFirst(place(tracks, [], leads, fps, job), takes, fps, job);
    for (const { track, breaks } of placed) job.warn(pathOf(track), ...breaks.map(({ text }) => text));
    return new WholeTake(placed, takes, fps, true, job);
  }

  get warnings(): Set<string> {
    return this.job.warnings;
  }

  /** Gives the input's name, with its PC's folder in front where two PCs have that name. */
  nameOf({ track }: PlacedTrack): string {
    const all = this.tracks.map((placed) => placed.track);
    return track.take ? inputName(track, all) : track.input;
  }

  /** The timeline runs on through a jump, and this gives the seconds of timecode that were really recorded there. */
  timecodeAt(seconds: number): number {
    const holds = ({ from, to }: Piece): boolean => from <= seconds && seconds < to;
    const { pieces } = this.tracks.find((placed) => placed.pieces.some(holds)) ?? this.tracks[0]!;
    return seconds - (pieces.findLast(({ from }) => from <= seconds) ?? pieces[0]!).shift;
  }

  spanOf({ from, to }: Interval): CommonSpan {
    return { fps: this.fps, from, start: from, duration: to - from };
  }

  gridOf(placed: PlacedTrack, interval: Interval, rate: number): Grid {
    return new Grid(bounded(placed, interval).pieces, this.spanOf(interval), rate);
  }

  /** Opens motion or a signal at its own rate. Its frames are read in order, and the caller closes it. */
  framesOf(placed: PlacedTrack, interval: Interval): AlignedFrames {
    const plan = { placed: bounded(placed, interval), span: this.spanOf(interval) };
    return new AlignedFrames(plan, ALIGNED_STREAMS[placed.track.type].openFrames!, this.job);
  }

  /** Gives the times at which a track has no data, and those at which its data may lie at a wrong time. */
  flawsOf(placed: PlacedTrack, interval: Interval): Record<'gaps' | 'doubts', Interval[]> {
    const grid = this.gridOf(placed, interval, placed.track.parts[0]!.rate);
    const timed = ({ at, length }: { at: number; length: number }): Interval => ({
      from: interval.from + at / grid.rate,
      to: interval.from + (at + length) / grid.rate,
    });
    return { gaps: grid.gaps().map(timed), doubts: grid.doubtful().map(timed) };
  }
}

/** A grid stretches its outer pieces to its ends. An empty piece at each end makes a gap of what the track lacks there. */
function bounded(placed: PlacedTrack, { from, to }: Interval): PlacedTrack {
  const emptyAt = (at: number): Piece => ({ ...placed.pieces[0]!, from: at, to: at });
  return { ...placed, pieces: [emptyAt(from), ...placed.pieces, emptyAt(to)] };
}

function checkTakes(path: string, takes: readonly RecordedTake[]): void {
  for (const { folder, manifest } of takes) {
    if (manifest.state === 'recording')
      throw new SiempreError(
        `${folder} is not finished.`,
        `Stop it, or run: siempre recover ${shellWord(folder)}`,
      );
  }
  const stranger = takes.slice(1).find(({ manifest }) => !areOnePerformance(takes[0]!.manifest, manifest));
  if (stranger)
    throw new SiempreError(
      `${path} holds takes of several performances, such as ${takes[0]!.folder} and ${stranger.folder}.`,
      'Name one of them.',
    );
}

/** `faultOf` says why a part is left out, if it is. */
function withParts(
  tracks: readonly Track[],
  job: Job,
  faultOf: (part: TrackPart, track: Track) => string | false,
): Track[] {
  const isKept = (part: TrackPart, track: Track): boolean => {
    const fault = faultOf(part, track);
    if (fault) job.warn(part.path, `${fault}, and is left out.`);
    return !fault;
  };
  return tracks
    .map((track) => ({ ...track, parts: track.parts.filter((part) => isKept(part, track)) }))
    .filter(({ parts }) => parts.length > 0);
}

/** The end that a WAV file has lost would pass for silence. A take lists only its first gaps, so later ones cannot show. */
function withAllGaps(part: TrackPart, { type }: Track, job: Job): TrackPart {
  const { path, recorded, gaps, length, rate } = part;
  if (!recorded) return part;
  const isFilledIn = type === 'audio' || type === 'video';
  if (isFilledIn && gaps.length > 0 && (recorded.entry.lost ?? 0) > totalOf(gaps))
    job.warn(path, 'It has more gaps than its take lists, and the later ones pass for data.');
  const held = readingFile(path, (file) => (isWav(file) ? new WavReader(file).sampleCount : length));
  if (held >= length) return part;
  job.warn(path, `It is cut short, and lacks its last ${((length - held) / rate).toFixed(2)} s.`);
  return { ...part, gaps: [...gaps.filter(({ at }) => at < held), { at: held, length: length - held }] };
}

function warnOfAbsentInputs(takes: readonly RecordedTake[], job: Job): void {
  for (const { folder, manifest } of takes) {
    for (const { input } of storedCoverage(manifest))
      if (!manifest.files.some((file) => file.input === input && file.kind !== 'clock'))
        job.warn(folder, `${input} has no file, and is left out.`);
  }
}

function placedByElapsed(track: Track): PlacedTrack {
  let reached = 0;
  const pieces = track.parts.map((part): Piece => {
    const from = Math.max(reached, part.recorded ? elapsedIn(part, 0) : 0);
    reached = from + part.length / part.rate;
    return { part, run: ClockRun.straight(from, part.rate), shift: 0, from, to: reached };
  });
  return { track, pieces, from: pieces[0]!.from, to: reached, breaks: [] };
}

/** An input that was on other timecode would stretch the timeline by hours. */
function nearTheFirst(
  all: readonly PlacedTrack[],
  takes: readonly RecordedTake[],
  fps: FrameRate,
  job: Job,
): PlacedTrack[] {
  const [first] = all as [PlacedTrack];
  const lasted = Math.max(
    first.to - first.from,
    ...takes.map(({ manifest }) => manifest.owedSeconds ?? manifest.duration),
  );
  const reach = { from: first.to - lasted - JUMP_SECONDS, to: first.from + lasted + JUMP_SECONDS };
  return all.filter((placed) => {
    if (overlaps(placed, reach)) return true;
    const starts = `It starts at ${labelAt(placed.from, fps)}, and ${first.track.input} at ${labelAt(first.from, fps)}`;
    job.warn(pathOf(placed.track), `${starts}. It is on other timecode, and is left out.`);
    return false;
  });
}
