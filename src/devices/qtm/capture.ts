/** Ties our takes to QTM's own captures, in one direction or the other. */
import { EventEmitter, once } from 'node:events';
import type { QtmEvent, QtmText } from '../../formats/qtm/protocol.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { printable, quoted } from '../../support/text.js';
import type { TakeListener } from '../input/device.js';
import type { TakeControl } from '../input/protocol.js';
import type { Reporter } from '../input/reporter.js';
import { systemTime } from '../time.js';

/** QTM gets this long to reach its cameras, or to fetch a capture from them. */
const SLOW_STEP_SECONDS = 30;

/** Starts, marks, stops and saves QTM's capture along with our take. Our take never waits for it. */
export class CaptureLeader implements TakeListener {
  private readonly events = new EventEmitter<Record<QtmEvent, []>>();
  private work = Promise.resolve();
  /** `ours` lasts from our Start until our Stop. */
  private ours = false;

  constructor(
    private readonly ask: (command: string) => Promise<QtmText>,
    private readonly password: string | undefined,
    private readonly reporter: Reporter,
  ) {}

  event(event: QtmEvent): void {
    this.events.emit(event);
    if (event === 'Capture Stopped' && this.ours)
      this.reporter.alarm(
        'capture',
        "QTM's own capture has stopped before our take. Lengthen its capture period.",
      );
  }

  started(): void {
    this.queue('start its capture', async () => {
      await this.takeControl();
      await this.step('New', /^Creating new connection/i, 'Connected', /^Already connected/i);
      await this.expect('Start', /^Starting measurement/i);
      this.ours = true;
    });
  }

  marked(label: string): void {
    this.queue('set a mark', async () => {
      if (!this.ours) return;
      await this.takeControl();
      await this.expect(`SetQTMEvent ${printable(label).replace(/[\s"]+/g, '_')}`, /^Event set/i);
    });
  }

  stopped(take: string): void {
    this.queue('stop and save its capture', async () => {
      if (!this.ours) return;
      this.ours = false;
      await this.takeControl();
      await this.step('Stop', /^Stopping measurement/i, 'Capture Stopped', /^No measurement is running/i);
      // QTM runs on Windows, which has no room for these in a name.
      const name = take.replace(/[<>:"|?*]/g, '_');
      const saved = await this.step(
        `Save ${/\s/.test(name) ? `"${name}"` : name}`,
        /^Measurement saved/i,
        'Capture Saved',
      );
      this.reporter.note(`QTM has saved its capture of ${take}: ${quoted(saved, 200)}`);
      // After a capture QTM streams nothing until it is told to go on.
      await this.step('New', /^Creating new connection/i, 'Connected', /^Already connected/i);
      await this.ask('ReleaseControl');
    });
  }

  async idle(): Promise<void> {
    await systemTime.within(SLOW_STEP_SECONDS, this.work);
  }

  private queue(what: string, job: () => Promise<void>): void {
    this.work = this.work.then(job).catch((error: unknown) => {
      const cause = error instanceof SiempreError ? error.problem : messageOf(error);
      this.reporter.alarm('capture', `QTM did not ${what}. ${cause} Our take is not affected; do it in QTM.`);
    });
  }

  private takeControl(): Promise<string> {
    return this.expect(
      `TakeControl ${printable(this.password ?? '')}`.trim(),
      /^You are (now|already) master/i,
    );
  }

  /** The type of QTM's refusals is not documented, so only the words count. */
  private async expect(command: string, ...fine: RegExp[]): Promise<string> {
    const { text } = await this.ask(command);
    if (fine.some((words) => words.test(text))) return text;
    throw new SiempreError(`It answered ${quoted(text, 100)}.`, '');
  }

  /** An answer only says that the action has begun. The event says that it is done. */
  private async step(command: string, begun: RegExp, done: QtmEvent, ...needless: RegExp[]): Promise<string> {
    const waiting = new AbortController();
    const happened = once(this.events, done, { signal: waiting.signal }).catch(() => undefined);
    try {
      const answer = await this.expect(command, begun, ...needless);
      if (begun.test(answer)) await systemTime.within(SLOW_STEP_SECONDS, happened);
      return answer;
    } finally {
      waiting.abort();
    }
  }
}

/** Starts and stops a take with each of QTM's captures. A take that the operator started is left alone. */
export class CaptureFollower {
  private take: Promise<string | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly takes: TakeControl,
    private readonly reporter: Reporter,
  ) {}

  event(event: QtmEvent): void {
    if (event === 'Capture Started') this.take = this.take.then(() => this.start());
    if (event === 'Capture Stopped') this.take = this.take.then((name) => this.stop(name));
  }

  private async start(): Promise<string | undefined> {
    try {
      return await this.takes.start();
    } catch (error) {
      this.reporter.alarm('capture', `QTM is capturing, but no take could start. ${messageOf(error)}`);
      return undefined;
    }
  }

  private async stop(take: string | undefined): Promise<undefined> {
    // It is refused only if the operator has stopped that take already.
    if (take !== undefined) await this.takes.stop(take).catch(() => undefined);
    return undefined;
  }
}
