/** Ties our takes to QTM's own captures, in one direction or the other. */
import { EventEmitter, once } from 'node:events';
import type { QtmEvent, QtmText } from '../../formats/qtm/protocol.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { printable, quoted } from '../../support/text.js';
import type { TakeListener } from '../input/device.js';
import type { DeviceContext, TakeControl } from '../input/protocol.js';
import type { Reporter } from '../input/reporter.js';

/** QTM gets this long to reach its cameras, or to fetch a capture from them. */
const SLOW_STEP_SECONDS = 30;
/** QTM refuses to save while it processes. It is asked again at once so many times, and then now and again. */
const SAVE = { tries: 10, seconds: 1, laterTries: 120, laterSeconds: 5 };
const LASTING_REFUSAL = /write access|directory/i;
/** QTM sends none of these during a capture. */
const NOT_CAPTURING =
  /^(Connect|Capture Stopped|Fetching|Calibration|RT From File|Waiting|Reprocessing|QTM Shutting Down)/;

/** QTM has answered, but not as was hoped. */
class Refusal extends SiempreError {}

/** Starts, marks, stops and saves QTM's capture along with our take. Our take never waits for it. */
export class CaptureLeader implements TakeListener {
  private readonly events = new EventEmitter<Record<QtmEvent, []>>();
  private work = Promise.resolve();
  /** `ours` lasts from our Start until our Stop. */
  private ours = false;
  /** QTM still holds the capture of this take, and starts nothing new until it is saved. */
  private unsaved: { readonly take: string; triesLeft: number; isSaved?: boolean } | undefined;
  private cancelRetry: (() => void) | undefined;
  private isClosing = false;
  private hasControl = false;

  constructor(
    private readonly ask: (command: string) => Promise<QtmText>,
    private readonly password: string | undefined,
    private readonly context: Pick<DeviceContext, 'reporter' | 'time'>,
  ) {}

  event(event: QtmEvent): void {
    this.events.emit(event);
    if (this.unsaved && event === 'Capture Saved') this.unsaved.isSaved = true;
    // Whatever QTM holds from here on must not be saved under the name of an earlier take.
    if (['Capture Saved', 'Connected', 'Capture Started', 'RT From File Started'].includes(event))
      this.unsaved = undefined;
    if (event === 'Capture Stopped' && this.ours)
      this.context.reporter.alarm(
        'capture',
        "QTM's own capture has stopped before our take. Lengthen its capture period.",
      );
  }

  started(): void {
    this.queue('start its capture', async () => {
      await this.takeControl();
      await this.save().catch(unlessRefused);
      await this.preview();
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
      this.unsaved = { take, triesLeft: SAVE.laterTries };
      try {
        await this.save(SAVE.tries);
      } finally {
        await this.resume();
      }
    });
  }

  async idle(): Promise<void> {
    this.isClosing = true;
    this.cancelRetry?.();
    await this.context.time.within(SLOW_STEP_SECONDS, this.work);
  }

  /** Without `what`, a failure has been told already. Control is held only during our own capture. */
  private queue(what: string | undefined, job: () => Promise<void>): void {
    this.work = this.work.then(async () => {
      await job().catch((error: unknown) => {
        const cause = error instanceof SiempreError ? error.problem : messageOf(error);
        if (what)
          this.context.reporter.alarm(
            'capture',
            `QTM did not ${what}. ${cause} Our take is not affected; do it in QTM.`,
          );
      });
      if (this.hasControl && !this.ours) await this.ask('ReleaseControl').catch(() => undefined);
      this.hasControl &&= this.ours;
      this.retryLater();
    });
  }

  private retryLater(): void {
    this.cancelRetry?.();
    if (!this.unsaved || this.isClosing || this.unsaved.triesLeft-- <= 0) return;
    this.cancelRetry = this.context.time.after(SAVE.laterSeconds, () =>
      this.queue(undefined, async () => {
        if (!this.unsaved) return;
        await this.takeControl();
        await this.save();
        await this.preview();
      }),
    );
  }

  private async save(tries = 1): Promise<void> {
    const capture = this.unsaved;
    if (!capture) return;
    const { take } = capture;
    // QTM runs on Windows, which has no room for these in a name.
    const name = take.replace(/[<>:"|?*]/g, '_');
    try {
      const saved = await this.step(
        `Save ${/\s/.test(name) ? `"${name}"` : name}`,
        /^Measurement saved/i,
        'Capture Saved',
      );
      this.unsaved = undefined;
      this.context.reporter.note(`QTM has saved its capture of ${take}: ${quoted(saved, 200)}`);
    } catch (error) {
      if (tries === 1 || !(error instanceof Refusal) || LASTING_REFUSAL.test(error.problem)) throw error;
      await this.context.time.sleep(SAVE.seconds);
      if (this.unsaved !== capture && !capture.isSaved) throw error;
      await this.save(tries - 1);
    }
  }

  /** After a capture QTM streams nothing until it is told to go on. It refuses that while the capture is unsaved. */
  private async resume(): Promise<void> {
    await this.preview().catch((error: unknown) => {
      if (!this.unsaved) throw error;
    });
  }

  private preview(): Promise<string> {
    return this.step('New', /^Creating new connection/i, 'Connected', /^Already connected/i);
  }

  private async takeControl(): Promise<void> {
    await this.expect(
      `TakeControl ${printable(this.password ?? '')}`.trim(),
      /^You are (now|already) master/i,
    );
    this.hasControl = true;
  }

  /** The type of QTM's refusals is not documented, so only the words count. */
  private async expect(command: string, ...fine: RegExp[]): Promise<string> {
    const { text } = await this.ask(command);
    if (fine.some((words) => words.test(text))) return text;
    throw new Refusal(`It answered ${quoted(text, 100)}.`, '');
  }

  /** An answer only says that the action has begun. The event says that it is done. */
  private async step(command: string, begun: RegExp, done: QtmEvent, ...needless: RegExp[]): Promise<string> {
    const waiting = new AbortController();
    const happened = once(this.events, done, { signal: waiting.signal }).catch(() => undefined);
    try {
      const answer = await this.expect(command, begun, ...needless);
      if (begun.test(answer)) await this.context.time.within(SLOW_STEP_SECONDS, happened);
      return answer;
    } finally {
      waiting.abort();
    }
  }
}

function unlessRefused(error: unknown): void {
  if (!(error instanceof Refusal)) throw error;
}

/** Starts and stops a take with each of QTM's captures. A take that the operator started is left alone. */
export class CaptureFollower {
  private take: Promise<string | undefined> = Promise.resolve(undefined);
  private isCapturing = false;

  constructor(
    private readonly takes: TakeControl,
    private readonly reporter: Reporter,
  ) {}

  event(event: QtmEvent): void {
    // After a lost connection only QTM's latest state is heard, which may be any that follows a stop.
    const isCapturing = event === 'Capture Started' || (this.isCapturing && !NOT_CAPTURING.test(event));
    if (isCapturing === this.isCapturing) return;
    this.isCapturing = isCapturing;
    this.take = this.take.then((name) => (isCapturing ? this.start() : this.stop(name)));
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
