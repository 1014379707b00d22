import type { TakeControl } from '../devices/input/protocol.js';
import type { Reporter } from '../devices/input/reporter.js';
import type { Time } from '../devices/time.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { systemPlatform, type Platform } from '../take/platform.js';
import { SessionClock } from './clocks/session-clock.js';
import {
  commandSchema,
  type Answers,
  type Command,
  type CommandOf,
  type ControlApi,
  type Link,
} from './control/commands.js';
import type { Snapshot, TakeStatus } from './control/snapshot.js';
import type { LiveInput } from './inputs/live-input.js';
import { TICK_SECONDS } from './inputs/live-stream.js';
import { LockWatch } from './inputs/lock-watch.js';
import { Journal } from './journal.js';
import { Monitor } from './monitor/monitor.js';
import type { EngineOptions } from './options.js';
import { sessionFeed, type LtcFeed } from './output/ltc-source.js';
import { monitorReporter, type Outputs } from './output/outputs.js';
import { browse } from './player/browse.js';
import { Deck } from './player/deck.js';
import { load } from './player/load.js';
import { Annotations } from './recorder/annotations.js';
import { DiskSpace } from './recorder/disk-space.js';
import { TakeLibrary } from './recorder/library.js';
import { NameCheck, namesIn } from './recorder/name-check.js';
import { Recorder } from './recorder/recorder.js';
import { TakeChecks } from './recorder/take-checks.js';
import { DEEP_BUFFER_SECONDS, SessionDevices, SHALLOW_BUFFER_SECONDS } from './session-devices.js';
import type { Session } from './session/schema.js';
import { Stage } from './stage/stage.js';
import { Study } from './study/study.js';

/** A rig's member reaches its engine through these. */
export interface EngineServices {
  readonly name: string;
  readonly time: Time;
  readonly api: ControlApi;
  readonly recorder: Recorder;
  readonly library: TakeLibrary;
  readonly study: Study;
  readonly clock: SessionClock;
  readonly reporter: Reporter;
}

export type JoinRig = (engine: EngineServices) => { close(): Promise<void> };

type Handlers = {
  [Type in Command['type']]: (command: CommandOf<Type>) => Answers[Type] | Promise<Answers[Type]>;
};

/** Runs a session: its inputs, its clock, its takes and its player, behind one control API. */
export class Engine implements Link {
  private markClosed = (): void => undefined;
  readonly closed = new Promise<void>((resolve) => (this.markClosed = resolve));
  private readonly devices: SessionDevices;
  private readonly inputs: readonly LiveInput[];
  private readonly time: Time;
  private readonly outputs: Outputs;
  private readonly stage: Stage;
  private readonly journal: Journal;
  private readonly clock: SessionClock;
  private readonly library: TakeLibrary;
  private readonly recorder: Recorder;
  private readonly annotations: Annotations;
  private readonly study: Study;
  private readonly checks: TakeChecks;
  private readonly disks: DiskSpace;
  private readonly deck: Deck;
  private readonly monitor: Monitor;
  private readonly lockWatch: LockWatch;
  private member: { close(): Promise<void> } | undefined;
  private stopTicking: (() => void) | undefined;
  private quitting: Promise<TakeStatus | null> | undefined;

  /** Opens every device, and rejects with the cause and the remedy if one does not open. */
  static async start(
    session: Session,
    options: EngineOptions = {},
    platform = systemPlatform,
    joinRig?: JoinRig,
  ): Promise<Engine> {
    const engine = new Engine(session, options, platform);
    try {
      await engine.open(joinRig);
    } catch (error) {
      await engine.quit();
      throw error;
    }
    return engine;
  }

