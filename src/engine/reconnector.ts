import { setTimeout } from 'node:timers/promises';

const RETRY_MILLISECONDS = 1000;

/** Holds a device, and when that fails, tries to open it again until it is back. */
export class Reconnector<Device extends { close(): Promise<void> }> {
  /** Why the device is gone, for as long as it is. */
  failure: string | undefined;
  private readonly closing = new AbortController();
  private retrying: Promise<void> | undefined;

  /** `open` rejects while the device is away, or is not as it was. `start` gets each device that it opens. */
  constructor(
    public device: Device,
    private readonly open: () => Promise<Device>,
    private readonly start: (device: Device) => void,
  ) {}

  failed(cause: string): void {
    if (this.failure !== undefined) return;
    this.failure = cause;
    this.retrying = this.retry();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.retrying;
    if (this.failure === undefined) await this.device.close();
  }

  private async retry(): Promise<void> {
    const { signal } = this.closing;
    await Promise.allSettled([(async () => this.device.close())()]);
    while (!signal.aborted && this.failure !== undefined) {
      try {
        await setTimeout(RETRY_MILLISECONDS, undefined, { signal });
        this.device = await this.open();
        this.failure = undefined;
        this.start(this.device);
      } catch {
        // Still away; the alarm that the owner raised stands.
      }
    }
  }
}
