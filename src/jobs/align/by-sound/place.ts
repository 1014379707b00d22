/** Places the files that have no timecode by their sound, against the tracks that have their places. */
import { SiempreError } from '../../../support/errors.js';
import { shellWord } from '../../../support/text.js';
import { startRemedy } from '../../../take/loose/stamp-doubts.js';
import { pathOf, runsOf, type Track } from '../../../take/track.js';
import type { FrameRate } from '../../../timecode/rate.js';
import { framesToSeconds, labelAt } from '../../../timecode/timecode.js';
import { LEAST_OVERLAP_SECONDS } from '../../match/choose.js';
import type { Match, Refusal } from '../../match/match.js';
import type { Job } from '../job.js';
import type { PlacedTrack } from '../timeline.js';
import { Hearing, isBetter, mayHaveSound, SURE_ENOUGH } from './hearing.js';
import { endToEnd, placedByMatch } from './pieces.js';
import { checkStamps } from './stamps.js';

const MAX_CANDIDATES_NAMED = 4;
/** The tracks of one recorder hear a sound this close together, and stay that far apart to within `drift` seconds. */
const ONE_RECORDER = { apart: 0.1, drift: 0.001 };
const NOTABLE_SPREAD_SECONDS = 0.001;
const RANKS = ['clock', 'ltc', 'smpte', 'lsl', 'stamp', 'sound'];

interface Attempt<Result extends Match | Refusal = Match | Refusal> {
  readonly result: Result;
  readonly reference: PlacedTrack;
}

/** A file that waits for its place has been tried against the first `tried` references. */
interface Waiting {
  readonly hearing: Hearing;
  tried: number;
  best?: Attempt;
}

const isMatched = (attempt: Attempt | undefined): attempt is Attempt<Match> =>
  attempt?.result.kind === 'match';

function refusal({ hearing, best }: Waiting, references: readonly Hearing[], fps: FrameRate): SiempreError {
  const path = pathOf(hearing.placed.track);
  // A file that is placed by hand has timecode, and the first would then no longer start at 0 by itself.
  const first = references[0]?.placed.track;
  const isZero = first && runsOf(first.parts[0]!).length === 0;
  const zero = isZero ? ` --start ${shellWord(pathOf(first))}=${labelAt(0, fps)}` : '';
  const byHand = `Leave it out, or place it with ${startRemedy(path)}${zero}`;
  const lacks = `${path} has neither LTC nor a time stamp`;
  const subject = hearing.placed.track.ignoresTimecode ? `The sound of ${path}` : `${lacks}, and its sound`;
  if (!best) return new SiempreError(`${subject} cannot be matched, as no other input has sound.`, byHand);
  const { result, reference } = best;
  if (hearing.placed.to < LEAST_OVERLAP_SECONDS)
    return new SiempreError(`${subject} is too short to match, at under ${LEAST_OVERLAP_SECONDS} s.`, byHand);
  const labels =
    'candidates' in result
      ? result.candidates.map((lag) => labelAt(reference.from + lag + framesToSeconds(0.5, fps), fps))
      : [];
  const starts = [...new Set(labels)].slice(0, MAX_CANDIDATES_NAMED);
  const other = pathOf(reference.track);
  if (result.kind === 'nowhere') {
    const all = references.map(({ placed }) => pathOf(placed.track)).join(', ');
    return new SiempreError(`${subject} is not found in ${all}. It may be of another take.`, byHand);
  }
  const how = result.kind === 'several' ? 'in several places' : 'too little to be sure';
  return new SiempreError(
    `${subject} fits ${other} ${how}. It might start at ${starts.join(' or ')}.`,
    `Listen to both, and place it with --start ${shellWord(path)}=${starts.length > 1 ? 'HH:MM:SS:FF' : starts[0]!}${zero}`,
  );
}

function keepOneClock(ours: PlacedTrack, theirs: PlacedTrack): boolean {
  const [atStart, atEnd] = [ours.from - theirs.from, ours.to - theirs.to];
  return Math.abs(atStart) < ONE_RECORDER.apart && Math.abs(atEnd - atStart) < ONE_RECORDER.drift;
}

class Placer {
  readonly placed = new Map<Track, PlacedTrack>();
  readonly references: Hearing[] = [];
  private readonly hearings: Hearing[] = [];
  private readonly attempts = new Map<Track, Attempt<Match> | undefined>();

