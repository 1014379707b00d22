/** Turns the control API into messages, for any transport that can carry JSON both ways. */
import { systemTime } from '../../devices/time.js';
import { SiempreError } from '../../support/errors.js';
import { refusalOf, type Refusal } from '../../support/refusal.js';
import type { Answers, Command, ControlApi, Link } from './commands.js';

export type Outcome = { readonly answer: unknown } | { readonly refusal: Refusal };
export type Reply = Outcome & { readonly id: number };

export interface Call {
  readonly id: number;
  readonly command: Command;
  /** It was sent at this time on the monotonic clock, which both ends share. */
  readonly sent?: number;
}

/** A mark or note keeps the instant at which it was given, however long it then waited for the engine. */
export function givenAt(time: number | undefined, command: Command): Command {
  const waited = systemTime.now() - (time ?? Infinity);
  // What comes over a socket has not been checked yet, and may be no command at all.
  if (!(waited > 0) || (command?.type !== 'mark' && command?.type !== 'note')) return command;
  const { ago = 0 } = command;
  return ago >= 0 ? { ...command, ago: ago + waited } : command;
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
      this.send({ id: this.serial, command, sent: systemTime.now() });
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
