import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { quoted } from '../../../support/text.js';
import { DeviceError } from '../../input/device.js';
import { openEnds, type ChildPipe } from '../../programs/pipe.js';
import { systemTime } from '../../time.js';
import {
  packetReader,
  sendPacket,
  STARTED_LINE,
  type Answer,
  type DriverJob,
  type Packet,
} from './messages.js';

const CHILD = fileURLToPath(new URL('./child.js', import.meta.url));
/**
 * The child only passes blocks on, so it needs little heap. Node refuses to start with a flag that V8 has dropped, so
 * only flags that Node itself supports belong here.
 */
const NODE_FLAGS = ['--max-semi-space-size=1', '--v8-pool-size=1'];
const ANSWER_SECONDS = 20;
/** The watchdog counts its checks, a second apart, so that a stall of our own thread is not blamed on the driver. */
const MAX_SILENT_CHECKS = 4;
const KEPT_CHARACTERS = 8000;
/** Linux holds a little less than this in a pipe, so one read takes all that waits. */
const READ_BYTES = 1 << 18;

/** Starts a driver's child process, talks to it, and watches that it keeps running. */
export class DriverProcess {
  readonly asked: string;
  private readonly child: ChildProcess;
  private readonly pipe: Duplex;
  private readonly exited: Promise<void>;
  private readonly firstAnswer: Promise<Answer>;
  private answered: (answer: Answer) => void = () => undefined;
  private listener: { packet(packet: Packet): void; failed(cause: string): void } | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private silentChecks = 0;
  private printed = '';
  private readonly read = packetReader((packet) => this.receive(packet));

  /**
   * Captured sound is read into one buffer, through a pipe that needs a temporary folder for a moment. Node's usual
   * pipe serves where none can be made, and for a card that comes back, which must not wait for any disk.
   */
  static async start(job: DriverJob): Promise<DriverProcess> {
    if (job.kind !== 'capture' || job.first) return new DriverProcess(job, undefined);
    const buffer = new Uint8Array(READ_BYTES);
    const callback = (length: number): boolean => {
      driver.read(buffer.subarray(0, length));
      return true;
    };
    const driver = new DriverProcess(job, await openEnds({ buffer, callback }).catch(() => undefined));
    return driver;
  }

  private constructor(job: DriverJob, ends: Omit<ChildPipe, 'closed'> | undefined) {
    this.asked =
      job.kind === 'list'
        ? 'a list of cards'
        : `${job.kind} on ${quoted(job.device, Infinity)}: ${job.channelCount} channels, ${job.sampleRate ?? 'any'} Hz, ${job.format}, a buffer of ${job.buffer} s`;
    this.firstAnswer = new Promise((resolve) => (this.answered = resolve));
    // Its own process group keeps Ctrl-C from ending it before the take is closed.
    this.child = spawn(process.execPath, [...NODE_FLAGS, CHILD, JSON.stringify(job)], {
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe', ends?.childEnd ?? 'pipe'],
      env: { JACK_NO_START_SERVER: '1', ...process.env },
    });
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      if (process.env.SIEMPRE_DEBUG) process.stderr.write(text);
      this.printed = (this.printed + text).slice(-KEPT_CHARACTERS);
    });
    ends?.childEnd.destroy();
    this.pipe =
      ends?.ownEnd ?? (this.child.stdio[3] as Duplex).on('data', this.read).on('error', () => undefined);
    const isAllRead = new Promise((resolve) => this.pipe.on('close', resolve));
    this.exited = new Promise((resolve) => {
      const ended = (): void => {
        this.fail(
          `The sound driver stopped${this.child.signalCode ? ` with ${this.child.signalCode}` : ''}${this.complaint}.`,
        );
        resolve();
      };
      this.child.on('close', () => void isAllRead.then(ended)).on('error', ended);
    });
  }

  /** These are the last lines that the driver has printed. */
  get messages(): string[] {
    return this.printed.split('\n').filter((line) => line.trim() !== '' && line !== STARTED_LINE);
  }

  /** Waits for the driver's answer to its job. A refusal is thrown, and ends the process. */
  async answer<Kind extends Answer['kind']>(kind: Kind): Promise<Extract<Answer, { kind: Kind }>> {
    const answer = await systemTime.within(ANSWER_SECONDS, this.firstAnswer);
    if (answer?.kind === kind) return answer as Extract<Answer, { kind: Kind }>;
    await this.close();
    const { problem, remedy } =
      answer?.kind === 'failed'
        ? answer
        : {
            problem: `The sound driver does not answer${this.complaint}.`,
            remedy: 'Plug the card in again, or restart the sound server.',
          };
    throw new DeviceError(problem, remedy, { asked: this.asked, gave: 'nothing', messages: this.messages });
  }

  listen(listener: NonNullable<DriverProcess['listener']>): void {
    this.listener = listener;
    this.watchdog = setInterval(() => {
      if (++this.silentChecks >= MAX_SILENT_CHECKS)
        this.fail(`The sound card stopped running${this.complaint || ', as when it is unplugged'}.`);
    }, 1000);
  }

  send(samples: Uint8Array): void {
    sendPacket(this.pipe, { kind: 'samples', payload: samples });
  }

  async close(): Promise<void> {
    this.listener = undefined;
    clearInterval(this.watchdog);
    this.child.kill('SIGKILL');
    // A process stuck in the kernel outlasts even SIGKILL.
    await systemTime.within(2, this.exited);
  }

  /** Gives the driver's last word since the card opened, to go into a sentence. */
  private get complaint(): string {
    const [, ...since] = this.printed.split(`${STARTED_LINE}\n`);
    const line = (since.at(-1) ?? this.printed).trim().split('\n').at(-1);
    return line ? `, saying ${quoted(line, 160)}` : '';
  }

  private receive(packet: Packet): void {
    this.silentChecks = 0;
    if (packet.kind !== 'answer') return this.listener?.packet(packet);
    const answer = JSON.parse(Buffer.from(packet.payload).toString()) as Answer;
    this.answered(answer);
    if (answer.kind === 'failed') this.fail(answer.problem);
  }

  private fail(problem: string): void {
    this.answered({
      kind: 'failed',
      problem,
      remedy: 'Run "siempre doctor --report FILE" to see what it prints.',
    });
    const { listener } = this;
    void this.close();
    listener?.failed(problem);
  }
}
