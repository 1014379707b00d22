import type { QtmText } from '../../formats/qtm/protocol.js';
import type { QtmConnection } from './link.js';

/** QTM has not answered, or is gone. The message continues the sentence "QTM …". */
export class Unanswered extends Error {}

interface PendingCommand {
  readonly resolve: (answer: QtmText) => void;
  readonly reject: (error: Unanswered) => void;
  timeoutBeats: number;
}

/** Pairs commands with answers, which carry no number but come in order. */
export class CommandChannel {
  private readonly open: PendingCommand[] = [];
  private ended: Unanswered | undefined;
  private link: QtmConnection | undefined;
  private wake = (): void => undefined;

  begin(link: QtmConnection): void {
    if (this.ended) link.close();
    else this.link = link;
  }

  get busy(): boolean {
    return this.open.length > 0;
  }

  /** Without a command, waits for what QTM says first. */
  ask(command: string | undefined, timeoutBeats: number): Promise<QtmText> {
    if (this.ended) return Promise.reject(this.ended);
    if (command !== undefined) this.link?.send(command);
    return new Promise((resolve, reject) => this.open.push({ resolve, reject, timeoutBeats }));
  }

  /** Returns false for an answer that nobody asked for. */
  answer(answer: QtmText): boolean {
    const command = this.open.shift();
    command?.resolve(answer);
    return command !== undefined;
  }

  /** A timeout is counted in beats and not by the clock, so that a stall of our own is not taken for QTM's. */
  beat(): void {
    this.wake();
    const [command] = this.open;
    if (command && --command.timeoutBeats < 0) this.open.shift()?.reject(new Unanswered('does not answer'));
  }

  /** Rejects as soon as the channel has ended. */
  async nextBeat(): Promise<void> {
    if (!this.ended) await new Promise<void>((resolve) => (this.wake = resolve));
    this.check();
  }

  check(): void {
    if (this.ended) throw this.ended;
  }

  end(cause: string): void {
    this.ended ??= new Unanswered(cause);
    for (const { reject } of this.open.splice(0)) reject(this.ended);
    this.link?.close();
    this.link = undefined;
    this.wake();
  }
}