  constructor(
    private readonly fps: FrameRate,
    private readonly job: Job,
  ) {}

  hear(placed: PlacedTrack): Hearing {
    this.hearings.push(new Hearing(placed, this.job));
    return this.hearings.at(-1)!;
  }

  /** Without an attempt, the track is the one that the timeline starts with. */
  settle(own: PlacedTrack, attempt: Attempt<Match> | undefined): void {
    const placed = attempt ? this.placedBy(own, attempt) : own;
    const { spread = 0 } = attempt?.result ?? {};
    if (spread > NOTABLE_SPREAD_SECONDS)
      this.job.warn(
        pathOf(own.track),
        `Its sound fits at delays up to ${Math.round(1000 * spread)} ms apart, as from players at different distances. The strongest is used.`,
      );
    this.placed.set(own.track, placed);
    this.attempts.set(own.track, attempt);
    this.references.push(this.hear(placed));
  }

  async placeAll(tracks: readonly Track[]): Promise<void> {
    let waiting = tracks.map((track): Waiting => ({ hearing: this.hear(endToEnd(track)), tried: 0 }));
    while (waiting.length > 0) {
      const before = waiting;
      waiting = [];
      for (const file of before) if (!(await this.place(file))) waiting.push(file);
      if (waiting.length < before.length) continue;
      // A track of a recorder may be silent, or hear nothing that the others do.
      const mate = waiting.find((file) => file.best?.result.kind !== 'match' && this.mateOf(file));
      if (!mate) throw refusal(waiting[0]!, this.references, this.fps);
      this.settleWith(mate, this.mateOf(mate)!, 'Its sound shows no place. ');
      waiting = waiting.filter((file) => file !== mate);
    }
  }

  close(): void {
    for (const hearing of this.hearings) hearing.close();
  }

  private placedBy(own: PlacedTrack, { result, reference }: Attempt<Match>): PlacedTrack {
    const bySound = { confidence: result.confidence, matchedTo: pathOf(reference.track) };
    return { ...placedByMatch(own, result, reference), bySound };
  }

  private async place(file: Waiting): Promise<boolean> {
    const { hearing } = file;
    for (const reference of this.references.slice(file.tried)) {
      file.tried++;
      if ((await reference.choices()).length === 0) continue;
      const result = await hearing.against(reference);
      if (!file.best || isBetter(result, file.best.result))
        file.best = { result, reference: reference.placed };
      if (result.kind === 'match' && result.confidence >= SURE_ENOUGH) break;
    }
    if (!isMatched(file.best)) return false;
    hearing.close();
    const mate = this.mateOf(file);
    if (mate && keepOneClock(this.placedBy(hearing.placed, file.best), this.placed.get(mate)!))
      this.settleWith(file, mate, '');
    else this.settle(hearing.placed, file.best);
    return true;
  }

  private mateOf({ hearing }: Waiting): Track | undefined {
    const { sampledWith = [] } = hearing.placed.track;
    return [...this.placed.keys()].find((track) => sampledWith.includes(pathOf(track)));
  }

  /** Tracks that were sampled together keep the delays between their microphones. */
  private settleWith({ hearing: { placed } }: Waiting, mate: Track, why: string): void {
    const text = `By its name and length it was recorded with ${pathOf(mate)}, and is timed as that is.`;
    this.job.warn(pathOf(placed.track), why + text);
    this.settle(placed, this.attempts.get(mate));
  }
}

/** Gives a place to each of `untimed`, or throws. Where nothing is `timed`, the first of them starts at 0. */
export async function placeBySound(
  untimed: readonly Track[],
  timed: readonly PlacedTrack[],
  fps: FrameRate,
  job: Job,
): Promise<Map<Track, PlacedTrack>> {
  const placer = new Placer(fps, job);
  try {
    const rankOf = ({ track }: PlacedTrack): number =>
      2 * RANKS.indexOf(track.timedBy) + +(track.type === 'video');
    const heard = timed.filter(({ track }) => mayHaveSound(track)).sort((a, b) => rankOf(a) - rankOf(b));
    placer.references.push(...heard.map((placed) => placer.hear(placed)));
    await checkStamps(placer.references, fps, job);
    if (timed.length === 0 && untimed.length > 1) placer.settle(endToEnd(untimed[0]!), undefined);
    await placer.placeAll(untimed.filter((track) => !placer.placed.has(track)));
    return placer.placed;
  } finally {
    placer.close();
  }
}
