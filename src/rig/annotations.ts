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
export async function setOnAll(
  rig: Rig,
  { fields: given, take }: Without<'set'>,
): Promise<RigOutcome & Pick<Answers['set'], 'fields'>> {
  const { next, keepers } = requireStudy(rig.study);
  const fields = checkFields(given, Object.keys(next));
  const running = take === undefined && rig.running?.stopped === false ? rig.running : undefined;
  const corrected = typeof take === 'string' ? await rig.identify(take) : running;
  const outcome = corrected && (await rig.send(corrected, { kind: 'correct', fields }, null));
  if (outcome && (!running || outcome.pcs.every(({ problem }) => problem !== null)))
    return { ...outcome, fields };
  const command = { type: 'set', fields, take: running ? undefined : null } as const;
  const [leader, ...others] = keepers;
  const [answer] = await Promise.all([
    rig.call(leader, command),
    Promise.allSettled(others.map((pc) => rig.call(pc, command))),
  ]);
  const pcs = [{ name: leader, problem: null, take: null }];
  return { ...(outcome ?? { take: null, timecode: null, pcs }), fields: answer.fields };
}
