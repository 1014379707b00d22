import { once } from 'node:events';
import type { Time } from '../devices/time.js';
import { messageOf } from '../support/errors.js';

/** Holds a device, and when that fails, tries to open it again until it is back. */
export class Reconnector<Held extends { close(): void | Promise<void> }> {
  /** This says why the device is gone, or why it last refused to open. It is undefined while it works. */
  failure: string | undefined;
  private closed = false;
  private attempt = new AbortController();
  private retrying: Promise<void> | undefined;

  /** `open` rejects while the device is away, or is not as it was. `start` gets each device that it opens. */
  constructor(
    private readonly time: Time,
    public device: Held,
    private readonly open: (cancel: AbortSignal) => Promise<Held>,
    private readonly start: (device: Held) => void,
    private readonly retrySeconds = 0.5,
  ) {}

  failed(cause: string): void {
    if (this.failure !== undefined || this.closed) return;
    this.failure = cause;
    this.retrying = this.retry();
  }

  async close(): Promise<void> {
    this.closed = true;
    this.attempt.abort();
    await this.retrying;
    if (this.failure === undefined) await this.device.close();
  }

  private async retry(): Promise<void> {
    await Promise.allSettled([(async () => this.device.close())()]);
    while (!this.closed) {
      const { signal } = (this.attempt = new AbortController());
      await this.time.within(this.retrySeconds, once(signal, 'abort'));
      if (signal.aborted) return;
      try {
        this.device = await this.open(signal);
        this.failure = undefined;
        this.start(this.device);
        return;
      } catch (error) {
        this.failure = messageOf(error);
      }
    }
  }
}
