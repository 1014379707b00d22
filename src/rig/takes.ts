/** Treats the takes that a rig's PCs keep as the rig's own. */
import type { Answers, CommandOf } from '../engine/control/commands.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { mostOftenMissing, worstState, type CheckFindings, type TakeCheck } from '../take/check.js';
import type { TakeSummary } from '../take/list.js';
import type { Rig, RigOutcome } from './rig.js';

type TakesQuery = Omit<CommandOf<'takes'>, 'type'>;
type PcTake = TakeSummary & { readonly pc: string };

export function onPc(pc: string, texts: readonly string[] = []): string[] {
  return texts.map((text) => `${pc}: ${text}`);
}

/** A take is intact only if it is so on every PC that it was meant for. */
function checkOfAll(parts: readonly PcTake[]): TakeCheck {
  const absent = parts[0]!.rigPcs.filter((name) => !parts.some(({ pc }) => pc === name));
  const states = [
    ...parts.map(({ pc, check, state }) => ({
      place: pc,
      state: check?.state ?? ('unchecked' as const),
      ...(state === 'cut' && { isCut: true }),
    })),
    ...absent.map((place) => ({ place, state: 'unchecked' as const })),
  ];
  const found = parts.flatMap(({ pc, check }) => (check?.findings ? { pc, ...check.findings } : []));
  const ofInputs = <Item extends { input: string }>(pick: (one: CheckFindings) => Item[]): Item[] =>
    found.flatMap((one) => pick(one).map((item) => ({ ...item, input: `${one.pc}/${item.input}` })));
  const findings = {
    damage: found.flatMap(({ pc, damage }) => onPc(pc, damage)),
    warnings: found.flatMap(({ pc, warnings }) => onPc(pc, warnings)),
    inputs: found.flatMap(({ pc, inputs }) =>
      inputs.map((input) => ({ ...input, name: `${pc}/${input.name}` })),
    ),
    tracks: found.reduce((sum, { tracks }) => sum + tracks, 0),
    clipped: ofInputs(({ clipped }) => clipped),
    silent: ofInputs(({ silent }) => silent),
    markers: found.reduce((sum, { markers }) => sum + markers, 0),
    missingMarkers: mostOftenMissing(ofInputs(({ missingMarkers }) => missingMarkers)),
  };
  return {
    state: worstState(states.map(({ state }) => state)),
    copies: states,
    checked: parts.flatMap(({ check }) => check?.checked ?? []).sort()[0] ?? null,
    findings: found.length > 0 ? findings : null,
  };
}

function joined(parts: readonly PcTake[]): TakeSummary & { pc: undefined } {
  const first = parts[0]!;
  const short = parts.flatMap((part) => onPc(part.pc, part.short));
  const shortInputs = parts.flatMap((part) => (part.shortInputs?.length ? part.pc : []));
  return {
    ...first,
    name: first.rigName ?? first.name,
    pc: undefined,
    folder: '',
    state: parts.findLast(({ state }) => state !== 'complete')?.state ?? 'complete',
    fields: parts.find(({ fields }) => fields)?.fields,
    inputs: parts.map(({ pc }) => pc),
    bytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
    faults: parts.flatMap(({ pc, faults }) => onPc(pc, faults)),
    short: short.length > 0 ? short : undefined,
    shortInputs: short.length > 0 ? shortInputs : undefined,
    check: checkOfAll(parts),
  };
}

/** Gives the parts of each of the rig's takes, with the oldest take first. */
async function partsOfTakes(rig: Rig, query: TakesQuery): Promise<PcTake[][]> {
  const takes = new Map<string, PcTake[]>();
  for (const [pc, list] of await rig.takes(query))
    for (const take of list)
      if (take.rigId !== null) takes.set(take.rigId, [...(takes.get(take.rigId) ?? []), { ...take, pc }]);
  return [...takes.values()].sort(([a], [b]) => (a!.created ?? '').localeCompare(b!.created ?? ''));
}

async function partsOf(rig: Rig, name: string | undefined, aside?: boolean): Promise<PcTake[]> {
  const found = (await partsOfTakes(rig, { aside })).findLast(
    ([first]) => name === undefined || first!.rigName === name,
  );
  if (found) return found;
  throw new SiempreError(
    `The rig has no ${aside ? 'false ' : ''}take${name === undefined ? '' : ` ${quoted(name)}`}.`,
    'See the Takes screen.',
  );
}

/** Makes one row for each of the rig's takes, with the PCs as its inputs. */
export async function takesOfRig(rig: Rig, query: TakesQuery): Promise<TakeSummary[]> {
  return (await partsOfTakes(rig, query)).map(joined);
}

export async function restoreOnAll(rig: Rig, name: string | undefined): Promise<RigOutcome> {
  const [{ rigId, rigName }] = (await partsOf(rig, name, true)) as [PcTake];
  return rig.send({ id: rigId!, name: rigName! }, { kind: 'restore' }, null);
}

/** A check is of use only now, so it is no order that would be repeated to a PC out of reach. */
export async function checkOnAll(
  rig: Rig,
  { take, all }: Omit<CommandOf<'check'>, 'type'>,
): Promise<RigOutcome & Answers['check']> {
  const parts = all ? [] : await partsOf(rig, take);
  const asked = all
    ? rig.pcs().map(({ name: pc }) => ({ pc, name: undefined }))
    : [
        ...parts,
        ...parts[0]!.rigPcs.flatMap((pc) =>
          parts.some((part) => part.pc === pc) ? [] : { pc, name: parts[0]!.name },
        ),
      ];
  const takes = new Set<string>();
  const pcs = await Promise.all(
    asked.map(async ({ pc, name }) => {
      try {
        for (const one of (await rig.call(pc, { type: 'check', take: name, all })).takes) takes.add(one);
        return { name: pc, problem: null, take: null };
      } catch (error) {
        return { name: pc, problem: messageOf(error), take: null };
      }
    }),
  );
  return { take: parts[0]?.rigName ?? null, timecode: null, pcs, takes: [...takes] };
}
