/** Starts GStreamer and ffmpeg, always from a list of arguments. */
import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { delimiter, join } from 'node:path';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { systemTime } from '../time.js';

export const GST_LAUNCH = 'gst-launch-1.0';
type ProgramName = typeof GST_LAUNCH | 'ffmpeg' | 'ffprobe';

const KEPT_COMPLAINTS = 4000;
const BACKGROUND_NICENESS = 5;

/** Lets sound and recording come before a process. On Linux, 0 stands for the calling thread alone. */
export function lowerPriority(pid: number): void {
  try {
    setPriority(pid, Math.max(BACKGROUND_NICENESS, getPriority()));
  } catch {
    // The process has ended already, or the system does not allow it, and it runs as it is.
  }
}

export function isInstalled(program: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

export function checkInstalled(program: ProgramName): void {
  if (isInstalled(program)) return;
  throw program === GST_LAUNCH
    ? new SiempreError(
        'GStreamer, which captures video, is not installed.',
        'Install gstreamer1.0-tools, gstreamer1.0-plugins-base and gstreamer1.0-plugins-good.',
      )
    : new SiempreError(`Video needs ${program}, which is not installed.`, 'Install ffmpeg.');
}

/** Runs a child that Ctrl-C does not reach, and that does not outlive us. */
export class Program {
  readonly child: ChildProcess;
  /** Resolves with its exit code, or with null after a signal. */
  readonly exited: Promise<number | null>;
  /** Holds the end of its standard error, in English. */
  complaints = '';

  /** Standard error, `stdio[2]`, must be a pipe. */
  constructor(name: ProgramName, words: readonly string[], stdio: StdioOptions, env: NodeJS.ProcessEnv = {}) {
    // A broken pipe ends a child only when it writes, and one that waits for a signal never does.
    const [command = name, ...rest] = isInstalled('setpriv') ? ['setpriv', '--pdeathsig', 'KILL', name] : [];
    this.child = spawn(command, [...rest, ...words], {
      stdio,
      detached: true,
      env: { ...process.env, LC_ALL: 'C.UTF-8', LANGUAGE: 'C', ...env },
    });
    for (const pipe of this.child.stdio) pipe?.on('error', () => undefined);
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      if (process.env.SIEMPRE_DEBUG) process.stderr.write(text);
      this.complaints = (this.complaints + text).slice(-KEPT_COMPLAINTS);
    });
    this.exited = new Promise((resolve) => {
      this.child.on('close', resolve).on('error', (error) => {
        this.complaints = error.message;
        resolve(null);
      });
    });
  }

  /** Gives its last complaint, for use in a message. */
  get reason(): string {
    const line = this.complaints.trim().split('\n').at(-1);
    return line
      ? quoted(line.split(/: |\] /).at(-1) ?? '', 120)
      : (this.child.signalCode ?? 'no reason given');
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    // A process stuck in a driver outlasts even SIGKILL.
    await systemTime.within(2, this.exited);
  }
}

/** Runs a program to its end, and returns what it printed. `failure` words its last complaint. */
export async function outputOf(
  name: ProgramName,
  words: readonly string[],
  failure: (reason: string) => SiempreError,
): Promise<string> {
  checkInstalled(name);
  const program = new Program(name, words, ['ignore', 'pipe', 'pipe']);
  let output = '';
  program.child.stdout?.setEncoding('utf8').on('data', (text: string) => (output += text));
  if ((await program.exited) !== 0) throw failure(program.reason);
  return output;
}

/** Splits our own text into a program's arguments. Nothing in it may hold a space of its own. */
export function words(text: string): string[] {
  return text.trim().split(/\s+/);
}
