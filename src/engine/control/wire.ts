/** Turns the control API into messages, for any transport that can carry JSON both ways. */
import { SiempreError } from '../../support/errors.js';
import { refusalOf, type Refusal } from '../../support/refusal.js';
import type { Answers, Command, ControlApi, Link } from './commands.js';

export type Outcome = { readonly answer: unknown } | { readonly refusal: Refusal };
export type Reply = Outcome & { readonly id: number };

export interface Call {
  readonly id: number;
  readonly command: Command;
}

/** The engine checks the command itself, so it may come from anywhere. */
export function outcomeOf(api: ControlApi, command: Command): Promise<Outcome> {
  return api.request(command).then(
    (answer) => ({ answer }),
    (error: unknown) => ({ refusal: refusalOf(error) }),
  );
}

/** Serves as the caller's end of a transport that keeps messages in order and loses none. */
export class RemoteLink implements Link {
  private markClosed = (): void => undefined;
  readonly closed = new Promise<void>((resolve) => (this.markClosed = resolve));
  private readonly waiting = new Map<number, (outcome: Outcome) => void>();
  private serial = 0;
  private gone: Refusal | undefined;

  constructor(private readonly send: (call: Call) => void) {}

  async request<Given extends Command>(command: Given): Promise<Answers[Given['type']]> {
    const outcome = await new Promise<Outcome>((resolve) => {
      if (this.gone) return resolve({ refusal: this.gone });
      this.waiting.set(++this.serial, resolve);
      this.send({ id: this.serial, command });
    });
    if ('refusal' in outcome) throw new SiempreError(outcome.refusal.problem, outcome.refusal.remedy);
    return outcome.answer as Answers[Given['type']];
  }

  receive(reply: Reply): void {
    this.waiting.get(reply.id)?.(reply);
    this.waiting.delete(reply.id);
  }

  end(refusal: Refusal): void {
    this.gone ??= refusal;
    for (const id of [...this.waiting.keys()]) this.receive({ id, refusal: this.gone });
    this.markClosed();
  }
}
