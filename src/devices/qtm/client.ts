import { setTimeout as sleep } from 'node:timers/promises';
import { readParameters, type QtmParameters } from '../../formats/qtm/parameters.js';
import {
  OSC_PORT_ABOVE,
  QTM_PORT,
  VERSIONS,
  WELCOME,
  type QtmEvent,
  type QtmMessage,
  type QtmText,
} from '../../formats/qtm/protocol.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import { endpointText, type Endpoint } from '../network/endpoint.js';
import { bindUdp, closeUdp } from '../network/udp.js';
import { systemTime } from '../time.js';
import { Conversation, Unanswered } from './conversation.js';
import { Labeller } from './labeller.js';
import { binaryLink, oscLink, type LinkListener } from './link.js';
import type { Tracker, TrackerListener } from './tracker.js';
import type { QtmAddress } from './url.js';

export interface QtmOptions {
  /** The session's timecode rate, if it sets one. */
  readonly fps: FrameRate | undefined;
  /** Where QTM is to send OSC. */
  readonly listen: Endpoint | undefined;
}

const BEAT_MILLISECONDS = 250;
const RETRY_MILLISECONDS = 500;
/** In beats: without frames before QTM is asked whether it lives, for an answer, and for one to a command such as Save. */
const [QUIET, PATIENCE, LONG_PATIENCE] = [2, 16, 240];

const NEW_LABELS: readonly QtmEvent[] = [
  'Connected',
  'Capture Started',
  'RT From File Started',
  'Camera Settings Changed',
];

/** Opens although QTM is not there yet. Only a port that cannot be bound is refused. */
export async function openQtm(address: QtmAddress, options: QtmOptions): Promise<Tracker> {
  if (options.listen) await closeUdp(await bindUdp(options.listen));
  return new QtmClient(address, options);
}

/** Keeps a connection to QTM, and makes a new one whenever it is lost. */
class QtmClient implements Tracker {
  readonly simulated = false;
  failure: Tracker['failure'] = { trouble: 'connecting' };
  dropped = 0;
  private conversation = new Conversation();
  private version = '';
  private quietBeats = 0;
  private streaming = false;
  private closed = false;

  constructor(
    private readonly address: QtmAddress,
    private readonly options: QtmOptions,
  ) {}

  get description(): string {
    return `${this.version || 'QTM'} at ${endpointText(this.address)}${this.address.osc ? ', OSC' : ''}`;
  }

  start(listener: TrackerListener): void {
    void this.keepConnected(listener);
  }

  async ask(command: string): Promise<QtmText> {
    // A take may start with the engine, before the first connection is made.
    for (let beat = 0; !this.streaming && beat < PATIENCE && !this.closed; beat++)
      await sleep(BEAT_MILLISECONDS);
    try {
      if (!this.streaming) throw new Unanswered('is not connected');
      return await this.conversation.ask(command, LONG_PATIENCE);
    } catch (error) {
      this.conversation.end(messageOf(error));
      throw new SiempreError(`It ${messageOf(error)}.`, 'Check the network.');
    }
  }

  close(): Promise<void> {
    this.closed = true;
    this.conversation.end('is no longer needed');
    return Promise.resolve();
  }

  private async keepConnected(listener: TrackerListener): Promise<void> {
    const labeller = new Labeller(listener, () => this.fetchParameters(), this.options.fps);
    while (!this.closed) {
      const conversation = (this.conversation = new Conversation());
      const beat = setInterval(() => conversation.beat(), BEAT_MILLISECONDS);
      try {
        await this.converse(conversation, labeller, listener);
      } catch (error) {
        this.failure = { trouble: 'not connected', text: this.explain(error) };
      }
      clearInterval(beat);
      conversation.end('has closed the connection');
      this.streaming = false;
      labeller.add(undefined, systemTime.now());
      await sleep(RETRY_MILLISECONDS, undefined, { ref: false });
    }
  }

