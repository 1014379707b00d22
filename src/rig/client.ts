import { randomBytes } from 'node:crypto';
import type { connectNats, NatsLink } from '../devices/nats/connection.js';
import type { Time } from '../devices/time.js';
import type { Outcome } from '../engine/control/wire.js';
import { SiempreError } from '../support/errors.js';
import type { RigAccess } from './access.js';
import { replySchema, senderOf, statusSchema, SUBJECT, token, type RigRequest } from './messages.js';
import { remember } from './remember.js';
import { Roster } from './roster.js';

type AddressedRequest = Exclude<RigRequest, { kind: 'roll' }>;
type Without<Union, Key extends string> = Union extends unknown ? Omit<Union, Key> : never;

interface Delivery {
  readonly request: AddressedRequest;
  readonly waitingFor: Set<string>;
  readonly outcomes: Map<string, Outcome>;
  readonly giveUpAt: number;
  readonly sent: number;
  progress(): void;
}

const REPEAT_SECONDS = 0.25;
const MAX_DELIVERIES = 1000;

export function newId(): string {
  return randomBytes(9).toString('base64url');
}

/** Sends a console's requests to the PCs. NATS drops messages in an outage, so each is repeated until answered. */
export class RigClient {
  readonly roster = new Roster();
  readonly nats: NatsLink;
  private readonly id = newId();
  private readonly deliveries = new Map<string, Delivery>();
  private readonly stopRepeating: () => void;

  constructor(
    access: RigAccess,
    readonly time: Time,
    connect: typeof connectNats,
  ) {
    this.nats = connect(access, {
      subjects: [SUBJECT.from('*', 'status'), SUBJECT.from('*', `reply.${this.id}`)],
      message: (subject, value) => this.receive(subject, value),
      connected: () => this.nats.publish(SUBJECT.all, { kind: 'roll' } satisfies RigRequest),
    });
    this.stopRepeating = time.every(REPEAT_SECONDS, () => this.repeat());
  }

  /**
   * Resolves with the answers once all PCs within reach have given theirs, or after `timeout` seconds.
   * To the rest it goes on repeating the request for `repeatFor` seconds.
   */
  deliver(
    addressed: Without<AddressedRequest, 'console' | 'id'>,
    pcs: readonly string[],
    timeout: number,
    repeatFor = timeout,
  ): Promise<Map<string, Outcome>> {
    if (this.nats.denied) return Promise.reject(notAllowed());
    const sent = this.time.now();
    const request = { ...addressed, console: this.id, id: newId() };
    const awaited = pcs.filter((pc) => this.roster.present(sent).has(pc));
    const outcomes = new Map<string, Outcome>();
    return new Promise((resolve, reject) => {
      const progress = (): void => {
        if (this.nats.denied) reject(notAllowed());
        else if (awaited.every((pc) => outcomes.has(pc)) || this.time.now() > sent + timeout)
          resolve(outcomes);
      };
      const delivery = {
        request,
        waitingFor: new Set(pcs),
        outcomes,
        giveUpAt: sent + repeatFor,
        sent,
        progress,
      };
      remember(this.deliveries, request.id, delivery, MAX_DELIVERIES);
      // An order goes to all at once, also to any PC that this console has not heard of.
      if (request.kind === 'order') this.nats.publish(SUBJECT.all, request);
      else for (const pc of pcs) this.nats.publish(SUBJECT.to(token(pc)), request);
      progress();
    });
  }

  /** Lists the PCs that have not yet answered an order. */
  get unconfirmed(): string[] {
    const orders = [...this.deliveries.values()].filter(
      ({ request, sent }) => request.kind === 'order' && this.time.now() - sent > 1,
    );
    return [...new Set(orders.flatMap(({ waitingFor }) => [...waitingFor]))];
  }

  close(): Promise<void> {
    this.stopRepeating();
    return this.nats.close();
  }

  private receive(subject: string, value: unknown): void {
    const sender = senderOf(subject);
    if (sender?.kind === 'status') {
      const status = statusSchema.safeParse(value).data;
      if (status) this.roster.hear(sender.pc, status, this.time.now());
      return;
    }
    const reply = replySchema.safeParse(value).data;
    const delivery = reply && this.deliveries.get(reply.id);
    if (!sender || !delivery) return;
    delivery.waitingFor.delete(sender.pc);
    delivery.outcomes.set(
      sender.pc,
      'refusal' in reply ? { refusal: reply.refusal } : { answer: reply.answer },
    );
    delivery.progress();
  }

  private repeat(): void {
    const now = this.time.now();
    const present = this.roster.present(now);
    for (const [id, delivery] of this.deliveries) {
      const { request, waitingFor, giveUpAt, sent } = delivery;
      delivery.progress();
      if (waitingFor.size === 0 || now > giveUpAt || this.nats.denied) this.deliveries.delete(id);
      else if (now - sent > REPEAT_SECONDS) {
        for (const pc of waitingFor) if (present.has(pc)) this.nats.publish(SUBJECT.to(token(pc)), request);
      }
    }
  }
}

function notAllowed(): SiempreError {
  return new SiempreError("These credentials may not command the rig's PCs.", "Use the operator's.");
}
