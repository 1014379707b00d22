/** Finds the claps in the audio, which all inputs are measured against. */
import { asUsage, UsageError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import { labelAt, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';
import type { PlacedTrack } from '../align/timeline.js';
import type { JobProgress } from '../progress.js';
import type { WholeTake } from '../whole-take/whole-take.js';
import { around, heardBy } from './evidence.js';
import { groupsOf, type Group } from './match.js';

/** A clap that is asked for lies this near to the timecode, and this much is searched for others that go with it. */
const ASKED = { near: 2, searched: 30 };
/** More claps than this in one group, at a quicker beat than this, are drums, applause or a dance. */
const RHYTHM = { claps: 8, seconds: 1.5 };
const MOST_IN_A_GROUP = 30;
/** No further group is measured once there are this many claps. */
const ENOUGH_CLAPS = 8;

export type Reference =
  { readonly placed: PlacedTrack; readonly groups: readonly Group[] } | { readonly why: string };

/** Gives where a timecode lies on the timeline. After a jump back it may have come twice, and the first is taken. */
function placeOf(take: WholeTake, label: string): number {
  const seconds = asUsage(() => parseTimecodeSeconds(label, take.fps));
  for (const { from, to, shift } of take.tracks.flatMap(({ pieces }) => pieces)) {
    const middle = (from + to) / 2;
    const at = middle + shortest(seconds + shift - middle, secondsPerDay(take.fps));
    if (from - take.fps.denominator / take.fps.numerator <= at && at < to) return at;
  }
  const [first, last] = [take.from, take.to].map((at) => labelAt(take.timecodeAt(at), take.fps));
  throw new UsageError(
    `${label} is not in the take, which runs from ${first!} to ${last!}.`,
    'Give a timecode within that.',
  );
}

function isRhythm({ claps }: Group): boolean {
  const beat = (claps.at(-1)! - claps[0]!) / (claps.length - 1);
  return claps.length > MOST_IN_A_GROUP || (claps.length > RHYTHM.claps && beat < RHYTHM.seconds);
}

/** Audio with LTC is tried first, as its times are exact, then other audio, and then the cameras' own sound. */
export async function findReference(
  take: WholeTake,
  at: string | undefined,
  job: JobProgress,
): Promise<Reference> {
  const asked = at === undefined ? undefined : placeOf(take, at);
  const rankOf = ({ track }: PlacedTrack): number =>
    2 * Number(track.type === 'video') + Number(track.ltc === undefined);
  const listeners = take.tracks.filter(({ track }) => track.type === 'audio' || track.type === 'video');
  let why = `No clap was heard${at === undefined ? '' : ` within ${ASKED.near} s of ${at}`}. Record one sharp clap in a quiet moment.`;
  for (const placed of listeners.sort((a, b) => rankOf(a) - rankOf(b))) {
    const heard = await heardBy(
      take,
      placed,
      asked === undefined ? placed : around(asked, ASKED.searched),
      job,
    );
    const distanceTo = ({ claps }: Group): number =>
      claps.reduce((least, clap) => Math.min(least, Math.abs(clap - (asked ?? clap))), Infinity);
    const found = groupsOf(heard.map(({ seconds }) => seconds)).filter(
      (group) => distanceTo(group) <= ASKED.near,
    );
    const apart = found.filter((group) => !isRhythm(group));
    // Where there are drums, a hit that stands alone is no clap unless someone says so. Another input would only hear less of them.
    if (apart.length < found.length && (asked === undefined || apart.length === 0)) {
      const labels = apart.slice(0, 3).map(({ claps }) => labelAt(take.timecodeAt(claps[0]!), take.fps));
      const remedy =
        labels.length > 0
          ? `Name it with --at; these stand alone: ${labels.join(', ')}.`
          : 'Leave five quiet seconds on each side of it.';
      return { why: `${take.nameOf(placed)} has too many sharp sounds to tell a clap among them. ${remedy}` };
    }
    const groups: Group[] = [];
    for (const group of apart)
      if (groups.flatMap(({ claps }) => claps).length < ENOUGH_CLAPS) groups.push(group);
    if (groups.length > 0) return { placed, groups };
  }
  if (listeners.length === 0)
    why =
      'There is no sound to measure against. Name a take with audio, or a folder with one take from each PC.';
  return { why };
}
