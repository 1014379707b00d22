import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { connectNats, type NatsLink } from '../devices/nats/connection.js';
import type { Command } from '../engine/control/commands.js';
import { outcomeOf, type Outcome } from '../engine/control/wire.js';
import type { EngineServices, JoinRig } from '../engine/engine.js';
import { MAX_PCS, SSH_HOST, type RigSection } from '../engine/session/rig-section.js';
import { SiempreError } from '../support/errors.js';
import { refusalOf } from '../support/refusal.js';
import { accessOf, isSignedByOperator, type RigAccess } from './access.js';
import {
  MAX_ORDERS_KEPT,
  parseOrder,
  relaySchema,
  requestSchema,
  senderOf,
  SUBJECT,
  token,
  type PcStatus,
  type Relay,
  type RigRequest,
  type RigOrder,
  type SignedOrder,
} from './messages.js';
import { OrderExecutor } from './order-executor.js';
import { remember } from './remember.js';
import { statusOf } from './status.js';

const BEAT_SECONDS = 0.25;
const OTHERS_EVERY_BEATS = 8;
const RELAY_EVERY_BEATS = 40;
const LINK_GRACE_SECONDS = 1;
const FORGET_AFTER_SECONDS = 24 * 3600;
const MAX_OUTCOMES_KEPT = 2000;
/** More orders than this waiting their turn are a flood. */
const MAX_WAITING = 2 * MAX_ORDERS_KEPT;
const ORDERS_IN_A_RELAY = 50;

/** Reads the credentials, so that their faults show before any device is opened. */
export function prepareToJoin(section: RigSection, connect = connectNats): JoinRig {
  const access = accessOf(section);
  return (engine) => new RigMember(section, access, engine, connect);
}

/** Connects an engine to the rig. Nothing that records waits for it. */
class RigMember {
  private readonly nats: NatsLink;
  private readonly executor: OrderExecutor;
  private readonly boot = randomUUID();
  private readonly stopBeating: () => void;
  /** The latest orders are kept by id, to pass on to a PC that missed them. */
  private readonly orders = new Map<string, { signed: SignedOrder; order: RigOrder }>();
  /** Outcomes are kept by id, so that an order or call that is repeated is answered again but not done again. */
  private readonly outcomes = new Map<string, Promise<Outcome>>();
  private readonly others = new Map<string, { state: PcStatus['state'] | null; heard: number }>();
  private turn: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private beats = 0;
  private linkedAt: number;
  private toldState: Relay['state'] | undefined;

  constructor(
    private readonly section: RigSection,
    private readonly access: RigAccess,
    private readonly engine: EngineServices,
    connect: typeof connectNats,
  ) {
    this.linkedAt = engine.time.now();
    this.executor = new OrderExecutor(engine);
    void this.executor.finishInterrupted();
    this.nats = connect(this.access, {
      subjects: [SUBJECT.all, SUBJECT.to(token(engine.name)), SUBJECT.from('*', 'relay')],
      message: (subject, value) => this.receive(subject, value),
      connected: () => {
        this.relay(this.latestOrders(new Set()));
        void this.publishStatus(true);
      },
    });
    this.stopBeating = engine.time.every(BEAT_SECONDS, () => this.beat());
  }

  async close(): Promise<void> {
    this.stopBeating();
    this.publish('relay', { state: 'left' } satisfies Relay);
    this.publish('status', { ...(await this.status(false)), left: true });
    await this.nats.close();
  }

  private beat(): void {
    const { nats, engine } = this;
    if (nats.connected) this.linkedAt = this.engine.time.now();
    const lost = this.engine.time.now() - this.linkedAt > LINK_GRACE_SECONDS && nats.failure;
    engine.reporter.watch('link', lost && `${lost.problem} This PC records by itself. ${lost.remedy}`);
    engine.reporter.watch(
      'denied',
      nats.denied && `The server does not let these credentials speak for ${engine.name}. Use this PC's own.`,
    );
    if (++this.beats % RELAY_EVERY_BEATS === 0) this.relay();
    else if (engine.recorder.state !== this.toldState) this.tellState();
    void this.publishStatus(this.beats % OTHERS_EVERY_BEATS === 0);
  }

  private receive(subject: string, value: unknown): void {
    const sender = senderOf(subject);
    const relay = sender && sender.pc !== this.engine.name ? relaySchema.safeParse(value).data : undefined;
    if (sender && relay) this.receiveRelay(sender.pc, relay);
    const request = subject.startsWith('siempre.from.') ? undefined : requestSchema.safeParse(value).data;
    if (request?.kind === 'roll') void this.publishStatus(true);
    else if (request) void this.answer(request);
  }

  private async answer(request: Exclude<RigRequest, { kind: 'roll' }>): Promise<void> {
    const outcome = await (request.kind === 'order'
      ? this.acceptOrder(request.order)
      : this.call(request.id, request.command as Command));
    // Consoles and the other PCs then know the new state, even if the link fails right after the answer.
    if (this.engine.recorder.state !== this.toldState) this.tellState();
    if (request.kind === 'order' || request.command.type === 'set') await this.publishStatus(false);
    const subject = `reply.${request.console}`;
    if (this.publish(subject, { id: request.id, ...outcome })) return;
    this.publish(subject, {
      id: request.id,
      refusal: { problem: 'The answer is too large for the rig.', remedy: 'Ask on that PC.' },
    });
  }

