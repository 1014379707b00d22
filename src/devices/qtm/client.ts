import { readParameters, type QtmParameters } from '../../formats/qtm/parameters.js';
import {
  VERSIONS,
  WELCOME,
  type QtmEvent,
  type QtmMessage,
  type QtmText,
} from '../../formats/qtm/protocol.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { Caution, Condition, DeviceListener, Diagnosis } from '../input/device.js';
import type { MotionDevice, MotionListener } from '../input/motion.js';
import type { DeviceContext } from '../input/protocol.js';
import { endpointText, parseEndpoint } from '../network/endpoint.js';
import { bindUdp, closeUdp } from '../network/udp.js';
import { CaptureFollower, CaptureLeader } from './capture.js';
import { CommandChannel, Unanswered } from './command-channel.js';
import { explainFailure, rateCautions, remediesWith } from './advice.js';
import { FrameReader } from './frame-reader.js';
import { openLink, type QtmConnection } from './link.js';
import { cadenceText } from './row-maker.js';
import type { QtmSection } from './section.js';
import { Transcript } from './transcript.js';
import { parseQtmUrl, type QtmAddress } from './url.js';

const BEAT_SECONDS = 0.25;
/** The labels, or over OSC the state, are asked for once in so many beats. */
const CHECK_BEATS = 4;
const SILENCE_SECONDS_WHILE_LEADING = 5;
/** QTM is asked whether it lives after a quiet spell without frames. A command such as Save gets the long timeout. */
const [QUIET_BEATS, TIMEOUT_BEATS, LONG_TIMEOUT_BEATS] = [2, 16, 240];

const STARTS: readonly QtmEvent[] = ['Connected', 'Capture Started', 'RT From File Started'];
/** `GetState` never answers with these. */
const NO_STATES: readonly QtmEvent[] = [
  'Camera Settings Changed',
  'QTM Shutting Down',
  'Capture Saved',
  'Trigger',
];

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
export class QtmClient implements MotionDevice {
  readonly stream = 'motion';
  readonly simulated = false;
  readonly silenceSeconds: number | undefined;
  readonly takeListener: CaptureLeader | undefined;
  dropped = 0;
  private readonly address: QtmAddress;
  private readonly captureFollower: CaptureFollower | undefined;
  private readonly transcript: Transcript;
  private channel = new CommandChannel();
  private link: QtmConnection | undefined;
  private receiver: { readonly listener: Listener; readonly frames: FrameReader } | undefined;
  private program = '';
  private version: number | undefined;
  private quietBeats = 0;
  private streaming = false;
  /** QTM has said that it has no more data since it was last asked for frames. */
  private isIdle = false;
  private state: { event?: QtmEvent; isAsked: boolean } = { isAsked: false };
  /** Labels are asked for again and again, and XML is slow to read, so the latest answers are kept by their text. */
  private latestParameters = new Map<string, QtmParameters>();

  constructor(
    private readonly section: QtmSection,
    readonly layout: MotionDevice['layout'],
    private readonly context: DeviceContext,
    private readonly connect = openLink,
  ) {
    const { url, capture, password } = section;
    this.address = parseQtmUrl(url);
    this.transcript = new Transcript(context.time, password);
    if (capture === 'follow') this.captureFollower = new CaptureFollower(context.takes, context.reporter);
    if (capture !== 'lead') return;
    this.takeListener = new CaptureLeader((command) => this.ask(command), password, context);
    this.silenceSeconds = SILENCE_SECONDS_WHILE_LEADING;
  }

  get description(): string {
    return `${this.program || 'QTM'} at ${endpointText(this.address)}${this.address.osc ? ', OSC' : ''}`;
  }

  get condition(): Condition | undefined {
    return this.streaming ? undefined : { kind: 'connecting', trouble: 'connecting' };
  }

  get remedies(): MotionDevice['remedies'] {
    return remediesWith(this.transcript.complaint);
  }

  get cautions(): Caution[] {
    return [...rateCautions(this.receiver?.frames.rows.found), ...(this.link?.cautions ?? [])];
  }

