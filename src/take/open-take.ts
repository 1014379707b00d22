import { resolve } from 'node:path';
import { STREAM_TYPES } from '../devices/input/stream-type.js';
import { SiempreError } from '../support/errors.js';
import { withLateStarts } from './late-starts.js';
import type { OpenTakeOptions } from './open-options.js';
import { marksOf, mergeMarks } from './marks.js';
import { rejoined } from './rejoin.js';
import { STORED_STREAMS } from './streams/index.js';
import { TakeClocks, type PartClock } from './take-clocks.js';
import { TrackFinder } from './track-finder.js';
import type { RecordedTake, Track, TrackPart, TrackValue } from './track.js';

export interface TakeMark {
  readonly kind: 'mark' | 'note';
  readonly label: string;
  /** These are seconds of timecode. A take without timecode has none, nor has a note added afterwards. */
  readonly seconds: number | undefined;
  /** A mark with a start and an end lasts this many seconds. */
  readonly duration?: number;
  /** @internal These seconds count from the start of the mark's take. */
  readonly elapsed: number | null;
}

export interface TrackSample extends TrackValue {
  readonly part: TrackPart;
  /** These are seconds of timecode. A part without timecode has none. */
  readonly seconds: number | undefined;
}

/** An opened take holds no file open, so it needs no closing. */
export interface OpenedTake {
  /** The most finely timed type comes first. */
  readonly tracks: readonly Track[];
  readonly marks: readonly TakeMark[];
  /** More warnings are added as clocks are read. */
  readonly warnings: readonly string[];
  /** Gives undefined for a part without timecode. */
  clockOf(part: TrackPart): PartClock | undefined;
  /** Streams all parts of a track. The values of a sample are valid until the next one is asked for. */
  read(track: Track): AsyncIterable<TrackSample>;
  /** @internal */
  readonly takes: readonly RecordedTake[];
  /** @internal Gives the marks of one take, and of those that a rig recorded with it. */
  marksWith(take: RecordedTake): TakeMark[];
  /** @internal Gives undefined for a take without timecode. */
  startOf(take: RecordedTake): number | undefined;
}

/** Opens a take, a folder with one take from each PC, one file of a take or a loose file, or several of these. */
export async function openTake(
  path: string | readonly string[],
  options: OpenTakeOptions = {},
): Promise<OpenedTake> {
  const finder = new TrackFinder(options);
  const named = await finder.find([path].flat());
  const { tracks: timed, takes } = withLateStarts(named, [...finder.takes.values()], finder.warnings);
  const found = rejoined(timed);
  const tracks = STREAM_TYPES.flatMap((type) => found.filter((track) => track.type === type));
  const clocks = new TakeClocks(tracks, takes, finder.warnings);
  const marksIn = (some: readonly RecordedTake[]): TakeMark[] => {
    const marks = some.map((take) =>
      marksOf(take, tracks).map(({ kind, label, seconds: elapsed, duration }) => ({
        kind,
        label,
        elapsed,
        seconds: clocks.inTake(take, elapsed),
        ...(duration !== undefined && { duration }),
      })),
    );
    return mergeMarks(marks, ({ seconds, elapsed }) => seconds ?? elapsed);
  };
  return {
    tracks,
    takes,
    marks: marksIn(takes),
    marksWith: ({ folder, manifest: { rig } }) =>
      marksIn(takes.filter((take) => take.folder === folder || (rig && take.manifest.rig?.id === rig.id))),
    startOf: (take) => clocks.inTake(take, 0),
    warnings: finder.warnings,
    clockOf: (part) => clocks.of(part),
    async *read(track) {
      for (const part of track.parts) {
        const clock = clocks.of(part);
        for await (const value of STORED_STREAMS[track.type].read(part, { ...options, fps: track.fps }))
          yield { part, seconds: clock?.secondsAt(value.counter), ...value };
      }
    },
  };
}

/** Opens a take for a job that needs a track. It throws where all that was named is of unknown kinds. */
export async function openKnownTracks(
  path: string | readonly string[],
  options: OpenTakeOptions,
): Promise<OpenedTake> {
  const take = await openTake(path, options);
  if (take.tracks.length > 0 || take.warnings.length === 0) return take;
  throw new SiempreError(take.warnings.join(' '), 'Update siempre, or name another file.');
}

/** Gives the parts of all tracks, or only the one at `path` where that names a file. */
export function partsAt(
  { tracks }: OpenedTake,
  path: string,
): { track: Track; part: TrackPart; isNamed: boolean }[] {
  const all = tracks.flatMap((track) =>
    track.parts.map((part) => ({ track, part, isNamed: resolve(part.path) === resolve(path) })),
  );
  return all.some(({ isNamed }) => isNamed) ? all.filter(({ isNamed }) => isNamed) : all;
}
