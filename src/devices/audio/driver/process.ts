import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { SiempreError } from '../../../support/errors.js';
import { systemTime } from '../../time.js';
import { packetReader, sendPacket, type Answer, type DriverJob, type Packet } from './messages.js';

const CHILD = fileURLToPath(new URL('./child.js', import.meta.url));
const ANSWER_SECONDS = 20;
/** The watchdog counts its checks, a second apart, so that a stall of our own thread is not blamed on the driver. */
const MAX_SILENT_CHECKS = 4;

/** Starts a driver's child process, talks to it, and watches that it keeps running. */
export class DriverProcess {
  private readonly child: ChildProcess;
  private readonly pipe: Duplex;
  private readonly exited: Promise<void>;
  private readonly firstAnswer: Promise<Answer>;
  private answered: (answer: Answer) => void = () => undefined;
  private listener: { packet(packet: Packet): void; failed(cause: string): void } | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private silentChecks = 0;

  constructor(job: DriverJob) {
    this.firstAnswer = new Promise((resolve) => (this.answered = resolve));
    // Its own process group keeps Ctrl-C from ending it before the take is closed.
    this.child = spawn(process.execPath, ['--max-semi-space-size=1', CHILD, JSON.stringify(job)], {
      detached: true,
      stdio: ['ignore', 'ignore', process.env.SIEMPRE_DEBUG ? 'inherit' : 'ignore', 'pipe'],
      env: { JACK_NO_START_SERVER: '1', ...process.env },
    });
    this.pipe = this.child.stdio[3] as Duplex;
    this.pipe
      .on(
        'data',
        packetReader((packet) => this.receive(packet)),
      )
      .on('error', () => undefined);
    this.exited = new Promise((resolve) => {
      const ended = (): void => {
        this.fail('The sound driver stopped.');
        resolve();
      };
      this.child.on('close', ended).on('error', ended);
    });
  }

  /** Waits for the driver's answer to its job. A refusal is thrown, and ends the process. */
  async answer<Kind extends Answer['kind']>(kind: Kind): Promise<Extract<Answer, { kind: Kind }>> {
    const answer = await systemTime.within(ANSWER_SECONDS, this.firstAnswer);
    if (answer?.kind === kind) return answer as Extract<Answer, { kind: Kind }>;
    await this.close();
    throw answer?.kind === 'failed'
      ? new SiempreError(answer.problem, answer.remedy)
      : new SiempreError(
          'The sound driver does not answer.',
          'Plug the card in again, or restart the sound server.',
        );
  }

  listen(listener: NonNullable<DriverProcess['listener']>): void {
    this.listener = listener;
    this.watchdog = setInterval(() => {
      if (++this.silentChecks >= MAX_SILENT_CHECKS) this.fail('The sound card stopped running.');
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
      remedy: 'Run again with SIEMPRE_DEBUG=1 to see what it prints.',
    });
    const { listener } = this;
    void this.close();
    listener?.failed(problem);
  }
}