  get diagnosis(): Diagnosis {
    const { version, address, description, transcript } = this;
    const found = this.receiver?.frames.rows.found;
    const protocol = address.osc ? 'its newest protocol' : `protocol 1.${version}`;
    const frames = found
      ? `${cadenceText(found)} Its cameras run at ${found.cameraRate} Hz.`
      : 'No frames came.';
    return {
      asked: `${address.osc ? 'OSC' : `protocol 1.${VERSIONS.newest} or older`}, ${this.streamCommand}`,
      gave: version === undefined ? 'no connection' : `${description}, ${protocol}. ${frames}`,
      messages: [...transcript.lines],
    };
  }

  /** Makes the first connection. After a `reopen` the engine calls this again, and the first listener still serves. */
  start(listener: Listener): void {
    if (this.receiver) return;
    const fetch = (sections: readonly string[]): Promise<QtmParameters> => this.fetchParameters(sections);
    this.receiver = { listener, frames: new FrameReader(listener, fetch, this.address.osc, this.context) };
    this.reopen().catch((error: unknown) => listener.failed(messageOf(error)));
  }

  /** Resolves once QTM has been asked for frames. A connection that is lost after that is told to the listener. */
  reopen(cancel?: AbortSignal): Promise<this> {
    const { listener, frames } = this.receiver!;
    const channel = (this.channel = new CommandChannel());
    const stopBeating = this.context.time.every(BEAT_SECONDS, () => channel.beat());
    cancel?.addEventListener('abort', () => this.close());
    return new Promise((resolve, reject) => {
      this.runConnection(channel, frames, () => resolve(this)).catch((error: unknown) => {
        stopBeating();
        channel.end('has closed the connection');
        frames.stopped();
        this.transcript.add('link', messageOf(error));
        const cause = explainFailure(error, this.address, this.transcript.complaint);
        if (this.streaming) listener.failed(cause);
        this.streaming = false;
        reject(new Error(cause));
      });
    });
  }

  checkLabels(): void {
    this.receiver?.frames.checkLabels();
  }

  close(): void {
    this.channel.end('is no longer needed');
  }

  private get streamCommand(): string {
    const hasTimecode = !this.address.osc && (this.version ?? VERSIONS.newest) >= VERSIONS.timecode;
    return `StreamFrames AllFrames 3DRes 3DNoLabels 6DRes Analog${hasTimecode ? ' Timecode' : ''}`;
  }

  private async ask(command: string): Promise<QtmText> {
    // A take may start with the engine, before the first connection is made.
    for (let beat = 0; !this.streaming && beat < TIMEOUT_BEATS; beat++)
      await this.context.time.sleep(BEAT_SECONDS);
    try {
      if (!this.streaming) throw new Unanswered('is not connected');
      const { kind, text } = await this.channel.ask(command, LONG_TIMEOUT_BEATS);
      return { kind, text: kind === 'error' ? this.transcript.withoutPassword(text) : text };
    } catch (error) {
      this.channel.end(messageOf(error));
      throw new SiempreError(`It ${messageOf(error)}.`, 'Check the network.');
    }
  }

