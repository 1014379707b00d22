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
import type { Condition, DeviceListener } from '../input/device.js';
import type { MotionDevice, MotionListener } from '../input/motion.js';
import type { DeviceContext } from '../input/protocol.js';
import { endpointText, parseEndpoint } from '../network/endpoint.js';
import { bindUdp, closeUdp } from '../network/udp.js';
import { systemTime } from '../time.js';
import { CaptureFollower, CaptureLeader } from './capture.js';
import { CommandChannel, Unanswered } from './command-channel.js';
import { Labeller } from './labeller.js';
import { binaryLink, oscLink, type LinkListener } from './link.js';
import type { QtmSection } from './section.js';
import { parseQtmUrl, type QtmAddress } from './url.js';

const BEAT_MILLISECONDS = 250;
const SILENCE_SECONDS_WHILE_LEADING = 5;
/** QTM is asked whether it lives after a quiet spell without frames. A command such as Save gets the long timeout. */
const [QUIET_BEATS, TIMEOUT_BEATS, LONG_TIMEOUT_BEATS] = [2, 16, 240];

const NEW_LABELS: readonly QtmEvent[] = [
  'Connected',
  'Capture Started',
  'RT From File Started',
  'Camera Settings Changed',
];

const REMEDIES = {
  silent: 'Start a preview, a capture or real-time playback in QTM.',
  skipped: "Lighten QTM's real-time processing.",
  'smpte-off': 'Turn on SMPTE timestamps in QTM.',
  smpte: "Check the LTC cable to QTM's sync unit.",
};

type Listener = MotionListener & DeviceListener;

/** Opens although QTM is not there yet. Only a port that cannot be bound is refused. */
export async function openQtm(
  section: QtmSection,
  layout: MotionDevice['layout'],
  context: DeviceContext,
): Promise<MotionDevice> {
  if (section.listen !== undefined) await closeUdp(await bindUdp(parseEndpoint(section.listen)));
  return new QtmClient(section, layout, context);
}

/** One client lasts through all connections, so that unchanged labels do not begin a new part of a take. */
class QtmClient implements MotionDevice {
  readonly stream = 'motion';
  readonly simulated = false;
  readonly remedies = REMEDIES;

  readonly silenceSeconds: number | undefined;
  readonly takeListener: CaptureLeader | undefined;
  dropped = 0;
  private readonly address: QtmAddress;
  private readonly captureFollower: CaptureFollower | undefined;
  private channel = new CommandChannel();
  private receiver: { readonly listener: Listener; readonly labeller: Labeller } | undefined;
  private version = '';
  private quietBeats = 0;
  private streaming = false;

  constructor(
    private readonly section: QtmSection,
    readonly layout: MotionDevice['layout'],
    private readonly context: DeviceContext,
  ) {
    const { url, capture, password } = section;
    this.address = parseQtmUrl(url);
    if (capture === 'follow') this.captureFollower = new CaptureFollower(context.takes, context.reporter);
    if (capture !== 'lead') return;
    this.takeListener = new CaptureLeader((command) => this.ask(command), password, context.reporter);
    this.silenceSeconds = SILENCE_SECONDS_WHILE_LEADING;
  }

  get description(): string {
    return `${this.version || 'QTM'} at ${endpointText(this.address)}${this.address.osc ? ', OSC' : ''}`;
  }

  get condition(): Condition | undefined {
    return this.streaming ? undefined : { kind: 'connecting', trouble: 'connecting' };
  }

  /** Makes the first connection. After a `reopen` the engine calls this again, and the first listener still serves. */
  start(listener: Listener): void {
    if (this.receiver) return;
    this.receiver = {
      listener,
      labeller: new Labeller(listener, () => this.fetchParameters(), this.context.fps),
    };
    this.reopen().catch((error: unknown) => listener.failed(messageOf(error)));
  }

  /** Resolves once QTM has been asked for frames. A connection that is lost after that is told to the listener. */
  reopen(cancel?: AbortSignal): Promise<this> {
    const { listener, labeller } = this.receiver!;
    const channel = (this.channel = new CommandChannel());
    const beat = setInterval(() => channel.beat(), BEAT_MILLISECONDS);
    cancel?.addEventListener('abort', () => this.close());
    return new Promise((resolve, reject) => {
      this.runConnection(channel, labeller, () => resolve(this)).catch((error: unknown) => {
        clearInterval(beat);
        channel.end('has closed the connection');
        labeller.add(undefined, systemTime.now());
        if (this.streaming) listener.failed(this.explain(error));
        this.streaming = false;
        reject(new Error(this.explain(error)));
      });
    });
  }

