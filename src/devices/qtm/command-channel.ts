import type { QtmText } from '../../formats/qtm/protocol.js';
import type { QtmConnection } from './link.js';

/** QTM has not answered, or is gone. The message continues the sentence "QTM …". */
export class Unanswered extends Error {}

interface PendingCommand {
  readonly command: string | undefined;
  readonly resolve: (answer: QtmText) => void;
  readonly reject: (error: Unanswered) => void;
  timeoutBeats: number;
  /** This error came while the command waited. It is the answer if no other comes. */
  complaint?: QtmText;
}

/** An error in unknown words is taken for a command's refusal after this many beats. */
const COMPLAINT_BEATS = 8;
const CONTROL_REFUSAL =
  /master|password|control disabled|measurement|not connected|not capturing|too long|write access|directory|parse error/i;
const SECTION = /<(?:The_)?(General|3D|6D|Analog)[\s/>]/;

function isAnswerTo(command: string | undefined, { kind, text }: QtmText): boolean {
  if (command === undefined) return true;
  const [verb, section] = command.split(' ');
  if (kind === 'xml') return verb === 'GetParameters' && (SECTION.exec(text)?.[1] ?? section) === section;
  if (/^Parameters not available/i.test(text)) return verb === 'GetParameters';
  if (verb === 'Version') return kind === 'answer' || /version|parse error/i.test(text);
  if (verb === 'QTMVersion') return kind === 'answer';
  return verb !== 'GetParameters' && (kind === 'answer' || CONTROL_REFUSAL.test(text));
}

/** Pairs commands with answers, which carry no number but come in order. An error may come between them. */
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

  /** Sends a command that has no answer in words. */
  tell(command: string): void {
    this.link?.send(command);
  }

  /** Without a command, waits for what QTM says first. */
  ask(command: string | undefined, timeoutBeats: number): Promise<QtmText> {
    if (this.ended) return Promise.reject(this.ended);
    if (command !== undefined) this.tell(command);
    return new Promise((resolve, reject) => this.open.push({ command, resolve, reject, timeoutBeats }));
  }

  /** Returns false for what answers no command. */
  answer(answer: QtmText): boolean {
    const [first] = this.open;
    const at = this.open.findIndex(({ command }) => isAnswerTo(command, answer));
    if (
      at < 0 ||
      (at > 0 && answer.kind === 'error' && !first?.complaint && CONTROL_REFUSAL.test(answer.text))
    ) {
      if (first && answer.kind === 'error' && !first.complaint)
        Object.assign(first, { complaint: answer, timeoutBeats: COMPLAINT_BEATS });
      return false;
    }
    // The commands before it were refused in unknown words, or their datagrams are late or lost.
    while (this.open[0]?.complaint && !isAnswerTo(this.open[0].command, answer)) this.giveUp();
    const answered = this.open.findIndex(({ command }) => isAnswerTo(command, answer));
    this.open.splice(answered, 1)[0]!.resolve(answer);
    return true;
  }

  /** A timeout is counted in beats and not by the clock, so that a stall of our own is not taken for QTM's. */
  beat(): void {
    this.wake();
    const [command] = this.open;
    if (command && --command.timeoutBeats < 0) this.giveUp();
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

  private giveUp(): void {
    const { complaint, resolve, reject } = this.open.shift()!;
    if (complaint) resolve(complaint);
    else reject(new Unanswered('does not answer'));
  }
}
