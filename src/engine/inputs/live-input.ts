import { isDeepStrictEqual } from 'node:util';
import type { Condition } from '../../devices/input/device.js';
import type { AnyDevice, InputConfig, TakeControl } from '../../devices/input/protocol.js';
import type { Reporter } from '../../devices/input/reporter.js';
import type { StreamType } from '../../devices/input/stream-type.js';
import { SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { Platform } from '../../take/platform.js';
import { RateWatch } from '../../timecode/rate-watch.js';
import type { SessionClock } from '../clocks/session-clock.js';
import { StreamClock } from '../clocks/stream-clock.js';
import type { InputStatus } from '../control/snapshot.js';
import type { DeviceFacts } from '../device-facts.js';
import type { Journal } from '../journal.js';
import { Reconnector } from '../reconnector.js';
import type { InputKind, Session } from '../session/schema.js';
import type { Stage } from '../stage/stage.js';
import type { Arrival, LiveStream, StreamContext } from './live-stream.js';
import type { TakeWindow } from './part-timing.js';
import { InputRecording } from './recording.js';

/** A command may come this late and still start a take on its timecode. */
const LATE_COMMAND_SECONDS = 5;
/** Two ticks that lie further apart than this mean that the engine itself stood still. */
const STALL_SECONDS = 0.5;

export function historySecondsOf(session: Session): number {
  return session.preroll + LATE_COMMAND_SECONDS;
}

export interface InputContext {
  readonly session: Session;
  readonly platform: Pick<Platform, 'time' | 'startEncoder' | 'startJpegEncoder'>;
  readonly clock: SessionClock;
  readonly journal: Journal;
  readonly stage: Stage;
  readonly takes: TakeControl;
}

/**
 * Runs one input of a session, whatever its protocol and type of stream. It runs all the time into a history,
 * opens its device again when that fails, watches for silence and for a wrong rate, and feeds the takes that are open.
 */
export class LiveInput {
  readonly name: string;
  private readonly stream: LiveStream;
  private readonly link: Reconnector<AnyDevice>;
  private readonly reporter: Reporter;
  private readonly historySeconds: number;
  private readonly offsetSeconds: number;
  private recordings: InputRecording[] = [];
  private ended: string | undefined;
  /** These count only seconds in which the engine ran, so that a stall of our own is not blamed on the device. */
  private quiet = { sinceData: 0, sinceOpened: 0 };
  private lastTick = { time: Infinity, wasSkipped: false };
  private wokeAt = -Infinity;
  private conditions: readonly Condition[] = [];
  private dropped = 0;
  private rates: RateWatch | undefined;
  private rateCondition: Condition | undefined;

  constructor(
    private readonly kind: InputKind,
    { name, offset }: InputConfig,
    opened: { readonly device: AnyDevice; readonly openAgain: () => Promise<AnyDevice> },
    createStream: (context: StreamContext) => LiveStream,
    private readonly context: InputContext,
  ) {
    const { session, clock, journal, stage } = context;
    const { time, startEncoder, startJpegEncoder } = context.platform;
    const reporter = (this.reporter = journal.reporter(name));
    const { source, freewheel } = session.timecode;
    this.name = name;
    this.historySeconds = historySecondsOf(session);
    this.offsetSeconds = offset / 1000;
    this.link = new Reconnector(
      time,
      opened.device,
      (cancel) => this.reopen(opened.openAgain, cancel),
      () => this.start(),
      opened.device.retrySeconds,
    );
    this.stream = createStream({
      name,
      time,
      startEncoder,
      startJpegEncoder,
      session,
      reporter,
      stage,
      historySeconds: this.historySeconds,
      offsetSeconds: this.offsetSeconds,
      isRecording: () => this.recordings.some(({ takesData }) => takesData),
      createClock: (options) =>
        new StreamClock({
          ...options,
          offset,
          freewheel,
          reporter,
          fallback: source === name ? undefined : clock,
        }),
      heard: (arrival) => {
        if (arrival) this.measure(arrival);
        this.quiet.sinceData = this.quiet.sinceOpened = 0;
      },
      isRateSuspect: () => this.rates?.isSuspectAt(time.now()) ?? false,
      pump: () => this.recordings.forEach((recording) => recording.pump()),
    });
  }

  get type(): StreamType {
    return this.stream.type ?? (this.link.device.stream as StreamType);
  }

  get clock(): StreamClock | undefined {
    return this.stream.clock;
  }

  get sound(): LiveStream['sound'] {
    return this.stream.sound;
  }

  /** A signal has a file for each of these channels. */
  get channelFiles(): readonly string[] {
    const { device } = this.link;
    return device.stream === 'signal' ? device.layout.channels : [];
  }

  /** A device whose timecode is not LTC says what to do when that is missing. */
  get timecodeRemedy(): string | undefined {
    return this.link.device.remedies?.timecode;
  }

  get facts(): DeviceFacts {
    const { cautions, diagnosis } = this.link.device;
    return { cautions, diagnosis, rates: this.rates };
  }

  get bytesPerSecond(): number {
    return this.stream.bytesPerSecond;
  }

  start(): void {
    this.quiet.sinceOpened = 0;
    this.rates?.restart();
    for (const { detail, remedy } of this.link.device.cautions ?? [])
      this.reporter.note(`${detail} ${remedy}`);
    this.stream.connect(this.link.device, {
      failed: (cause) => this.link.failed(cause),
      ended: (cause = 'The file has ended, and a gap follows. Restart the engine to play it again.') =>
        (this.ended = cause),
    });
  }

  tick(now: number): void {
    const { stream, quiet } = this;
    const elapsed = Math.max(0, now - this.lastTick.time);
    // Timers run before sockets are read, so just after a stall a device seems silent although its data is waiting.
    this.lastTick = { time: now, wasSkipped: elapsed > STALL_SECONDS && !this.lastTick.wasSkipped };
    if (this.lastTick.wasSkipped) {
      this.wokeAt = now;
      return;
    }
    quiet.sinceData += Math.min(elapsed, STALL_SECONDS);
    quiet.sinceOpened += Math.min(elapsed, STALL_SECONDS);
    // Takes come first, so that no fault below can keep one from closing.
    for (const recording of this.recordings)
      recording.drain(recording.state === 'draining' ? Math.min(elapsed, STALL_SECONDS) : 0);
    const { reopenAfter = Infinity, lateBy } = stream.silence;
    if (quiet.sinceOpened > reopenAfter && !this.ended) this.link.failed('It has no signal.');
    stream.tick?.(now);
    const wrong = this.isAbsent || this.rates?.stated !== stream.stated ? undefined : this.rates?.wrong;
    this.rateCondition = wrong && stream.atWrongRate?.(wrong);
    if (this.isAbsent && this.dueAt(now) > 0) stream.fillUntil(this.dueAt(now - lateBy));
    if (stream.forgetBefore) for (const recording of this.recordings) recording.pump();
    stream.forgetBefore?.(now - this.historySeconds - 1);
    this.report();
    this.recordings = this.recordings.filter(({ state }) => state !== 'finished');
  }

  status(now: number, preview: boolean, sensors = true): InputStatus {
    const { description, simulated } = this.link.device;
    return {
      name: this.name,
      kind: this.kind,
      stream: this.type,
      description,
      simulated,
      ...(this.clock?.status(now) ?? { lock: 'searching', timecode: null, driftPpm: null, lost: 0 }),
      trouble: this.currentConditions()[0]?.trouble ?? null,
      ...this.stream.status(now, preview, this.isAbsent, sensors),
    };
  }

  clearClips(): void {
    this.stream.clearClips?.();
  }

  /** Begins its share of a take. This waits for neither the disk nor the device. */
  record(take: TakeWindow, stem: string): InputRecording {
    const { name, stream } = this;
    const { simulated, takeListener } = this.link.device;
    const givenUpAt = (): number | undefined => {
      const now = this.context.platform.time.now();
      // A device may have come while the engine stood still, and its data is then waiting to be read.
      if (now - this.lastTick.time > STALL_SECONDS || now - this.wokeAt < STALL_SECONDS) return undefined;
      const isGone = this.link.failure !== undefined || stream.isStopped === true;
      const isOverdue = this.isSilent && this.quiet.sinceData > stream.silence.giveUpAfter;
      return isGone || isOverdue ? this.dueAt(now) : undefined;
    };
    const recording = new InputRecording(take, stream, {
      name,
      stem,
      simulated,
      takeListener,
      isSettling: (clock) => clock.isSettlingAt(this.context.platform.time.now()),
      givenUpAt,
    });
    this.recordings.push(recording);
    return recording;
  }

  async close(): Promise<void> {
    await this.link.device.takeListener?.idle();
    await this.link.close();
    await this.stream.close?.();
  }

  private get isSilent(): boolean {
    return this.quiet.sinceData > (this.link.device.silenceSeconds ?? this.stream.silence.alarmAfter);
  }

  private get isAbsent(): boolean {
    return this.link.failure !== undefined || this.stream.isStopped === true || this.isSilent;
  }

  private measure({ count, time, stamp, afterBreak }: Arrival): void {
    const { stated } = this.stream;
    if (this.rates?.stated !== stated) this.rates = stated && new RateWatch(stated);
    if (afterBreak || this.isSilent) this.rates?.restart();
    this.rates?.add(count, time, stamp);
  }

  /** Gives the counter that the stream should have reached by a time, or 0 if it has never run. */
  private dueAt(time: number): number {
    const { clock } = this;
    return clock && clock.latest > -Infinity
      ? Math.floor(clock.arrival.counterAt(time - this.offsetSeconds))
      : 0;
  }

  private async reopen(openAgain: () => Promise<AnyDevice>, cancel: AbortSignal): Promise<AnyDevice> {
    const before = this.link.device;
    const device = await (before.reopen?.(cancel) ?? openAgain());
    if (device.stream === before.stream && isDeepStrictEqual(device.layout, before.layout)) return device;
    await device.close();
    const { format } = this.stream.status(this.context.platform.time.now(), false, true, false);
    throw new SiempreError(
      `It began with ${format}, and now sends something else.`,
      'Set it back, or restart the engine.',
    );
  }

  /** Lists what is wrong right now, the gravest first. */
  private currentConditions(): Condition[] {
    const { stream, ended } = this;
    const { failure, device } = this.link;
    const silence = this.isSilent && stream.describe({ why: 'silent', seconds: this.quiet.sinceData });
    const outage =
      ended !== undefined
        ? stream.describe({ why: 'ended', cause: ended })
        : failure !== undefined
          ? stream.describe({ why: 'failed', cause: failure })
          : (device.condition ?? silence);
    return [outage, this.rateCondition, ...(stream.conditions ?? [])].filter((condition) => !!condition);
  }

  private report(): void {
    const { reporter, stream } = this;
    const { device } = this.link;
    const conditions = this.currentConditions();
    for (const { kind } of [...this.conditions, ...conditions])
      reporter.watch(kind, conditions.find((condition) => condition.kind === kind)?.text);
    this.conditions = conditions;
    const dropped = (device.dropped ?? 0) + (stream.dropped ?? 0);
    if (dropped > this.dropped) {
      const remedy = device.remedies?.dropped ?? 'Check what sends to this input.';
      reporter.alarm(
        'dropped',
        `Dropped ${plural(dropped, 'malformed, oversized or flooding packet')}. ${remedy}`,
      );
    }
    this.dropped = dropped;
  }
}