  close(): void {
    this.channel.end('is no longer needed');
  }

  private async ask(command: string): Promise<QtmText> {
    // A take may start with the engine, before the first connection is made.
    for (let beat = 0; !this.streaming && beat < TIMEOUT_BEATS; beat++) await sleep(BEAT_MILLISECONDS);
    try {
      if (!this.streaming) throw new Unanswered('is not connected');
      return await this.channel.ask(command, LONG_TIMEOUT_BEATS);
    } catch (error) {
      this.channel.end(messageOf(error));
      throw new SiempreError(`It ${messageOf(error)}.`, 'Check the network.');
    }
  }

  /** Ends only by throwing. */
  private async runConnection(
    channel: CommandChannel,
    labeller: Labeller,
    streams: () => void,
  ): Promise<never> {
    const {
      address,
      section: { listen },
    } = this;
    const listener: LinkListener = {
      message: (message, time) => this.receive(message, time, channel, labeller),
      dropped: () => this.dropped++,
      lost: (cause) => channel.end(cause),
    };
    const link = address.osc
      ? await oscLink(address, listen === undefined ? listen : parseEndpoint(listen), listener)
      : binaryLink(address, listener);
    channel.begin(link);
    const { text: welcome } = await channel.ask(undefined, TIMEOUT_BEATS / 2);
    if (!welcome.startsWith(WELCOME)) throw new Unanswered(`says ${quoted(welcome, 100)}`);
    const version = address.osc ? VERSIONS.newest : await this.negotiate(channel);
    const { text: program } = await channel.ask('QTMVersion', TIMEOUT_BEATS);
    this.version = /^QTM Version is/i.test(program) ? `QTM ${program.slice(14, 60).trim()}` : '';
    labeller.dialect = { osc: address.osc, subframes: version >= VERSIONS.subframes };
    const timecode = !address.osc && version >= VERSIONS.timecode ? ' Timecode' : '';
    link.send(`StreamFrames AllFrames 3DRes 3DNoLabels 6DRes Analog${timecode}`);
    this.streaming = true;
    streams();
    for (this.quietBeats = 0; ;) {
      await channel.nextBeat();
      if (++this.quietBeats <= QUIET_BEATS || channel.busy) continue;
      // Answers and frames share one queue, so an answer with no frame before it means that there are none.
      await channel.ask('QTMVersion', TIMEOUT_BEATS);
      if (this.quietBeats > QUIET_BEATS) labeller.add(undefined, systemTime.now());
      this.quietBeats = 0;
    }
  }

  private async negotiate(channel: CommandChannel): Promise<number> {
    for (let version = VERSIONS.newest; version >= VERSIONS.oldest; version--) {
      const { text } = await channel.ask(`Version 1.${version}`, TIMEOUT_BEATS);
      if (/^Version set to/i.test(text)) return version;
    }
    throw new Unanswered(`accepts no protocol from 1.${VERSIONS.oldest} on, as on its base port`);
  }

  private receive(message: QtmMessage, time: number, channel: CommandChannel, labeller: Labeller): void {
    if (message.kind === 'frame') {
      this.quietBeats = 0;
      labeller.add(message.frame, time);
    } else if (message.kind === 'idle') labeller.add(undefined, time);
    else if (message.kind === 'event') {
      if (NEW_LABELS.includes(message.event)) labeller.markStale();
      this.context.reporter.note(`QTM: ${message.event}`);
      (this.captureFollower ?? this.takeListener)?.event(message.event);
      if (message.event === 'QTM Shutting Down') channel.end('has shut down');
    } else if (!channel.answer(message) && message.kind === 'error') {
      channel.end(`says ${quoted(message.text, 100)}`);
    }
  }

  /** One section at a time: QTM may refuse one that it lacks, and all at once could overflow a datagram. */
  private async fetchParameters(): Promise<QtmParameters> {
    const { channel } = this;
    const outcomes = await Promise.allSettled(
      ['General', '3D', '6D', 'Analog'].map((section) =>
        channel.ask(`GetParameters ${section}`, TIMEOUT_BEATS),
      ),
    );
    const answers = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    // Over OSC a long answer may never come, and the frames name their markers anyway.
    if (answers.length < (this.address.osc ? 1 : outcomes.length)) channel.end('does not answer');
    channel.check();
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
