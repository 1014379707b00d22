import { connectNats } from '../devices/nats/connection.js';
import { systemTime } from '../devices/time.js';
import type { Answers, Command, CommandOf } from '../engine/control/commands.js';
import type { TakeStatus } from '../engine/control/snapshot.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { clamp, shortest } from '../support/numbers.js';
import { quoted } from '../support/text.js';
import { checkTakeName, freeName } from '../take/names.js';
import { framesToSeconds, labelAt, parseTimecodeSeconds, secondsPerDay } from '../timecode/timecode.js';
import { signatureOf, type RigAccess } from './access.js';
import { answerFrom } from './answers.js';
import { newId, RigClient } from './client.js';
import type { PcStatus, RigOrder } from './messages.js';
import type { Pc } from './roster.js';
import { studyOn, studyWarnings, withoutFields, type RigStudy } from './study.js';

/** Tells what became of an order. */
export interface RigOutcome {
  /** The take is null for a command that is not about a take. */
  readonly take: string | null;
  readonly timecode: string | null;
  /** These sentences tell of what a PC that confirmed could not do. */
  readonly remarks?: readonly string[];
  /** `problem` is null where the PC confirmed. */
  readonly pcs: readonly {
    readonly name: string;
    readonly problem: string | null;
    readonly take: TakeStatus | null;
  }[];
}

export type OrderDraft = RigOrder extends infer One
  ? One extends RigOrder
    ? Omit<One, 'id' | 'take' | 'issued'>
    : never
  : never;
export type TakeIdentity = Pick<NonNullable<PcStatus['rigTake']>, 'id' | 'name'>;

const ROLL_CALL_SECONDS = { least: 0.3, most: 1.5 };
const STOP_AHEAD_SECONDS = 0.5;
/** This much of the shortest buffer is kept free for a message that comes late. */
const LATE_MARGIN_SECONDS = 2;
const ORDER_TIMEOUT_SECONDS = 5;
const STUDY_WAIT_SECONDS = 1;
const CALL_TIMEOUT_SECONDS = 3;
/** An order is repeated for this long to a PC that has not answered. */
const ORDER_REPEAT_SECONDS = 24 * 3600;

/** Commands all the PCs of a rig as one. */
export class Rig {
  readonly client: RigClient;

  private issued = 0;
  private studyChanges: Promise<unknown> = Promise.resolve();

  /** Resolves once the PCs have had time to speak, and rejects if the server is not to be had. */
  static async connect(...how: ConstructorParameters<typeof Rig>): Promise<Rig> {
    const rig = new Rig(...how);
    const { nats, roster } = rig.client;
    await nats.tried;
    const { failure } = nats;
    if (failure) return rig.close().then(() => Promise.reject(failure));
    const began = rig.time.now();
    const allHeard = (): boolean =>
      roster.names.length > 0 && roster.present(rig.time.now()).size === roster.names.length;
    while (rig.time.now() - began < (allHeard() ? ROLL_CALL_SECONDS.least : ROLL_CALL_SECONDS.most))
      await rig.time.sleep(0.02);
    return rig;
  }

  constructor(
    readonly access: RigAccess,
    readonly time = systemTime,
    connect = connectNats,
  ) {
    this.client = new RigClient(access, time, connect);
  }

  pcs(): Pc[] {
    return this.client.roster.list(this.time.now());
  }

  /** Gives the take that the rig is recording or armed for. */
  get running(): PcStatus['rigTake'] {
    const latest = this.client.roster.latestTake(this.time.now());
    return latest?.joined ? latest : null;
  }

  get study(): RigStudy | undefined {
    return studyOn(this.client.roster, this.time.now());
  }

  /** Returns a sentence for each PC that is not fit for a take. */
  warnings(): string[] {
    const present = this.client.roster.present(this.time.now());
    const ofPcs = this.pcs().flatMap(({ name, trouble, reachable, state }) => [
      ...(trouble ? [`${name} ${trouble}.`] : []),
      ...(reachable && state === 'recording' && !present.get(name)?.rigTake?.joined
        ? [`${name} is recording a take of its own, which would end.`]
        : []),
    ]);
    return [...ofPcs, ...studyWarnings(this.client.roster, this.time.now())];
  }