  private constructor(
    private readonly session: Session,
    private readonly options: EngineOptions,
    private readonly platform: Platform,
  ) {
    const time = (this.time = platform.time);
    const { inputs, outputs } = (this.devices = new SessionDevices(time));
    [this.inputs, this.outputs] = [inputs, outputs];
    const stage = (this.stage = new Stage(session, time));
    const clock = (this.clock = new SessionClock(time, session.timecode));
    const journal = (this.journal = new Journal(time, {
      timecode: () => clock.label(this.time.now()),
      recording: () => this.recorder.isTakingData,
    }));
    const roots = options.play ? [] : [session.takes, ...(session.mirror ? [session.mirror] : [])];
    this.library = new TakeLibrary(platform, roots, session.name, journal);
    this.recorder = new Recorder(platform, session, inputs, clock, this.library, journal);
    this.annotations = new Annotations(this.recorder, this.library, clock, journal.reporter('take'));
    const { recorder, library, annotations } = this;
    this.study = new Study(session, { platform, recorder, library, annotations, journal });
    this.checks = new TakeChecks({ platform, recorder, library, journal }, options.checker);
    this.disks = new DiskSpace(
      this.library.volumes,
      () => inputs.reduce((sum, input) => sum + input.bytesPerSecond, 0),
      journal,
    );
    this.deck = new Deck(session, {
      outputs,
      stage,
      clock,
      reporter: journal.reporter('player'),
      time,
    });
    this.monitor = new Monitor(inputs, time, monitorReporter(journal));
    this.lockWatch = new LockWatch(
      clock,
      inputs,
      journal,
      () =>
        this.recorder.state !== 'recording' && (this.recorder.autoRecord || this.deck.player !== undefined),
    );
  }

  async request<Given extends Command>(given: Given): Promise<Answers[Given['type']]> {
    const { data: command, error } = commandSchema.safeParse(given);
    if (!command) {
      const [issue] = error.issues;
      throw new SiempreError(
        `The engine does not take that command: ${issue?.path.join('.') ?? ''}: ${issue?.message ?? ''}.`,
        'Correct it.',
      );
    }
    if (this.quitting && !['snapshot', 'listen', 'quit'].includes(command.type)) {
      throw new SiempreError(`${this.session.name} is quitting.`, 'Start it again.');
    }
    const handler = this.handlers[command.type] as (command: Command) => unknown;
    return (await this.study.after(command, handler(command))) as Answers[Given['type']];
  }

  reportInternal(error: unknown): void {
    if (process.env.SIEMPRE_DEBUG) console.error(error);
    this.journal
      .reporter('engine')
      .alarm('internal', `${messageOf(error)} This is a fault in siempre; please report it.`);
  }

  private readonly handlers: Handlers = {
    snapshot: (command) => this.snapshot(command),
    record: (command) => {
      this.makeWayForTake();
      return this.recorder.record(command);
    },
    stop: (command) => this.recorder.stop(command),
    autoRecord: ({ on }) => {
      if (on) this.makeWayForTake();
      this.recorder.setAutoRecord(on);
      return null;
    },
    mark: (command) => this.annotations.mark(command),
    note: (command) => this.annotations.note(command),
    rate: (command) => this.annotations.rate(command),
    setAside: (command) => this.annotations.setAside(command).then(this.checks.afterSettingAside),
    restore: (command) => this.annotations.restore(command).then(this.checks.afterRestoring),
    set: (command) => this.study.set(command),
    plan: () => this.study.plan(),
    takes: (command) => this.checks.list(command),
    check: (command) => this.checks.check(command),
    acknowledge: () => {
      this.journal.acknowledge();
      return null;
    },
    clearClips: () => {
      for (const input of this.inputs) input.clearClips();
      return null;
    },
    threshold: ({ milliseconds }) => {
      this.outputs.setThreshold(milliseconds);
      return null;
    },
    solo: (command) => this.monitor.solo(command),
    listen: (command) => this.monitor.listen(command),
    browse: ({ folder }) => browse(folder ?? '.'),
    load: (command) => load(command, this.deck, this.library, this.recorder),
    unload: () => {
      this.deck.unload();
      return null;
    },
    transport: (command) => this.deck.control(command),
    quit: ({ hurry = false }) => {
      for (const volume of this.library.volumes) volume.isHurried ||= hurry;
      return this.quit();
    },
  };

