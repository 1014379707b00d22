import type { Sender } from '../devices/input/sender.js';
import type { Time } from '../devices/time.js';
import { SiempreError } from '../support/errors.js';
import type { InputContext, LiveInput } from './inputs/live-input.js';
import type { LtcFeed } from './output/ltc-source.js';
import { Outputs, type OutputOptions } from './output/outputs.js';
import { inputsOf } from './session/schema.js';
import { openInput } from './streams/index.js';

/** Outputs keep this much ready: enough to ride out a stall of a second, or little enough to answer a key. */
export const DEEP_BUFFER_SECONDS = 1.34;
export const SHALLOW_BUFFER_SECONDS = 0.4;

/** This hears of each device that does not open. If it returns, the others are opened all the same. */
export type Refused = (subject: string, error: unknown) => void;

const giveUp: Refused = (subject, error) => {
  throw error instanceof SiempreError
    ? new SiempreError(`${subject}: ${error.problem}`, error.remedy)
    : error;
};

/** Opens, starts and closes all that a session names. A recording and `doctor` both go through here, in one order. */
export class SessionDevices {
  readonly inputs: LiveInput[] = [];
  readonly outputs: Outputs;
  readonly senders: Pick<Sender, 'description' | 'close'>[] = [];
  private isStarted = false;

  constructor(
    time: Time,
    private readonly refused = giveUp,
  ) {
    this.outputs = new Outputs(time);
  }

  async openInputs(context: InputContext): Promise<void> {
    const wanted = inputsOf(context.session);
    const outcomes = await Promise.allSettled(wanted.map((input) => openInput(input, context)));
    for (const outcome of outcomes) if (outcome.status === 'fulfilled') this.inputs.push(outcome.value);
    for (const [index, outcome] of outcomes.entries())
      if (outcome.status === 'rejected') this.refused(wanted[index]!.config.name, outcome.reason);
  }

  /** Outputs come after the inputs, since one on the same card takes their rate. */
  async openOutputs(context: InputContext, options: OutputOptions, feed: () => LtcFeed): Promise<void> {
    const { session, journal, clock, platform } = context;
    const sending = {
      time: platform.time,
      reporter: journal.reporter('send'),
      timecodeAt: (time: number) => (this.isStarted ? feed().at(time) : undefined),
    };
    for (const section of session.send) {
      const { openSender } = await import('./output/senders.js');
      await openSender(section, context, sending).then(
        (sender) => this.senders.push(sender),
        (error: unknown) => this.refused('send', error),
      );
    }
    await this.outputs.open(session, journal, options, feed, this.refused);
    clock.connect(this.inputs, this.outputs.ltc?.output);
  }

  start(): void {
    this.isStarted = true;
    this.outputs.start();
    for (const input of this.inputs) input.start();
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.senders, ...this.inputs, this.outputs].map(async (one) => one.close()));
  }
}
