import type { Reporter } from '../../devices/input/reporter.js';
import { messageOf } from '../../support/errors.js';
import type { Platform } from '../../take/platform.js';
import { readPlan, type Plan } from './plan.js';

const SILENT_SECONDS = 3;

/** Follows a plan's file, which may be edited during the day. The last plan that could be read stays in force. */
export class PlanFile {
  plan: Plan | undefined;
  private version: string | undefined;
  private failure: string | undefined;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly path: string,
    private readonly fields: readonly string[],
    private readonly platform: Platform,
    private readonly reporter: Pick<Reporter, 'watch'>,
    private readonly changed: (former: Plan | undefined) => void,
  ) {}

  /** A disk that hangs is asked only once, so that it cannot use up the threads that write takes. */
  async refresh(): Promise<void> {
    this.reading ??= this.read().finally(() => (this.reading = undefined));
    const isRead = await this.platform.time.within(
      SILENT_SECONDS,
      this.reading.then(() => true),
    );
    const trouble = isRead ? this.failure : `The disk of ${this.path} does not answer. Check it.`;
    const outcome = this.plan
      ? 'The plan as it last was stays in force.'
      : 'Until then, set the fields by hand.';
    this.reporter.watch('plan', trouble && `${trouble} ${outcome}`);
  }

  private async read(): Promise<void> {
    const { disk } = this.platform;
    const version = JSON.stringify(await disk.facts(this.path).catch(() => null));
    if (version === this.version) return;
    try {
      const former = this.plan;
      this.plan = await readPlan(this.path, this.fields, disk);
      [this.version, this.failure] = [version, undefined];
      this.changed(former);
    } catch (error) {
      [this.version, this.failure] = [undefined, messageOf(error)];
    }
  }
}