  private async open(joinRig: JoinRig | undefined): Promise<void> {
    const {
      session,
      options: { play, unattended, oneTake },
      time,
      clock,
      journal,
      stage,
      devices,
    } = this;
    const loadFirst = play && this.deck.prepare(await this.deck.open(play));
    await this.disks.check();
    await this.study.open();
    void this.disks.checkMounts(this.platform.disk, session.file);
    const buffer = unattended || (clock.generator && !play) ? DEEP_BUFFER_SECONDS : SHALLOW_BUFFER_SECONDS;
    const limit = play?.duration === undefined ? undefined : play.duration + (play.leadIn ?? 0);
    const takes: TakeControl = {
      start: async () => {
        if (oneTake || this.recorder.take) return undefined;
        this.recorder.awaitTimecode();
        return (await this.request({ type: 'record' }))?.name;
      },
      stop: (take) => this.request({ type: 'stop', take }),
    };
    const context = { session, platform: this.platform, clock, journal, stage, takes };
    await devices.openInputs(context);
    await new NameCheck(this.library.volumes, journal).checkSession(namesIn(session, this.inputs));
    await devices.openOutputs(context, { buffer, limit }, () => this.ltcFeed());
    this.monitor.playOn(this.outputs, (time) => this.deck.player?.isHeardAt(time) === true);
    loadFirst?.();
    this.recorder.reach.since = this.time.now();
    devices.start();
    this.stopTicking = time.every(TICK_SECONDS, () => this.tick(time.now()));
    await this.library.learnNames();
    const { recorder, library, study } = this;
    const [name, reporter] = [session.name, journal.reporter('rig')];
    this.member = joinRig?.({ name, time, api: this, recorder, library, study, clock, reporter });
    void library.alarmUnfinished(joinRig !== undefined).then(() => this.checks.resume());
  }

  private ltcFeed(): LtcFeed {
    if (this.options.play) return this.deck.player ?? { at: () => undefined, following: false };
    return this.deck.onAir ?? sessionFeed(this.clock);
  }

  /** A take needs the session's own LTC back on the output, so it puts the player away. */
  private makeWayForTake(): void {
    if (this.options.play)
      throw new SiempreError('This engine only plays.', 'To record, start "siempre SESSION".');
    this.deck.unload();
  }

  private tick(now: number): void {
    if (this.deck.onAir && this.outputs.ltc) this.clock.offAirUntil = now + 2 * DEEP_BUFFER_SECONDS;
    for (const component of [
      this.clock,
      ...this.inputs,
      this.lockWatch,
      this.recorder,
      this.disks,
      this.study,
    ]) {
      try {
        component.tick(now);
      } catch (error) {
        this.reportInternal(error);
      }
    }
  }

  private snapshot({ stage, played, logAfter, preview = false, sensors }: CommandOf<'snapshot'>): Snapshot {
    const { session, clock, recorder, journal } = this;
    const now = this.time.now();
    const player = this.deck.player?.status(now) ?? null;
    const leader = player?.chasing || !(this.options.play ?? this.deck.onAir) ? null : player;
    return {
      name: session.name,
      state: player?.playing ? 'playing' : recorder.state,
      lock: leader ? 'locked' : clock.lock(now),
      timecode: leader ? leader.timecode : clock.label(now),
      fps: leader ? leader.fps : (clock.rate?.name ?? null),
      source: session.timecode.source,
      session: session.file ?? null,
      preroll: session.preroll,
      ready: this.lockWatch.allLocked(now) && recorder.reach.hasPreroll(now),
      autoRecord: recorder.autoRecord,
      armedFor: recorder.armedFor,
      take: recorder.status(),
      lastTake: recorder.last?.status() ?? null,
      takesRevision: this.library.revision,
      study: this.study.status(),
      disks: this.disks.status(),
      output: this.outputs.status(),
      inputs: this.inputs.map((input) => input.status(now, preview, sensors)),
      player,
      monitor: this.monitor.status(),
      alarms: journal.alarms,
      played: played && this.deck.player?.view(played, now),
      stage: stage && this.stage.view(stage),
      log: logAfter === undefined ? undefined : journal.log.filter(({ id }) => id > logAfter),
    };
  }

  private quit(): Promise<TakeStatus | null> {
    return (this.quitting ??= (async () => {
      this.checks.close();
      const ended = await this.recorder.close();
      this.stopTicking?.();
      this.deck.unload();
      await this.devices.close();
      // The answer to `quit` gets out before the transports learn that the engine has gone.
      this.time.after(0, () => void (this.member?.close() ?? Promise.resolve()).finally(this.markClosed));
      return ended;
    })());
  }
}
