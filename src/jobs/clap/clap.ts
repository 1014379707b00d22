import { rounded } from '../../support/numbers.js';
import { labelAt } from '../../timecode/timecode.js';
import type { PlacedTrack } from '../align/timeline.js';
import { JobProgress, unlessStopped, type ProgressOptions } from '../progress.js';
import { overlaps, WholeTake } from '../whole-take/whole-take.js';
import { around, evidenceOf, type Sign } from './evidence.js';
import {
  agree,
  isClear,
  LIKELY_SECONDS,
  match,
  millisecondsText,
  type Group,
  type Lateness,
} from './match.js';
import { findReference } from './reference.js';

/** An input cannot have seen a clap if it lacks this much of the time around it. */
const HIDDEN = { reach: 0.25, seconds: 0.05 };
/** Of many channels, some have a spike at any time. */
const LEAST_SHARE_OF_CHANNELS = 0.3;
/** A session takes no `offset` beyond this. */
const MOST_OFFSET = 2000;
/** Finding the claps in the audio takes about this share of the time. */
const REFERENCE_SHARE = 0.5;
/** A clap's peak, which names its frame, comes this long after its first edge. */
const LABEL_SLACK_SECONDS = 0.0005;
const TITLE = 'Measuring';
const NOTHING: Record<Sign, string> = {
  sound: 'no clap in its sound',
  flash: 'no flash',
  markers: 'no marker that stops dead in full view',
  spike: 'no clear spike',
};

export interface ClapOptions extends ProgressOptions {
  /** Measures the clap at about this timecode, and no other. */
  readonly at?: string | undefined;
}

/** All figures are in milliseconds, and all but `offsetInForce` are null where no clap is clear. */
export interface InputLateness {
  readonly name: string;
  /** It is positive for an input that has the clap after the audio. */
  readonly lateMs: number | null;
  /** This is the value for the session file. An input with timecode of its own keeps the one that it has. */
  readonly offset: number | null;
  /** The lateness is right to within this, either way. */
  readonly precisionMs: number | null;
  readonly by: Sign | null;
  readonly claps: number;
  /** The take was recorded with this offset. It is null where the take does not say. */
  readonly offsetInForce: number | null;
  readonly ownTimecode: boolean;
  /** This says why there is no figure. */
  readonly why: string | null;
}

export interface ClapReport {
  /** The others are measured against this input, which heard the claps at these timecodes. */
  readonly reference: string | null;
  readonly claps: readonly string[];
  readonly inputs: readonly InputLateness[];
  readonly warnings: readonly string[];
}

type Finding = (Lateness & { readonly by: Sign }) | { readonly why: string };

/** Keeps the groups that the track was there for. */
function groupsSeenBy(take: WholeTake, placed: PlacedTrack, groups: readonly Group[]): Group[] {
  return groups.filter((group) => {
    const { gaps, doubts } = take.flawsOf(placed, group);
    const isHidden = (clap: number): boolean => {
      const { from, to } = around(clap, HIDDEN.reach);
      const lacking = gaps.map((gap) => Math.max(0, Math.min(to, gap.to) - Math.max(from, gap.from)));
      return lacking.reduce((sum, seconds) => sum + seconds, 0) > HIDDEN.seconds;
    };
    return !group.claps.some(isHidden) && !doubts.some((doubt) => overlaps(doubt, group));
  });
}

/** A sensor has a track for each channel, and all of its `tracks` share their gaps. */
async function measure(
  take: WholeTake,
  tracks: readonly PlacedTrack[],
  all: readonly Group[],
  job: JobProgress,
): Promise<Finding> {
  const [first] = tracks as [PlacedTrack];
  if (first.track.type === 'events') return { why: 'events cannot show a clap' };
  const groups = groupsSeenBy(take, first, all);
  if (groups.length === 0) return { why: 'it has a gap at the clap, or its time is in doubt there' };
  const clear: (Lateness & { by: Sign })[] = [];
  const doubts = new Map<Sign, string | undefined>();
  let channels = 0;
  for (const placed of tracks) {
    for (const { by, sightings } of await evidenceOf(take, placed, groups, job)) {
      channels++;
      const verdict = match(groups, sightings, by === 'sound' || by === 'flash');
      if (isClear(verdict)) clear.push({ ...verdict, by });
      else doubts.set(by, doubts.get(by) ?? verdict.why);
    }
  }
  const [best] = clear.toSorted((a, b) => a.precision - b.precision || b.claps - a.claps);
  if (!best) return { why: [...doubts].map(([by, why]) => why ?? NOTHING[by]).join(', and ') };
  const other = clear.find((one) => !agree(best, one));
  if (clear.every(({ claps }) => claps === 1) && clear.length < LEAST_SHARE_OF_CHANNELS * channels)
    return {
      why: `few of its channels show something at ${millisecondsText(best.seconds)}, and it takes a second clap to trust that`,
    };
  if (!other) return best;
  const [flash, sound] = (['flash', 'sound'] as const).map((sign) => clear.find(({ by }) => by === sign));
  if (!flash || !sound)
    return {
      why: `its channels differ: ${millisecondsText(best.seconds)} and ${millisecondsText(other.seconds)}`,
    };
  const both = `Its sound has the clap at ${millisecondsText(sound.seconds)}, and its pictures at ${millisecondsText(flash.seconds)}`;
  take.warnings.add(`${take.nameOf(first)}: ${both}. The figure is for the pictures.`);
  return flash;
}

