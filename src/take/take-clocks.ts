import { SiempreError } from '../support/errors.js';
import { shortest } from '../support/numbers.js';
import { DEFAULT_RATE } from '../timecode/rate.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { counterAt, JUMP_SECONDS, moved, pieceAt, secondsIn, stretchesOf, type Piece } from './stretches.js';
import { pathOf, type RecordedTake, type Track, type TrackPart } from './track.js';

/** Converts between a part's counter and seconds of timecode. It runs on through midnight and through jumps. */
export interface PartClock {
  secondsAt(counter: number): number;
  counterAt(seconds: number): number;
}

/** A stamp this near to its clock file is kept, because it was rounded to name the right frame. */
const STAMP_ROUNDING_SECONDS = 50e-6;

/** Puts the parts and marks of an opened take on one time axis, and reads each clock file when it is first needed. */
export class TakeClocks {
  private readonly clocks = new Map<TrackPart, PartClock | undefined>();
  private readonly day: number;
  private readonly origin: number;

  constructor(
    private readonly tracks: readonly Track[],
    takes: readonly RecordedTake[],
    private readonly warnings: string[],
  ) {
    this.day = secondsPerDay(tracks.find(({ fps }) => fps)?.fps ?? DEFAULT_RATE);
    const stamps = tracks.map(({ parts }) => parts[0]!.stamp?.secondsAt(0));
    const starts = [...takes.map(({ manifest }) => manifest.startSeconds), ...stamps];
    this.origin = starts.find((start) => typeof start === 'number') ?? 0;
  }

  inTake({ manifest: { startSeconds } }: RecordedTake, elapsed: number | null): number | undefined {
    return startSeconds === null || elapsed === null ? undefined : this.nearOrigin(startSeconds) + elapsed;
  }

  of(part: TrackPart): PartClock | undefined {
    const track = this.tracks.find(({ parts }) => parts.includes(part));
    if (track && !this.clocks.has(part)) this.load(track);
    return this.clocks.get(part);
  }

  private nearOrigin(seconds: number): number {
    return seconds - this.day * Math.round((seconds - this.origin) / this.day);
  }

  private load(track: Track): void {
    const parts = track.parts.filter((part) => this.isMeasured(part));
    const stretches = stretchesOf({ ...track, parts }, this.day);
    if (stretches.length > 1)
      this.warnings.push(`${pathOf(track)}: Its timecode jumps, and its times run straight on instead.`);
    const pieces = stretches.flatMap(({ pieces, jumped }) => pieces.map((piece) => moved(piece, -jumped)));
    const from = pieces[0]?.from ?? 0;
    const stamped = pieces[0]?.part.stamp?.secondsAt(0) ?? from;
    const apart = Math.abs(shortest(stamped - from, this.day));
    // After a jump in the first moments, only the stamp is still in the timecode of the take's start.
    const start = this.nearOrigin(apart < STAMP_ROUNDING_SECONDS || apart >= JUMP_SECONDS ? stamped : from);
    for (const part of track.parts) {
      const own = pieces.filter((piece) => piece.part === part).map((piece) => moved(piece, start - from));
      this.clocks.set(part, own.length > 0 ? clockAlong(own) : this.stampedClock(part));
    }
  }

  private stampedClock({ stamp }: TrackPart): PartClock | undefined {
    return stamp && shiftedClock(stamp, this.nearOrigin(stamp.secondsAt(0)) - stamp.secondsAt(0));
  }

  private isMeasured(part: TrackPart): boolean {
    try {
      return part.measured().length > 0;
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      this.warnings.push(`${part.path}: It is timed by its stamp alone. ${error.problem}`);
      return false;
    }
  }
}

export function shiftedClock(clock: PartClock, shift: number): PartClock {
  return {
    secondsAt: (counter) => clock.secondsAt(counter) + shift,
    counterAt: (seconds) => clock.counterAt(seconds - shift),
  };
}

function clockAlong(pieces: readonly Piece[]): PartClock {
  return {
    secondsAt: (counter) => secondsIn(pieceAt(pieces, counter)!, counter),
    counterAt: (seconds) => counterAt(pieces.findLast(({ from }) => from <= seconds) ?? pieces[0]!, seconds),
  };
}
