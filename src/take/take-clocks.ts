import { SiempreError } from '../support/errors.js';
import { shortest } from '../support/numbers.js';
import { DEFAULT_RATE } from '../timecode/rate.js';
import { secondsPerDay } from '../timecode/timecode.js';
import { JUMP_SECONDS } from './clock-file.js';
import { elapsedIn, isPlacedByElapsed, originOf } from './elapsed.js';
import { beginsWith, leadersOf, leadsOf, shiftsOnto, type Lead } from './leader.js';
import { counterAt, moved, pieceAt, secondsIn, stretchesOf, type Piece } from './stretches.js';
import { pathOf, type PartClock, type RecordedTake, type Track, type TrackPart } from './track.js';

export type { PartClock };

type Warn = (text: string) => void;

/** A stamp this near to its clock file is kept, because it was rounded to name the right frame. */
const STAMP_ROUNDING_SECONDS = 50e-6;

/** Puts the parts and marks of an opened take on one time axis, and reads each clock file when it is first needed. */
export class TakeClocks {
  private readonly clocks = new Map<TrackPart, PartClock | undefined>();
  private readonly leads = new Map<RecordedTake, Lead[]>();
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

  inTake(take: RecordedTake, elapsed: number | null): number | undefined {
    if (take.manifest.startSeconds === null || elapsed === null) return undefined;
    return this.nearOrigin(originOf(take)) + (take.lateStart?.seconds ?? 0) + elapsed;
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
    const warn: Warn = (text) => void this.warnings.push(text);
    const clocks = this.ownClocks(track, warn);
    let [shift, reached] = [0, -Infinity];
    for (const [index, part] of track.parts.entries()) {
      const own = clocks[index];
      const isLate = track.take && (index > 0 || !beginsWith(track.take, part, this.day));
      if (own && isPlacedByElapsed(part) && (isLate || part.recorded?.lateStart))
        shift = this.shiftByElapsed(track.take!, part, own);
      else if (own && isLate) shift = this.shiftByTimecode(track.take, part, own, reached) ?? shift;
      if (Math.abs(shift) >= JUMP_SECONDS)
        warn(`${part.path}: Timecode jumped before it began, and its times run straight on instead.`);
      const clock = own && shift !== 0 ? shiftedClock(own, shift) : own;
      reached = clock?.secondsAt(part.recorded ? part.length : 0) ?? reached;
      this.clocks.set(part, clock);
    }
  }

  /** The elapsed time says on which side of a jump a part began, and the timecode of that side is the more exact. */
  private shiftByElapsed(take: RecordedTake, part: TrackPart, own: PartClock): number {
    const { recorded, stamp } = part;
    const rough = this.nearOrigin(originOf(recorded)) + elapsedIn(part, 0) - own.secondsAt(0);
    if (Number.isNaN(rough)) return 0;
    const afterStart = shortest((stamp?.secondsAt(0) ?? NaN) - recorded!.manifest.startSeconds!, this.day);
    const byStamp = this.inTake(recorded!, afterStart)! - own.secondsAt(0);
    const exact = recorded!.lateStart
      ? [byStamp]
      : this.shiftsOntoLeader(take, part, own, rough + own.secondsAt(0));
    return [...exact, 0].find((shift) => Math.abs(shift - rough) < JUMP_SECONDS) ?? rough;
  }

  /** Gives none where the take's leader saw no jump, or never had the part's timecode. */
  private shiftsOntoLeader(take: RecordedTake, part: TrackPart, own: PartClock, earliest: number): number[] {
    const leader = this.leads.get(take) ?? this.leadsIn(take);
    this.leads.set(take, leader);
    if (leader.every(({ ahead }) => Math.abs(ahead) < JUMP_SECONDS)) return [];
    const stamped = isMeasured(part) ? part : { ...part, measured: () => [] };
    return shiftsOnto(leader, leadsOf(stamped, own, this.day), earliest, this.day);
  }

  private shiftByTimecode(
    take: RecordedTake,
    part: TrackPart,
    own: PartClock,
    earliest: number,
  ): number | undefined {
    const shifts = this.shiftsOntoLeader(take, part, own, earliest);
    if (shifts.length > 1)
      this.warnings.push(
        `${part.path}: Its timecodes came more than once in the take, so its place is a guess.`,
      );
    return shifts[0];
  }

  private leadsIn(take: RecordedTake): Lead[] {
    const leader = leadersOf(take, this.day).find(({ parts }) => isMeasured(parts[0]!));
    const clock = leader && this.ownClocks(leader)[0];
    return clock ? leadsOf(leader.parts[0]!, clock, this.day) : [];
  }

  /** Gives a clock for each part, which runs on through the jumps that the track itself saw. */
  private ownClocks(track: Track, warn?: Warn): (PartClock | undefined)[] {
    const parts = track.parts.filter((part) => isMeasured(part, warn));
    const stretches = stretchesOf({ ...track, parts }, this.day);
    if (stretches.length > 1)
      warn?.(`${pathOf(track)}: Its timecode jumps, and its times run straight on instead.`);
    const pieces = stretches.flatMap(({ pieces, jumped }) => pieces.map((piece) => moved(piece, -jumped)));
    const from = pieces[0]?.from ?? 0;
    const stamped = pieces[0]?.part.stamp?.secondsAt(0) ?? from;
    const apart = Math.abs(shortest(stamped - from, this.day));
    // After a jump in the first moments, only the stamp is still in the timecode of the take's start.
    const start = this.nearOrigin(apart < STAMP_ROUNDING_SECONDS || apart >= JUMP_SECONDS ? stamped : from);
    return track.parts.map((part) => {
      const own = pieces.filter((piece) => piece.part === part).map((piece) => moved(piece, start - from));
      return own.length > 0 ? clockAlong(own) : this.stampedClock(part);
    });
  }

  private stampedClock({ stamp }: TrackPart): PartClock | undefined {
    return stamp && shiftedClock(stamp, this.nearOrigin(stamp.secondsAt(0)) - stamp.secondsAt(0));
  }
}

function isMeasured(part: TrackPart, warn?: Warn): boolean {
  try {
    return part.measured().length > 0;
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    warn?.(`${part.path}: It is timed by its stamp alone. ${error.problem}`);
    return false;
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