function latenessOf(
  take: WholeTake,
  placed: PlacedTrack,
  finding: Finding,
  isReference: boolean,
): InputLateness {
  const [name, { track }] = [take.nameOf(placed), placed];
  const { offset: offsetInForce = null, ownTimecode = track.ltc !== undefined } =
    track.parts[0]!.recorded?.entry ?? {};
  const known = { offsetInForce, ownTimecode };
  if ('why' in finding)
    return {
      name,
      lateMs: null,
      offset: null,
      precisionMs: null,
      by: null,
      claps: 0,
      ...known,
      why: finding.why,
    };
  const { seconds, precision, by, claps } = finding;
  // An offset is taken off the time of arrival, so an input that is still late needs that much more.
  const offset = rounded(
    (offsetInForce ?? 0) + (ownTimecode ? 0 : 1000 * seconds),
    isReference || ownTimecode ? 3 : 0,
  );
  if (offsetInForce === null && !ownTimecode && !isReference)
    take.warnings.add(
      'The take does not say which offsets it was recorded with. Add those to the ones given here.',
    );
  if (Math.abs(offset) > MOST_OFFSET)
    take.warnings.add(
      `${name}: A session takes no offset beyond ${MOST_OFFSET} ms. Look for the cause of the delay.`,
    );
  const precisionMs = rounded(1000 * precision, 1);
  return { name, lateMs: rounded(1000 * seconds, 1), offset, precisionMs, by, claps, ...known, why: null };
}

function warnOfWeakFigures({ warnings }: WholeTake, inputs: readonly InputLateness[], name: string): void {
  const reference = inputs.find((input) => input.name === name)!;
  const lone = inputs.filter(({ by, claps, lateMs }) => {
    const isOdd = reference.claps > 1 || Math.abs(lateMs ?? 0) > 1000 * LIKELY_SECONDS;
    return claps === 1 && (by === 'markers' || by === 'spike' || isOdd);
  });
  if (lone.length > 0) {
    const listed = lone.map((input) => input.name).join(', ');
    warnings.add(
      `${listed}: One clap cannot be told from another knock at that time. To be sure, clap three times.`,
    );
  }
  // No offset moves an input that has timecode, so the reference has to go to that one.
  const fixed = inputs.find(
    ({ ownTimecode, lateMs, precisionMs }) =>
      ownTimecode && lateMs !== null && Math.abs(lateMs) > precisionMs!,
  );
  if (!fixed || reference.ownTimecode || reference.offsetInForce === null) return;
  const offset = Math.round(reference.offsetInForce - fixed.lateMs!);
  warnings.add(
    `${fixed.name} has timecode of its own, and ${name} has none. Set offset = ${offset} for ${name} first, and clap again before you set the others.`,
  );
}

async function reportOn(path: string, { at, signal, onProgress }: ClapOptions): Promise<ClapReport> {
  let reached = 0;
  const stepOf = (from: number, length: number): JobProgress =>
    new JobProgress(TITLE, {
      signal,
      onProgress: (share) => onProgress?.((reached = Math.max(reached, from + share * length))),
    });
  const take = await WholeTake.open(path, signal);
  if (!take.isStamped)
    take.warnings.add('Without timecode these figures are rough. Measure a take that has it.');
  const reference = await findReference(take, at, stepOf(0, REFERENCE_SHARE));
  const names = [...new Set(take.tracks.map((placed) => take.nameOf(placed)))];
  const inputs: InputLateness[] = [];
  const claps = 'why' in reference ? [] : reference.groups.flatMap((group) => group.claps);
  for (const [index, name] of names.entries()) {
    const tracks = take.tracks.filter((placed) => take.nameOf(placed) === name);
    const share = (1 - REFERENCE_SHARE) / names.length;
    const isReference = 'placed' in reference && tracks.includes(reference.placed);
    const finding: Finding =
      'why' in reference
        ? { why: 'there is no clap to measure it against' }
        : isReference
          ? { seconds: 0, precision: 0, by: 'sound', claps: claps.length }
          : await measure(take, tracks, reference.groups, stepOf(REFERENCE_SHARE + index * share, share));
    inputs.push(latenessOf(take, tracks[0]!, finding, isReference));
  }
  if ('why' in reference) take.warnings.add(reference.why);
  else warnOfWeakFigures(take, inputs, take.nameOf(reference.placed));
  return {
    reference: 'why' in reference ? null : take.nameOf(reference.placed),
    claps: claps.map((seconds) => labelAt(take.timecodeAt(seconds + LABEL_SLACK_SECONDS), take.fps)),
    inputs,
    warnings: [...take.warnings],
  };
}

/** Measures how late each input of a take has a clap, against the audio. */
export function measureClap(path: string, options: ClapOptions = {}): Promise<ClapReport> {
  return unlessStopped(TITLE, options.signal, reportOn(path, options));
}
