/** Results go to standard output; messages and progress go to standard error. */
import { printable } from '../support/text.js';

export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

export function tell(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

/** JSON leaves the C1 controls as they are, and some terminals obey them. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\u009f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

export function printJson(value: unknown): void {
  process.stdout.write(`${toJson(value)}\n`);
}

const BAR_CELLS = 30;

/** The bar is drawn only where standard error is a terminal. */
export class Progress {
  private percent = -1;

  constructor(private readonly title: string) {}

  /** `share` runs from 0 to 1. */
  show(share: number): void {
    const percent = Math.floor(100 * Math.min(1, share));
    if (!process.stderr.isTTY || percent === this.percent) return;
    this.percent = percent;
    const bar = '#'.repeat(Math.round((percent * BAR_CELLS) / 100)).padEnd(BAR_CELLS, '.');
    process.stderr.write(
      `\r[${bar}] ${String(percent).padStart(3)}% ${printable(this.title).slice(0, 40)}\x1b[K`,
    );
  }

  clear(): void {
    if (this.percent >= 0) process.stderr.write('\r\x1b[K');
    this.percent = -1;
  }
}