  private call(id: string, command: Command): Promise<Outcome> {
    const { api } = this.engine;
    if (command.type === 'snapshot') return outcomeOf(api, command);
    if (command.type === 'browse' || (command.type === 'load' && command.path !== undefined)) {
      return Promise.resolve({
        refusal: { problem: 'Over the rig, only takes can be opened.', remedy: 'Choose one on Takes.' },
      });
    }
    return this.once(id, () => outcomeOf(api, command));
  }

  private acceptOrder(signed: SignedOrder): Promise<Outcome> {
    const order = parseOrder(signed);
    if (!order || this.waiting > MAX_WAITING) {
      return Promise.resolve({
        refusal: refusalOf(
          new SiempreError('The order is not valid here.', 'Run the same version on all PCs.'),
        ),
      });
    }
    return this.once(order.id, () => {
      remember(this.orders, order.id, { signed, order }, MAX_ORDERS_KEPT);
      this.executor.noteStop(order);
      this.waiting++;
      const done = this.turn
        .then(() => this.executor.execute(order))
        .then(
          (answer) => ({ answer }),
          (error: unknown) => ({ refusal: refusalOf(error) }),
        );
      // Starts and stops take turns. The rest may wait for a disk, and must not hold those up.
      if (order.kind === 'start' || order.kind === 'stop') this.turn = done;
      return done.finally(() => this.waiting--);
    });
  }

  private once(id: string, work: () => Promise<Outcome>): Promise<Outcome> {
    return this.outcomes.get(id) ?? remember(this.outcomes, id, work(), MAX_OUTCOMES_KEPT);
  }

  private receiveRelay(pc: string, { state, has, orders = [] }: Relay): void {
    // A newcomer has yet to hear of this PC; the next beat tells it.
    if (!this.others.has(pc) && state !== 'left') this.toldState = undefined;
    if (state === 'left') this.others.delete(pc);
    else remember(this.others, pc, { state, heard: this.engine.time.now() }, MAX_PCS);
    const fresh = orders.flatMap((signed) => {
      const order = parseOrder(signed);
      const counts =
        order &&
        !this.outcomes.has(order.id) &&
        isSignedByOperator(signed.body, signed.signature, this.access);
      return counts ? [{ signed, order }] : [];
    });

    for (const { signed } of fresh.sort((a, b) => a.order.issued - b.order.issued))
      void this.acceptOrder(signed);
    const missed = has ? this.latestOrders(new Set(has)) : [];
    if (missed.length > 0)
      this.publish('relay', { state: this.engine.recorder.state, orders: missed } satisfies Relay);
  }

  /** Picks the orders that another PC lacks. Stops and starts come first, as one message holds only so many. */
  private latestOrders(has: ReadonlySet<string>): SignedOrder[] {
    const rank = ({ kind }: RigOrder): number => (kind === 'stop' ? 0 : kind === 'start' ? 1 : 2);
    const lacking = [...this.orders.values()]
      .filter(({ order }) => !has.has(order.id) && this.executor.isWorthPassingOn(order))
      .reverse();
    return lacking
      .sort((a, b) => rank(a.order) - rank(b.order))
      .slice(0, ORDERS_IN_A_RELAY)
      .map(({ signed }) => signed);
  }

  /** Publishes the state without `has`, which would make every PC that is a moment ahead pass the latest order on. */
  private tellState(): void {
    this.toldState = this.engine.recorder.state;
    this.publish('relay', { state: this.toldState } satisfies Relay);
  }

  private relay(orders?: SignedOrder[]): void {
    this.toldState = this.engine.recorder.state;
    this.publish('relay', { state: this.toldState, has: [...this.orders.keys()], orders } satisfies Relay);
  }

  private async status(withOthers: boolean): Promise<PcStatus> {
    const now = this.engine.time.now();
    const expected = (this.section.pcs ?? []).filter(
      (name) => name !== this.engine.name && !this.others.has(name),
    );
    const others = [
      ...[...this.others]
        .map(([name, { state, heard }]) => ({ name, state, age: Math.round(now - heard) }))
        .filter(({ age }) => age < FORGET_AFTER_SECONDS),
      ...expected.map((name) => ({ name, state: null, age: FORGET_AFTER_SECONDS })),
    ];
    const ssh = this.section.ssh ?? (SSH_HOST.test(hostname()) ? hostname() : null);
    return {
      ...(await statusOf(this.engine)),
      boot: this.boot,
      ssh,
      rigTake: this.executor.rigTake,
      others: withOthers ? others : undefined,
    };
  }

  private async publishStatus(withOthers: boolean): Promise<void> {
    if (this.nats.connected) this.publish('status', await this.status(withOthers));
  }

  private publish(kind: string, value: unknown): boolean {
    return this.nats.publish(SUBJECT.from(token(this.engine.name), kind), value);
  }
}