  async record({ take, at, until, duration }: Omit<CommandOf<'record'>, 'type'>): Promise<RigOutcome> {
    const { roster } = this.client;
    const { running } = this;
    const pressed = this.time.now();
    const after = roster.latestTake(pressed)?.id ?? null;
    const present = [...roster.present(pressed).values()];
    if (present.length === 0)
      throw (
        this.client.nats.failure ??
        new SiempreError('No PC is on the rig.', 'Start their engines, with [rig] in their sessions.')
      );
    if (running && !running.stopped)
      throw new SiempreError(`${running.name} is being recorded.`, 'Stop it first.');

    const now = roster.reference(pressed);
    const reach = Math.min(...present.map((pc) => pc.reach));
    const preroll = clamp(reach - LATE_MARGIN_SECONDS, 0, Math.max(...present.map((pc) => pc.preroll)));
    const start =
      at === undefined ? now && labelAt(now.seconds - preroll, now.rate) : this.scheduled(at, -reach);
    const end =
      until === undefined ? undefined : this.scheduled(until, at === undefined ? 0 : this.secondsUntil(at));
    if (this.study) await this.time.within(STUDY_WAIT_SECONDS, this.studyChanges);
    const { study } = this;
    const name =
      take === undefined
        ? (study?.name ?? this.nextName(present))
        : await this.freeEverywhere(checkTakeName(take));
    const identity = { id: newId(), name };
    const timing = {
      at: start ?? null,
      ahead: at === undefined ? undefined : this.secondsUntil(at),
      fps: now?.rate.name ?? null,
    };
    const outcome = await this.send(
      identity,
      { kind: 'start', name, pcs: roster.names, duration, after, fields: study?.next, ...timing },
      timing.at,
    );
    if (end !== undefined)
      await this.send(identity, { kind: 'stop', at: end, ahead: this.secondsUntil(end) }, end);
    return study ? { ...outcome, remarks: withoutFields(roster, pressed) } : outcome;
  }

  async stop({ at, take }: { at?: string; take?: string }): Promise<RigOutcome> {
    const { running } = this;
    if (!running || (take !== undefined && take !== running.name)) {
      throw new SiempreError(
        `The rig is not recording${take === undefined ? ' a take' : ` ${quoted(take)}`}.`,
        "To stop one PC's own take, name that PC with --to.",
      );
    }
    const now = this.client.roster.lastKnown(this.time.now());
    const end =
      at === undefined
        ? now && labelAt(now.seconds + STOP_AHEAD_SECONDS + framesToSeconds(1, now.rate), now.rate)
        : this.scheduled(at, 0);
    const ahead = at === undefined ? undefined : this.secondsUntil(at);
    const outcome = await this.send(running, { kind: 'stop', at: end ?? null, ahead }, end ?? null);
    // Another console's stop may have come first.
    const ends = outcome.pcs.flatMap(({ take: status }) => status?.stopsAt ?? []);
    return ends.length > 0 && !ends.includes(end ?? '') ? { ...outcome, timecode: ends[0]! } : outcome;
  }

  rate(rating: CommandOf<'rate'>['rating'], take?: string): Promise<RigOutcome> {
    return this.beforeNextTake(
      this.identify(take).then((identity) => this.send(identity, { kind: 'rate', rating }, null)),
    );
  }

  async setAside(take?: string): Promise<RigOutcome> {
    const identity = await this.identify(take);
    if (identity.id === this.running?.id)
      throw new SiempreError(`${identity.name} is being recorded.`, 'Stop it first.');
    return this.beforeNextTake(this.send(identity, { kind: 'aside' }, null));
  }

  /** A start waits a moment for this work, which may change what a study's next take is. */
  beforeNextTake<Result>(work: Promise<Result>): Promise<Result> {
    this.studyChanges = Promise.allSettled([this.studyChanges, work]).then(() => undefined);
    return work;
  }

