/** Every terminal since the VT100 answers this device status report once it has shown all that came before. */
export const ASK_STATUS = '\x1b[5n';
const STATUS_OK = '\x1b[0n';

/** The rest of an escape sequence gets this many milliseconds to come. Alone, the first byte is the Esc key. */
const AFTER_ESCAPE = 40;
const WITHIN_SEQUENCE = 2000;

/** Separates the terminal's answers from the keys. A slow link can cut either in two, and a half must not act as keys. */
export class AnswerFilter {
  private held = '';
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly onKeys: (keys: string) => void,
    private readonly onAnswer: () => void,
  ) {}

  push(text: string): void {
    this.close();
    const parts = (this.held + text).split(STATUS_OK);
    const last = parts.pop()!;
    const escape = last.lastIndexOf('\x1b');
    const unfinished = escape >= 0 && /^(O|\[[\d;]{0,16})?$/.test(last.slice(escape + 1));
    this.held = unfinished ? last.slice(escape) : '';
    const keys = parts.join('') + (unfinished ? last.slice(0, escape) : last);
    if (keys !== '') this.onKeys(keys);
    parts.forEach(() => this.onAnswer());
    if (!unfinished) return;
    const isKey = !this.held.includes('[');
    this.timer = setTimeout(
      () => {
        if (isKey) this.onKeys(this.held);
        this.held = '';
      },
      isKey ? AFTER_ESCAPE : WITHIN_SEQUENCE,
    );
  }

  close(): void {
    clearTimeout(this.timer);
  }
}
