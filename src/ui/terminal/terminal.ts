import type { WriteStream } from 'node:tty';
import type { Size } from '../text.js';

/** The alternate screen, no cursor, no wrapping at the margin, and pastes marked as such. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const LEAVE = '\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';

interface Handle {
  setBlocking?(blocking: boolean): void;
}

/** The full screen, for as long as the console has it. */
export class Terminal {
  private unwritten = 0;
  private entered = true;

  constructor(private readonly stream: WriteStream) {
    // Node blocks on a terminal by default, and a stalled link would then hold up signals as well.
    this.handle?.setBlocking?.(false);
    process.on('exit', this.leave);
    this.write(ENTER);
  }

  get size(): Size {
    return { width: this.stream.columns || 80, height: this.stream.rows || 24 };
  }

  /** Whether it has taken all that was written. A slow link gets fewer frames, and no backlog. */
  get ready(): boolean {
    return this.unwritten === 0;
  }

  write(text: string): void {
    if (text === '' || !this.entered) return;
    this.unwritten++;
    this.stream.write(text, () => this.unwritten--);
  }

  readonly leave = (): void => {
    this.write(LEAVE);
    this.entered = false;
    process.off('exit', this.leave);
  };

  private get handle(): Handle | undefined {
    return (this.stream as WriteStream & { _handle?: Handle })._handle;
  }
}
