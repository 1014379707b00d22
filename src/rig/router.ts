import type { Answers, Command, CommandOf, Link } from '../engine/control/commands.js';
import type { Snapshot, TakeStatus } from '../engine/control/snapshot.js';
import { Journal } from '../engine/journal.js';
import type { RigSection } from '../engine/session/rig-section.js';
import { SiempreError } from '../support/errors.js';
import { labelAt } from '../timecode/timecode.js';
import { accessOf } from './access.js';
import { noteAll } from './annotations.js';
import { Rig, type RigOutcome } from './rig.js';
import { checkOnAll, onPc, restoreOnAll, takesOfRig } from './takes.js';

/** Makes the router for the console of a PC in the rig, without waiting for the server. */
export function routerFor(section: RigSection, local: Link): RigRouter {
  return new RigRouter(new Rig(accessOf(section)), local);
}

/**
 * Routes the commands of a console that sees a rig: to the PC that the operator has opened, else to the console's
 * own engine, else to the rig as a whole.
 */
export class RigRouter implements Link {
  /** The operator has opened this PC's own screens. */
  focus: string | undefined;
  readonly closed: Promise<void>;
  private readonly journal: Journal;

  constructor(
    readonly rig: Rig,
    readonly local?: Link,
  ) {
    this.journal = new Journal(rig.time, { timecode: () => this.timecode, recording: () => false });
    this.closed = local?.closed ?? new Promise(() => undefined);
  }

  async request<Given extends Command>(command: Given): Promise<Answers[Given['type']]> {
    if (this.focus !== undefined && command.type !== 'quit') return this.rig.call(this.focus, command);
    if (this.local) return this.local.request(command);
    return (await this.forAll(command)) as Answers[Given['type']];
  }

  private get timecode(): string | null {
    const now = this.rig.client.roster.reference(this.rig.time.now());
    return now ? labelAt(now.seconds, now.rate) : null;
  }

  private async forAll(command: Command): Promise<unknown> {
    const { rig } = this;
    switch (command.type) {
      case 'snapshot':
        return this.snapshot(command);
      case 'takes':
        return takesOfRig(rig, command);
      case 'check':
        return { takes: confirmed(await checkOnAll(rig, command)).takes };
      case 'restore':
        return confirmed(await restoreOnAll(rig, command.take));
      case 'note':
        return noteAll(rig, command);
      case 'rate':
        return rig.rate(command.rating, command.take);
      case 'setAside':
        return rig.setAside(command.take);
      case 'acknowledge':
      case 'clearClips':
        this.journal.acknowledge();
        await Promise.allSettled(
          rig
            .pcs()
            .filter(({ reachable }) => reachable)
            .map(({ name }) => rig.call(name, command)),
        );
        return null;
      default:
        throw new SiempreError('That is done on one PC.', 'Open it from the Rig screen, with Enter.');
    }
  }

  private snapshot({ logAfter }: CommandOf<'snapshot'>): Snapshot {
    const { rig, journal } = this;
    const { roster, nats } = rig.client;
    const now = roster.reference(this.rig.time.now());
    const pcs = rig.pcs();
    journal
      .reporter('rig')
      .watch(
        'link',
        nats.failure && `${nats.failure.problem} Each PC records by itself. ${nats.failure.remedy}`,
      );
    for (const { name, reachable, trouble, alarm } of nats.failure ? [] : pcs) {
      const reporter = journal.reporter(name);
      reporter.watch('reach', !reachable && `It ${trouble ?? ''}. It records by itself; check its link.`);
      reporter.watch('alarm', alarm ?? undefined);
    }
    // A PC out of reach may well have been stopped by now; while others answer, they tell how the rig stands.
    const telling = pcs.some(({ reachable }) => reachable) ? pcs.filter(({ reachable }) => reachable) : pcs;
    const longest = (takes: (TakeStatus | null)[]): TakeStatus | null =>
      takes.filter((take) => take !== null).sort((a, b) => b.seconds - a.seconds)[0] ?? null;
    const latest = roster.latestTake(this.rig.time.now())?.name;
    const take = longest(telling.map((pc) => pc.take));
    const ended = telling.filter(({ lastTake }) => lastTake?.name === latest);
    const lastTake = longest(ended.map((pc) => pc.lastTake));
    const ofAll = (key: 'short' | 'shortInputs' | 'emptyInputs'): string[] =>
      ended.flatMap((pc) => onPc(pc.name, pc.lastTake?.[key]));
    const lacks = {
      short: ofAll('short'),
      shortInputs: ofAll('shortInputs'),
      emptyInputs: ofAll('emptyInputs'),
    };
    return {
      name: 'rig',
      state: take ? 'recording' : telling.some(({ state }) => state === 'armed') ? 'armed' : 'idle',
      lock: now?.lock ?? 'searching',
      timecode: this.timecode,
      fps: now?.rate.name ?? null,
      source: `${pcs.filter(({ reachable }) => reachable).length}/${pcs.length} PCs`,
      session: null,
      preroll: 0,
      ready: rig.warnings().length === 0,
      autoRecord: false,
      armedFor: roster.latestTake(this.rig.time.now())?.at ?? null,
      take: take && { ...take, fields: telling.find((pc) => pc.take?.fields)?.take?.fields },
      lastTake: lastTake && { ...lastTake, ...(lacks.short.length > 0 && lacks) },
      takesRevision: [...roster.present(rig.time.now()).values()].reduce(
        (sum, { takesRevision = 0 }) => sum + takesRevision + 1,
        0,
      ),
      study: rig.study,
      disks: [],
      output: null,
      inputs: [],
      player: null,
      alarms: journal.alarms,
      log: logAfter === undefined ? undefined : journal.log.filter(({ id }) => id > logAfter),
    };
  }
}

function confirmed<Outcome extends RigOutcome>(outcome: Outcome): Outcome {
  const problems = outcome.pcs.flatMap(({ problem }) => problem ?? []);
  if (problems.length === 0) return outcome;
  const done = outcome.pcs.length - problems.length;
  throw new SiempreError(`${done} of ${outcome.pcs.length} PCs confirmed.`, problems.join(' '));
}
