import { printable, quoted } from '../../support/text.js';
import type { Time } from '../time.js';

const MAX_LINES = 50;
const MAX_TEXT = 200;
/** An error that is older than this is no longer offered as a cause. */
const RECENT_SECONDS = 60;

/** Keeps QTM's last errors and events, for alarms and for `doctor --report`. */
export class Transcript {
  readonly lines: string[] = [];
  private lastError = { text: '', time: -Infinity };

  constructor(
    private readonly time: Time,
    private readonly password: string | undefined,
  ) {}

  /** This is a sentence to follow another, or nothing if QTM has not complained lately. */
  get complaint(): string {
    const { text, time } = this.lastError;
    return this.time.now() - time < RECENT_SECONDS ? ` Its last error was ${quoted(text, 100)}.` : '';
  }

  /** Nothing says that QTM never repeats a command in its answer. */
  withoutPassword(text: string): string {
    return this.password ? text.replaceAll(this.password, '…') : text;
  }

  add(kind: 'error' | 'event' | 'link', said: string): void {
    const text = printable(this.withoutPassword(said).slice(0, MAX_TEXT));
    if (kind === 'error') this.lastError = { text, time: this.time.now() };
    const line = `${kind}: ${text}`;
    if (this.lines.at(-1)?.endsWith(line)) return;
    if (this.lines.push(`${this.time.date().toISOString()} ${line}`) > MAX_LINES) this.lines.shift();
  }
}