  /** Ends only by throwing. */
  private async runConnection(
    channel: CommandChannel,
    frames: FrameReader,
    streams: () => void,
  ): Promise<never> {
    const { osc } = this.address;
    this.link = await this.connect(this.address, this.section.listen, {
      message: (message, time) => this.receive(message, time, channel, frames),
      dropped: () => this.dropped++,
      lost: (cause) => channel.end(cause),
    });
    channel.begin(this.link);
    const { text: welcome } = await channel.ask(undefined, TIMEOUT_BEATS / 2);
    if (!welcome.startsWith(WELCOME)) throw new Unanswered(`says ${quoted(welcome, 100)}`);
    const version = (this.version = osc ? VERSIONS.newest : await negotiate(channel));
    const { text: program } = await channel.ask('QTMVersion', TIMEOUT_BEATS);
    this.program = /^QTM Version is/i.test(program) ? `QTM ${program.slice(14, 60).trim()}` : '';
    frames.rows.hasSubframes = version >= VERSIONS.subframes;
    const askState = (): void => {
      this.state.isAsked = true;
      channel.tell(version >= VERSIONS.getState ? 'GetState' : 'GetLastEvent');
    };
    askState();
    channel.tell(this.streamCommand);
    [this.streaming, this.isIdle, this.quietBeats] = [true, false, 0];
    streams();
    for (let beat = 1; ; beat++) {
      await channel.nextBeat();
      // The datagram of an event can be lost.
      if (beat % CHECK_BEATS === 0 && osc) askState();
      else if (beat % CHECK_BEATS === 0) frames.checkLabels();
      if (++this.quietBeats <= QUIET_BEATS || channel.busy) continue;
      // Answers and frames share one queue, so an answer with no frame before it means that there are none.
      await channel.ask('QTMVersion', TIMEOUT_BEATS);
      if (this.quietBeats > QUIET_BEATS) frames.stopped();
      this.quietBeats = 0;
    }
  }

  private receive(message: QtmMessage, time: number, channel: CommandChannel, frames: FrameReader): void {
    if (message.kind === 'frame') {
      this.quietBeats = 0;
      frames.add(message.frame, time);
    } else if (message.kind === 'idle') {
      this.isIdle = true;
      frames.stopped();
    } else if (message.kind === 'event') this.hear(message.event, channel, frames);
    else {
      const isInTurn = channel.answer(message);
      // These two are how QTM says that it is older, or has no bodies or boards.
      if (message.kind !== 'error' || /^(Version NOT|Parameters not)/i.test(message.text)) return;
      this.transcript.add('error', message.text);
      if (!isInTurn)
        this.context.reporter.note(`QTM says ${quoted(this.transcript.withoutPassword(message.text), 200)}.`);
    }
  }

  private hear(event: QtmEvent, channel: CommandChannel, frames: FrameReader): void {
    if (!NO_STATES.includes(event)) {
      const isRepeat = this.state.isAsked && event === this.state.event;
      this.state = { event, isAsked: false };
      if (isRepeat) return;
    }
    if (STARTS.includes(event) || event === 'Camera Settings Changed') frames.started();
    // The protocol document has a stream last only until the measurement stops.
    if (STARTS.includes(event) && this.isIdle) {
      this.isIdle = false;
      channel.tell(this.streamCommand);
    }
    this.transcript.add('event', event);
    this.context.reporter.note(`QTM: ${event}`);
    (this.captureFollower ?? this.takeListener)?.event(event);
    if (event === 'QTM Shutting Down') channel.end('has shut down');
  }

  /** One section at a time: QTM may refuse one that it lacks, and all at once could overflow a datagram. */
  private async fetchParameters(sections: readonly string[]): Promise<QtmParameters> {
    const { channel } = this;
    const outcomes = await Promise.allSettled(
      sections.map((section) => channel.ask(`GetParameters ${section}`, TIMEOUT_BEATS)),
    );
    const answers = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
    // Over OSC a long answer may never come, and the frames name their markers anyway.
    if (answers.length < (this.address.osc ? 1 : outcomes.length)) channel.end('does not answer');
    channel.check();
    const parameters: QtmParameters = {};
    const known = this.latestParameters;
    this.latestParameters = new Map();
    for (const { kind, text } of answers) {
      try {
        if (kind !== 'xml') continue;
        const read = known.get(text) ?? readParameters(text);
        this.latestParameters.set(text, read);
        Object.assign(parameters, read);
      } catch {
        this.dropped++;
      }
    }
    return parameters;
  }
}

async function negotiate(channel: CommandChannel): Promise<number> {
  for (let version = VERSIONS.newest; version >= VERSIONS.oldest; version--) {
    const { text } = await channel.ask(`Version 1.${version}`, TIMEOUT_BEATS);
    if (/^Version set to/i.test(text)) return version;
  }
  throw new Unanswered(`accepts no protocol from 1.${VERSIONS.oldest} on, as on its base port`);
}