  /** Sends any command to one PC. */
  async call<Given extends Command>(pc: string, command: Given): Promise<Answers[Given['type']]> {
    const pcs = this.pcs();
    if (!pcs.some(({ name, reachable }) => name === pc && reachable))
      return answerFrom<Given['type']>(pc, command.type, undefined);
    // A stop names its take, so that it cannot hit a later one if it is held up on its way.
    if (command.type === 'stop')
      command = { ...command, take: command.take ?? pcs.find(({ name }) => name === pc)?.take?.name };
    // These answer only when a take is closed, which takes as long as reading it.
    const timeout = command.type === 'stop' || command.type === 'quit' ? 600 : CALL_TIMEOUT_SECONDS;
    const outcomes = await this.client.deliver({ kind: 'call', command }, [pc], timeout);
    return answerFrom<Given['type']>(pc, command.type, outcomes.get(pc));
  }

  /** Fetches the takes of each PC that answers. */
  async takes(query: Omit<CommandOf<'takes'>, 'type'> = {}): Promise<Map<string, Answers['takes']>> {
    const present = this.client.roster.present(this.time.now());
    const names = [...present.keys()].sort();
    const lists = await Promise.all(
      names.map((pc) => {
        // A PC that counts no revisions runs an earlier version, which would refuse to list with checks.
        const checks = present.get(pc)!.takesRevision === undefined ? undefined : query.checks;
        return this.call(pc, { ...query, checks, type: 'takes' }).catch(() => undefined);
      }),
    );
    return new Map(names.flatMap((pc, index) => (lists[index] ? [[pc, lists[index]] as const] : [])));
  }

  close(): Promise<void> {
    return this.client.close();
  }

  async send(take: TakeIdentity, draft: OrderDraft, timecode: string | null): Promise<RigOutcome> {
    const { roster } = this.client;
    // Consoles' clocks differ, and a later order must still count as later.
    this.issued = Math.max(
      this.time.date().getTime(),
      this.issued + 1,
      (roster.latestTake(this.time.now())?.issued ?? 0) + 1,
    );
    const body = JSON.stringify({
      ...draft,
      id: newId(),
      take: take.id,
      issued: this.issued,
    } satisfies RigOrder);
    const { names } = roster;
    const outcomes = await this.client.deliver(
      { kind: 'order', order: { body, signature: signatureOf(body, this.access) } },
      names,
      ORDER_TIMEOUT_SECONDS,
      ORDER_REPEAT_SECONDS,
    );
    const pcs = [...new Set([...names, ...outcomes.keys()])].map((name) => {
      try {
        return { name, problem: null, take: answerFrom(name, 'record', outcomes.get(name)) };
      } catch (error) {
        return { name, problem: messageOf(error), take: null };
      }
    });
    return { take: take.name, timecode, pcs };
  }

  private secondsUntil(typed: string): number {
    const now = this.client.roster.reference(this.time.now());
    if (!now) throw new SiempreError('No PC has timecode.', 'Wait for a lock, or leave the timecode out.');
    return shortest(parseTimecodeSeconds(typed, now.rate) - now.seconds, secondsPerDay(now.rate));
  }

  /** Returns a typed timecode as a label, once it is known to lie more than `least` seconds ahead. */
  private scheduled(typed: string, least: number): string {
    const ahead = this.secondsUntil(typed);
    const { rate } = this.client.roster.reference(this.time.now())!;
    const label = labelAt(parseTimecodeSeconds(typed, rate), rate);
    if (ahead > least) return label;
    throw new SiempreError(`${label} is too early.`, 'Give a later timecode.');
  }

  private nextName(present: readonly PcStatus[]): string {
    return present
      .map(({ nextName }) => nextName)
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))[0]!;
  }

  private async freeEverywhere(name: string): Promise<string> {
    return freeName(name, new Set([...(await this.takes()).values()].flat().map((take) => take.name)));
  }

  /** Finds the named take, or else the latest. */
  async identify(name: string | undefined): Promise<TakeIdentity> {
    const latest = this.client.roster.latestTake(this.time.now());
    if (latest && (name === undefined || name === latest.name)) return latest;
    const takes = [...(await this.takes()).values()]
      .flat()
      .filter((take) => take.rigId !== null && (name === undefined || take.rigName === name));
    const found = takes.sort((a, b) => (a.created ?? '').localeCompare(b.created ?? '')).at(-1);
    if (found?.rigId) return { id: found.rigId, name: found.rigName ?? found.name };
    throw new SiempreError(
      `The rig has no take${name === undefined ? '' : ` ${quoted(name)}`}.`,
      'Record one first.',
    );
  }
}
