import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import type { ReadStream, WriteStream } from 'node:tty';
import { systemTime } from '../../devices/time.js';
import type { Size } from '../text.js';
import { AnswerFilter, ASK_STATUS } from './answers.js';
import { Receipts } from './receipts.js';

/** This turns on the alternate screen and bracketed paste, and turns off the cursor and wrapping at the margin. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const LEAVE = '\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';
/** On the way out the console waits for an answer, which would otherwise be typed into the shell. */
const LAST_ANSWER_SECONDS = 2;
/** A terminal that has not answered so far gets less time. */
const FIRST_ANSWER_SECONDS = 0.2;

interface Handle {
  setBlocking?(blocking: boolean): void;
}

/**
 * Holds the full screen and the keyboard for the console. SSH buffers megabytes, so a write that succeeds
 * says nothing of what the operator sees. Each frame therefore ends by asking the terminal for its status,
 * and the next one waits for the answer. A terminal that never answers is paced by its buffer alone.
 */
export class Terminal extends EventEmitter<{ ready: [] }> {
  /** This passes what was typed to Ink, which expects a terminal. */
  readonly keys = Object.assign(new PassThrough(), { isTTY: true, setRawMode: noop, ref: noop, unref: noop });
  private unwritten = 0;
  private entered = true;
  private answers = false;
  private readonly receipts = new Receipts();
  private typed = false;
  private readonly filter = new AnswerFilter(
    (keys) => {
      this.typed = true;
      this.keys.write(keys);
    },
    () => this.answered(),
  );
  private readonly read = (text: string): void => this.filter.push(text);

  constructor(
    private readonly input: ReadStream,
    private readonly output: WriteStream,
  ) {
    super();
    // Node blocks on a terminal by default, and a stalled link would then hold up signals as well.
    (output as WriteStream & { _handle?: Handle })._handle?.setBlocking?.(false);
    input.setRawMode(true).setEncoding('utf8').on('data', this.read);
    process.on('exit', this.restore);
    this.write(ENTER + ASK_STATUS);
  }

  get size(): Size {
    return { width: this.output.columns || 80, height: this.output.rows || 24 };
  }

  get lag(): number {
    return this.receipts.lag;
  }

  /** Draws what `frame` gives, unless the last frame is still on its way. */
  draw(frame: () => string): void {
    if (this.unwritten > 0 || !this.entered) return;
    const next = this.answers ? this.receipts.next(performance.now(), this.typed) : 'frame';
    if (next === 'question') this.write(ASK_STATUS);
    if (next !== 'frame') return;
    const text = frame();
    this.typed = false;
    if (text === '') return;
    if (this.answers) this.receipts.sentFrame(performance.now());
    this.write(this.answers ? text + ASK_STATUS : text);
  }

  /** Takes the terminal back after another program has had it. */
  reenter(): void {
    this.write(ENTER);
  }

  async leave(hungUp: boolean): Promise<void> {
    this.restore();
    const owed = (): boolean => !this.answers || this.receipts.open > 0;
    const settled = new Promise<void>((resolve) => this.on('ready', () => owed() || resolve()));
    if (!hungUp && owed())
      await systemTime.within(this.answers ? LAST_ANSWER_SECONDS : FIRST_ANSWER_SECONDS, settled);
    this.filter.close();
    this.input.off('data', this.read).setRawMode(false).pause();
  }

  private readonly restore = (): void => {
    this.write(LEAVE);
    this.entered = false;
    process.off('exit', this.restore);
  };

  private answered(): void {
    this.receipts.answered(performance.now());
    this.answers = true;
    this.emit('ready');
  }

  private write(text: string): void {
    if (!this.entered) return;
    this.unwritten++;
    this.output.write(text, () => {
      this.unwritten--;
      this.emit('ready');
    });
  }
}

function noop(): void {
  // The terminal's modes are set here, and not by Ink.
}
