/** Runs gst-launch, and reads what it prints: caps and messages on standard output, and its log on standard error. */
import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { SiempreError } from '../../support/errors.js';
import { printable, quoted } from '../../support/text.js';
import { DeviceError, type Diagnosis } from '../input/device.js';
import { GST_LAUNCH, Program } from '../programs/program.js';
import { systemTime } from '../time.js';

/** GStreamer's first run on a PC makes a list of its plug-ins, which takes some seconds. */
export const START_WAIT_SECONDS = 40;
const KEPT_LINES = 50;
const LONGEST_LINE = 400;
const LONGEST_COMPLAINT = 120;

/** A line of the log has its time, process and thread before its level, and its place in the source after that. */
const LOG_LINE = /^[\d:.]+ +\d+ +0x\w+ +([A-Z]+) +\S+ \S+?:\d+:\S*?:(?:<\S+>)? +(.*)/;
const SOURCE_CAPS = /\/Gst\w+Src:([\w-]+)\.GstPad:src: caps = (.+)/;

const PACKAGES: readonly (readonly [RegExp, string])[] = [
  [/^(decklink|timecodestamper)/, 'bad'],
  [/^(matroskamux|capssetter|v4l2src|jpegdec)$/, 'good'],
];

interface LaunchOptions {
  /** These become its descriptors from 3 on. */
  readonly descriptors?: readonly (Socket | 'pipe' | number)[];
  /** These categories of the log say more than their warnings, as in `decklink:5`. */
  readonly log?: string;
  /** This gets every line that it prints. */
  readonly read?: (line: string) => void;
}

export class GstLaunch {
  /** Resolves with its exit code, or with null after a signal, once all its lines have been read. */
  readonly exited: Promise<number | null>;
  /** This holds the latest caps of each source element, by its name. */
  readonly caps = new Map<string, string>();
  private readonly program: Program;
  private readonly messages: { readonly text: string; readonly time: number }[] = [];

  constructor(
    private readonly pipeline: readonly string[],
    { descriptors = [], log, read }: LaunchOptions = {},
  ) {
    const environment = { GST_DEBUG: log ? `2,${log}` : '2', GST_DEBUG_NO_COLOR: '1', GST_DEBUG_FILE: '' };
    const stdio = ['ignore', 'pipe', 'pipe', ...descriptors] as const;
    // Without --no-fault, it would outlive a crash in a driver, to wait for a debugger.
    this.program = new Program(GST_LAUNCH, ['--no-fault', '-m', '-v', ...pipeline], [...stdio], environment);
    this.exited = this.program.exited;
    const { stdout, stderr } = this.child;
    createInterface(stdout!).on('line', (line) => {
      const [, element, caps] = SOURCE_CAPS.exec(line) ?? [];
      if (element && caps && caps !== 'NULL') this.caps.set(element, caps);
      read?.(line);
    });
    createInterface(stderr!).on('line', (line) => {
      const [, level, text = line] = LOG_LINE.exec(line) ?? [];
      if (level !== 'DEBUG' && level !== 'INFO') this.keep(level ? `${level} ${text}` : text);
      read?.(text);
    });
  }

  get child(): ChildProcess {
    return this.program.child;
  }

  /** Gives its last warnings and errors as one text. */
  get complaints(): string {
    return this.complaintsWithin(Infinity);
  }

  complaintsWithin(seconds: number): string {
    const since = systemTime.now() - seconds;
    return this.messages.flatMap(({ text, time }) => (time > since ? text : [])).join('\n');
  }

  get diagnosis(): Diagnosis {
    return {
      asked: `${GST_LAUNCH} ${this.pipeline.join(' ')}`,
      gave: [...this.caps.values()].join('; '),
      messages: this.messages.map(({ text }) => text),
    };
  }

  /** Tells whether it has ended badly by itself. */
  get hasFailed(): boolean {
    const { exitCode, signalCode } = this.child;
    return Boolean(exitCode) || (signalCode !== null && signalCode !== 'SIGKILL');
  }

  get missingPlugIn(): SiempreError | undefined {
    const element = /no element "(\w+)"/.exec(this.complaints)?.[1];
    if (!element) return undefined;
    const set = PACKAGES.find(([pattern]) => pattern.test(element))?.[1] ?? 'base';
    return new SiempreError(
      `GStreamer lacks the plug-in ${element}.`,
      `Install gstreamer1.0-plugins-${set}.`,
    );
  }

  /** Words a failure whose cause we do not know, with GStreamer's own complaint. */
  failure(device: string): SiempreError {
    // The first error is the cause, and its detail stands on the line after its place in the source.
    const [, error, detail] =
      /^ERROR: from element \S+ (.+)(?:\nAdditional debug info:\n.*:\n(.+))?/m.exec(this.complaints) ?? [];
    const said = error ? [error, detail].join(' ').trim() : this.messages.at(-1)?.text;
    const reason = this.child.signalCode ?? (said ? quoted(said, LONGEST_COMPLAINT) : this.program.reason);
    return new SiempreError(
      `GStreamer stopped capturing ${device}: ${reason}.`,
      'Run again with SIEMPRE_DEBUG=1 to see what it prints.',
    );
  }

  /** Adds what it was asked and said to a refusal, for `doctor --report`. */
  diagnosed(error: unknown): unknown {
    return error instanceof SiempreError
      ? new DeviceError(error.problem, error.remedy, this.diagnosis)
      : error;
  }

  /** Waits until it ends, `enough` resolves or `cancel` is set off, and then makes sure that it has gone. */
  async finish(cancel?: AbortSignal, enough = new Promise<void>(() => undefined)): Promise<void> {
    const stop = (): void => void this.kill();
    cancel?.addEventListener('abort', stop);
    if (!cancel?.aborted) await systemTime.within(START_WAIT_SECONDS, Promise.race([this.exited, enough]));
    cancel?.removeEventListener('abort', stop);
    await this.kill();
    cancel?.throwIfAborted();
  }

  kill(): Promise<void> {
    return this.program.kill();
  }

  private keep(line: string): void {
    const text = printable(line.slice(0, LONGEST_LINE)).trim();
    if (!text) return;
    if (text === this.messages.at(-1)?.text) this.messages.pop();
    if (this.messages.push({ text, time: systemTime.now() }) > KEPT_LINES) this.messages.shift();
  }
}