  /** Ends only by throwing. */
  private async converse(
    conversation: Conversation,
    labeller: Labeller,
    listener: TrackerListener,
  ): Promise<never> {
    const { address } = this;
    const ears: LinkListener = {
      message: (message, time) => this.hear(message, time, conversation, labeller, listener),
      dropped: () => this.dropped++,
      lost: (cause) => conversation.end(cause),
    };
    const link = address.osc ? await oscLink(address, this.options.listen, ears) : binaryLink(address, ears);
    conversation.begin(link);
    const { text: welcome } = await conversation.ask(undefined, PATIENCE / 2);
    if (!welcome.startsWith(WELCOME)) throw new Unanswered(`says ${quoted(welcome, 100)}`);
    const version = address.osc ? VERSIONS.newest : await this.negotiate(conversation);
    const { text: program } = await conversation.ask('QTMVersion', PATIENCE);
    this.version = /^QTM Version is/i.test(program) ? `QTM ${program.slice(14, 60).trim()}` : '';
    labeller.dialect = { osc: address.osc, subframes: version >= VERSIONS.subframes };
    const timecode = !address.osc && version >= VERSIONS.timecode ? ' Timecode' : '';
    link.send(`StreamFrames AllFrames 3DRes 3DNoLabels 6DRes Analog${timecode}`);
    this.failure = undefined;
    this.streaming = true;
    for (this.quietBeats = 0; ;) {
      await conversation.nextBeat();
      if (++this.quietBeats <= QUIET || conversation.busy) continue;
      // Answers and frames share one queue, so an answer with no frame before it means that there are none.
      await conversation.ask('QTMVersion', PATIENCE);
      if (this.quietBeats > QUIET) labeller.add(undefined, systemTime.now());
      this.quietBeats = 0;
    }
  }

  private async negotiate(conversation: Conversation): Promise<number> {
    for (let version = VERSIONS.newest; version >= VERSIONS.oldest; version--) {
      const { text } = await conversation.ask(`Version 1.${version}`, PATIENCE);
      if (/^Version set to/i.test(text)) return version;
    }
    throw new Unanswered(`accepts no protocol from 1.${VERSIONS.oldest} on, as on its base port`);
  }

  private hear(
    message: QtmMessage,
    time: number,
    conversation: Conversation,
    labeller: Labeller,
    listener: TrackerListener,
  ): void {
    if (message.kind === 'frame') {
      this.quietBeats = 0;
      labeller.add(message.frame, time);
    } else if (message.kind === 'idle') labeller.add(undefined, time);
    else if (message.kind === 'event') {
      if (NEW_LABELS.includes(message.event)) labeller.doubt();
      listener.event(message.event);
      if (message.event === 'QTM Shutting Down') conversation.end('has shut down');
    } else if (!conversation.answer(message) && message.kind === 'error') {
      conversation.end(`says ${quoted(message.text, 100)}`);
    }
  }

  /** One section at a time: QTM may refuse one that it lacks, and all at once could overflow a datagram. */
  private async fetchParameters(): Promise<QtmParameters> {
    const { conversation } = this;
    const outcomes = await Promise.allSettled(
      ['General', '3D', '6D', 'Analog'].map((section) =>
        conversation.ask(`GetParameters ${section}`, PATIENCE),
      ),
    );
    const answers = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    // Over OSC a long answer may never come, and the frames name their markers anyway.
    if (answers.length < (this.address.osc ? 1 : outcomes.length)) conversation.end('does not answer');
    conversation.check();
    const parameters: QtmParameters = {};
    for (const { kind, text } of answers) {
      try {
        if (kind === 'xml') Object.assign(parameters, readParameters(text));
      } catch {
        this.dropped++;
      }
    }
    return parameters;
  }

  private explain(error: unknown): string {
    if (error instanceof SiempreError) return `${error.message} It is tried again.`;
    const { osc, port } = this.address;
    const [usual, above] = osc ? [QTM_PORT + OSC_PORT_ABOVE, 1 + OSC_PORT_ABOVE] : [QTM_PORT, 1];
    const cause = messageOf(error);
    const remedy =
      port === QTM_PORT - 1
        ? `${port} is QTM's base port; use ${usual}.`
        : port === usual && !cause.includes('base port')
          ? 'Is QTM running, and let through its firewall?'
          : `Is QTM running? The port must be its base port plus ${above}, usually ${usual}.`;
    return `QTM at ${endpointText(this.address)} ${cause}, and is tried again. ${remedy}`;
  }
}
