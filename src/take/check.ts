/** A check verifies a take where it was recorded, and looks for what the musicians could still put right. */
import { z } from 'zod';
import { clockText } from '../support/quantities.js';
import { plural } from '../support/text.js';

/** A track is silent if its swing never reaches the bottom of its meter. */
export const SILENT_BELOW_DB = -60;
const MAX_MARKERS_LISTED = 5;

const ofTrack = { input: z.string(), track: z.string() };

export const findingsSchema = z.object({
  damage: z.array(z.string()),
  warnings: z.array(z.string()),
  /** `held` and `owed` are in seconds. They may differ a little even where the input is not short. */
  inputs: z.array(
    z.object({
      name: z.string(),
      held: z.number(),
      owed: z.number(),
      isShort: z.boolean(),
      isDamaged: z.boolean(),
    }),
  ),
  /** This many tracks of sound were looked at. The one that the session names for LTC is not among them. */
  tracks: z.int(),
  /** The first of so many `samples` at full scale came `seconds` into the take. */
  clipped: z.array(z.object({ ...ofTrack, samples: z.int(), seconds: z.number() })),
  silent: z.array(z.object({ ...ofTrack, holdsLtc: z.boolean() })),
  /** This many named markers were looked at, and the worst were `missing` from this share of the frames that came. */
  markers: z.int(),
  missingMarkers: z.array(z.object({ input: z.string(), label: z.string(), missing: z.number() })),
});

export type CheckFindings = z.infer<typeof findingsSchema>;

/** Several copies together have the first of these states that any has. */
const CHECK_STATES = ['damaged', 'checking', 'changed', 'unchecked', 'intact'] as const;
export type CheckState = (typeof CHECK_STATES)[number];

export const takeCheckSchema = z.object({
  state: z.enum(CHECK_STATES),
  /** A `place` is `disk` or `mirror`, or for a whole rig the name of a PC. One that `isCut` may be intact and yet end early. */
  copies: z.array(
    z.object({ place: z.string(), state: z.enum(CHECK_STATES), isCut: z.boolean().optional() }),
  ),
  /** These are null unless the take is still as it was when it was checked, at this time in ISO 8601. */
  checked: z.string().nullable(),
  findings: findingsSchema.nullable(),
});

export type TakeCheck = z.infer<typeof takeCheckSchema>;

/** Checks the take in a folder, until the signal stops it. */
export type Checker = (folder: string, signal: AbortSignal) => Promise<CheckFindings>;

export function worstState(states: readonly CheckState[]): CheckState {
  return CHECK_STATES.find((state) => states.includes(state)) ?? 'unchecked';
}

const VERDICTS: Record<CheckState, string> = {
  damaged: 'DAMAGED',
  checking: 'being checked',
  changed: 'changed since its check',
  unchecked: 'not checked',
  intact: 'intact',
};

/** Names the copies wherever the take is not simply on its one disk. */
export function verdictOf({ state, copies }: Pick<TakeCheck, 'state' | 'copies'>): string {
  const placesOf = (one: CheckState): string[] =>
    copies.flatMap(({ place, state, isCut }) => (state === one ? place + (isCut ? ' (cut short)' : '') : []));
  const text = copies.every(({ place }) => place === 'disk')
    ? VERDICTS[state]
    : CHECK_STATES.filter((one) => placesOf(one).length > 0)
        .map((one) => `${VERDICTS[one]} on ${placesOf(one).join(', ')}`)
        .join('; ');
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

export function checkingText(takes: readonly string[]): string {
  if (takes.length === 0) return 'No take is left to check.';
  return `Checking ${takes.length === 1 ? takes[0]! : plural(takes.length, 'take')}.`;
}

export function mostOftenMissing(markers: CheckFindings['missingMarkers']): CheckFindings['missingMarkers'] {
  return markers
    .filter(({ missing }) => missing > 0)
    .sort((a, b) => b.missing - a.missing)
    .slice(0, MAX_MARKERS_LISTED);
}

/** Rounds towards the middle, so that a little is never 0% and nearly all is never 100%. */
function percent(share: number): string {
  if (share > 0 && share < 0.01) return '<1%';
  return `${share < 1 ? Math.min(99, Math.round(100 * share)) : 100}%`;
}

export function inputShares({ inputs }: CheckFindings): string[] {
  return inputs.map(({ name, held, owed, isShort, isDamaged }) => {
    if (isDamaged) return `${name} damaged`;
    return `${name} ${percent(isShort ? Math.min(0.99, held / owed) : 1)}`;
  });
}

/** Gives a line each for clipping, silent tracks and missing markers, where there are any. */
export function flawsIn({ clipped, silent, tracks, missingMarkers }: CheckFindings): string[] {
  const all = [...clipped, ...silent];
  const hasManyInputs = all.some(({ input }) => input !== all[0]!.input);
  const nameOf = ({ input, track }: (typeof all)[number]): string =>
    (hasManyInputs || /^Channel \d+$/.test(track)) && !track.startsWith(input) ? `${input} ${track}` : track;
  const lists = {
    Clipped: clipped.map(
      (one) => `${nameOf(one)} (${plural(one.samples, 'sample')}, from ${clockText(one.seconds)})`,
    ),
    [silent.length === tracks && tracks > 1 ? 'All tracks are silent' : 'Silent']: silent.map(
      (one) => nameOf(one) + (one.holdsLtc ? ' (only LTC)' : ''),
    ),
    'Markers missing': missingMarkers.map(({ label, missing }) => `${label} ${percent(missing)}`),
  };
  return Object.entries(lists).flatMap(([title, items]) =>
    items.length > 0 ? `${title}: ${items.join(', ')}` : [],
  );
}
