import type { Answers, CommandOf } from '../engine/control/commands.js';
import { MAX_OPEN_SPANS, type OpenSpan } from '../engine/control/snapshot.js';
import { checkFields } from '../engine/study/given-fields.js';
import { SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { labelAt } from '../timecode/timecode.js';
import type { OrderDraft, Rig, RigOutcome, TakeIdentity } from './rig.js';
import { requireStudy } from './study.js';

type Without<Type extends 'mark' | 'note' | 'set'> = Omit<CommandOf<Type>, 'type'>;
type Placed = Extract<OrderDraft, { seconds: number | null }>;
type Unplaced<Draft = Placed> = Draft extends unknown ? Omit<Draft, 'seconds'> : never;

/** Lists the spans that the rig has started and not ended, with the latest last. */
export function openSpans(rig: Rig): OpenSpan[] {
  const spans = rig.pcs().flatMap(({ reachable, take }) => (reachable ? (take?.spans ?? []) : []));
  return [...new Map(spans.flatMap((span) => (span.id === undefined ? [] : [[span.id, span]]))).values()];
}

function place(rig: Rig, take: TakeIdentity, draft: Unplaced, isInTake: boolean): Promise<RigOutcome> {
  const now = isInTake ? rig.client.roster.lastKnown(rig.time.now()) : undefined;
  const seconds = now ? now.seconds - (draft.ago ?? 0) : null;
  return rig.send(take, { ...draft, seconds }, now ? labelAt(seconds!, now.rate) : null);
}

export async function markAll(rig: Rig, { label, take, ago, span }: Without<'mark'>): Promise<RigOutcome> {
  const latest = rig.client.roster.latestTake(rig.time.now());
  // A take may end while the label of a mark in it is still being typed.
  const meant = ago !== undefined && take !== undefined ? latest : rig.running;
  if (!meant || (take ?? meant.name) !== meant.name)
    throw new SiempreError(
      `The rig is not recording ${take === undefined ? 'a take' : quoted(take)}.`,
      'Start one before you mark it.',
    );
  const spans = openSpans(rig);
  if (span === 'end') {
    const id = spans.findLast((open) => open.label === (label ?? open.label))?.id;
    if (id !== undefined) return place(rig, meant, { kind: 'end', span: id, ago }, true);
    throw new SiempreError(
      `No span${label === undefined ? '' : ` ${quoted(label)}`} is open.`,
      'Start one first.',
    );
  }
  const isSpan = span && true;
  if (isSpan && spans.length >= MAX_OPEN_SPANS)
    throw new SiempreError(`${MAX_OPEN_SPANS} spans are open.`, 'End one first.');
  const count = Math.max(0, ...rig.pcs().map((pc) => pc.take?.marks ?? 0));
  label ??= `${isSpan ? 'Span' : 'Mark'} ${count + 1}`;
  return place(rig, meant, { kind: 'mark', label, ago, isSpan }, true);
}

export async function noteAll(rig: Rig, { text, take, ago }: Without<'note'>): Promise<RigOutcome> {
  const identity = await rig.identify(take);
  return place(rig, identity, { kind: 'note', label: text, ago }, identity.id === rig.running?.id);
}

/** The PCs with a study get the values for later takes, and every PC gets a correction. */
export function setOnAll(rig: Rig, command: Without<'set'>): Promise<RigOutcome & Answers['set']> {
  return rig.beforeNextTake(setNow(rig, command));
}

async function setNow(
  rig: Rig,
  { fields: given, take, isOfLatest }: Without<'set'>,
): Promise<RigOutcome & Answers['set']> {
  const { next, keepers } = requireStudy(rig.study);
  const fields = checkFields(given, Object.keys(next));
  const correct = async (identity: TakeIdentity): Promise<RigOutcome & Answers['set']> => ({
    ...(await rig.send(identity, { kind: 'correct', fields }, null)),
    fields,
  });
  if (typeof take === 'string') return correct(await rig.identify(take));
  const running = take === undefined && rig.running?.stopped === false ? rig.running : undefined;
  const command = { type: 'set', fields, take: null, isOfLatest: running ? true : isOfLatest } as const;
  const [leader, ...others] = keepers;
  // A correction waits seconds for an absent PC, and the next take may have begun by then.
  const [corrected, answer] = await Promise.all([
    running && correct(running),
    rig.call(leader, command),
    Promise.allSettled(others.map((pc) => rig.call(pc, command))),
  ]);
  return corrected ?? { timecode: null, pcs: [{ name: leader, problem: null, take: null }], ...answer };
}
