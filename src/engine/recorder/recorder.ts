import type { Reporter } from '../../devices/input/reporter.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { checkTakeName } from '../../take/names.js';
import type { Platform } from '../../take/platform.js';
import { JUMP_SECONDS } from '../../take/clock-file.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';
import type { CommandOf } from '../control/commands.js';
import type { TakeStatus } from '../control/snapshot.js';
import type { LiveInput } from '../inputs/live-input.js';
import type { Journal, Problem } from '../journal.js';
import type { Session } from '../session/schema.js';
import { AutoStart } from './auto-start.js';
import { watchDisks } from './disk-log.js';
import type { TakeLibrary } from './library.js';
import { NameCheck } from './name-check.js';
import { Reach } from './reach.js';
import { RunningTake } from './running-take.js';
import { checkEnd, identityOf, type RigTake, type TakeRequest, type TakeStudy } from './take-request.js';
import { TimecodeTrigger } from './timecode-trigger.js';

/** A stop that lies no further ahead than this is final, and a new take may be asked for already. */
const STOP_NOTICE_SECONDS = 1;
/** The answer to `record` waits at most this long for the take's files to be on disk. */
const FOLDER_WAIT_SECONDS = 1.5;
const LATE_STOP_SECONDS = 2;
/** A device that starts a take may bring its timecode this much later. */
const DEVICE_START_SECONDS = 3;

/** Decides when takes start and stop. */
export class Recorder {
  take: RunningTake | undefined;
  /** The take before the running one may still be closing. */
  last: RunningTake | undefined;
  autoRecord: boolean;
  study: TakeStudy | undefined;
  readonly reach: Reach;
  private request: TakeRequest | undefined;
  private until: TimecodeTrigger | undefined;
  private starting: Promise<RunningTake> | undefined;
  private readonly autoStart: AutoStart;
  private timecodeDueAt = -Infinity;
  private lastCommand: Promise<unknown> = Promise.resolve();
  /** These problems came up while a take was being set up. */
  private early: Problem[] = [];
  private readonly closing = new Set<RunningTake>();
  private readonly reporter: Reporter;
  private readonly names: NameCheck;

  constructor(
    private readonly platform: Platform,
    private readonly session: Session,
    private readonly inputs: readonly LiveInput[],
    private readonly clock: SessionClock,
    private readonly library: TakeLibrary,
    private readonly journal: Journal,
  ) {
    this.autoRecord = session.timecode.auto_record;
    this.reach = new Reach(session, inputs, clock);
    this.autoStart = new AutoStart(clock);
    this.reporter = journal.reporter('take');
    this.names = new NameCheck(library.volumes, journal);
    journal.on('problem', (problem) => {
      if (this.starting) this.early.push(problem);
      for (const take of this.open) if (take.isConcernedBy(problem.source)) take.fault(problem);
    });
  }

  get state(): 'idle' | 'armed' | 'recording' {
    if (this.take ?? this.starting) return 'recording';
    return this.request || this.autoRecord ? 'armed' : 'idle';
  }

  /** A take still takes data for a while after its end. */
  get isTakingData(): boolean {
    return this.starting !== undefined || this.open.some(({ isTakingData }) => isTakingData);
  }

  get armedFor(): string | null {
    return this.state === 'armed' ? (this.request?.at?.label ?? null) : null;
  }

  /** Gives the identity of the rig's take that is running or armed. */
  get rigId(): string | undefined {
    return this.request?.rig?.id;
  }

  setRigId(id: string): void {
    for (const owner of [this.request, this.take]) if (owner?.rig) owner.rig = { ...owner.rig, id };
  }

  /** A device is about to start a take, so it is no alarm yet that the timecode has not come. */
  awaitTimecode(): void {
    this.timecodeDueAt = this.platform.time.now() + DEVICE_START_SECONDS;
  }

  setAutoRecord(on: boolean): void {
    if (on && this.clock.generator) {
      throw new SiempreError(
        'The generator always runs, so it cannot start takes.',
        'Use an input with LTC as the source.',
      );
    }
    this.autoRecord = on;
    this.autoStart.awaitsNewLtc = false;
  }

  status(): TakeStatus | null {
    return this.take ? { ...this.take.status(), stopsAt: this.until?.label ?? null } : null;
  }

  async record(command: CommandOf<'record'>, rig?: RigTake): Promise<TakeStatus | null> {
    const now = this.platform.time.now();
    const take = await this.inTurn(() => this.startOrArm(command, rig, now));
    if (!take) return null;
    const stopsAt = this.until?.label ?? null;
    // A rig waits for its slowest PC, so there the folder is proof enough, and an alarm tells of the rest.
    const copies = take.folder.copies.filter(({ volume }) => !volume.isStalled);
    await this.platform.time.within(
      FOLDER_WAIT_SECONDS,
      Promise.all(copies.map((copy) => (rig ? copy.created : copy.caughtUp()))),
    );
    const { failure } = take.folder.copies[0]!;
    if (failure && take.folder.working.length === 0) throw failure;
    return { ...take.status(), stopsAt };
  }

  async stop({ wait = true, ...command }: Omit<CommandOf<'stop'>, 'type'>): Promise<TakeStatus | null> {
    const now = this.platform.time.now();
    const take = await this.inTurn(() => this.stopOrSchedule(command, now));
    if (!take) return this.status();
    if (wait) await take.finalised;
    return take.status();
  }

  async finalisedIfClosing(name: string): Promise<void> {
    await [...this.closing].find((take) => take.name === name)?.finalised;
  }

  /** Ends whatever runs, and waits until every take is closed on each disk that lives. Returns the take that it ended. */
  async close(): Promise<TakeStatus | null> {
    this.autoRecord = false;
    const now = this.platform.time.now();
    const ended = await this.inTurn(() => (this.state === 'idle' ? undefined : this.stopOrSchedule({}, now)));
    await Promise.all([...this.open.map((take) => take.closedOrLeft()), this.library.close()]);
    watchDisks(this.library.volumes, this.open, this.journal);
    return ended?.status() ?? null;
  }

  tick(now: number): void {
    try {
      this.fireTriggers(now);
    } catch (error) {
      // The label does not exist at the rate that turned up. Recording too much is the lesser harm.
      this.reporter.alarm('appointment', `${messageOf(error)} The take runs until it is stopped.`);
      this.until = undefined;
      if (this.request && this.state === 'armed') void this.begin(this.clock.moment(now));
    }
    for (const take of this.open) this.advance(take, now);
    watchDisks(this.library.volumes, this.open, this.journal);
    const hasNoTimecode =
      this.take !== undefined &&
      now > this.timecodeDueAt &&
      this.take.status().startTimecode === null &&
      this.clock.lock(now) === 'searching';
    this.reporter.watch(
      'no-timecode',
      hasNoTimecode && 'Recording without timecode. The take is stamped when LTC arrives; check its cable.',
    );
  }

  private get open(): RunningTake[] {
    return this.take ? [...this.closing, this.take] : [...this.closing];
  }

  /** Commands take effect one after another, in the order in which they came. */
  private inTurn<T>(command: () => T | Promise<T>): Promise<T> {
    const done = Promise.allSettled([this.lastCommand])
      .then(() => this.starting)
      .then(command);
    this.lastCommand = done;
    return done;
  }

  private async startOrArm(
    { take: name, at, until, duration }: CommandOf<'record'>,
    rig: RigTake | undefined,
    now: number,
  ): Promise<RunningTake | undefined> {
    if (name !== undefined) name = await this.names.takeName(checkTakeName(name), rig !== undefined);
    // A key pressed just after a stop starts the next take from that instant.
    if (this.take && this.take.endsAt < now + STOP_NOTICE_SECONDS)
      await this.platform.time.within(2 * STOP_NOTICE_SECONDS, this.take.ended);
    if (this.state === 'recording')
      throw new SiempreError(`${this.take?.name ?? 'A take'} is being recorded.`, 'Stop it first.');
    if (this.inputs.length === 0)
      throw new SiempreError('This session has no inputs to record.', 'Add an [[audio]] section.');
    // Starting an armed take early keeps what else was said of it.
    const [armed, armedUntil] = at === undefined && !rig ? [this.request, this.until] : [];
    const request = {
      name: name ?? armed?.name,
      duration: duration ?? armed?.duration,
      rig: rig ?? armed?.rig,
      at: at === undefined ? at : new TimecodeTrigger(at, this.clock),
    };
    const end = until === undefined ? armedUntil : new TimecodeTrigger(until, this.clock);
    const start = request.at ? request.at.guess(now) : this.reach.withPreroll(now, now);
    const hasPassed = start && start.time < this.reach.earliest(now) && this.isDue(request, start, now);
    if (request.at && hasPassed) throw this.reach.passed(request.at, now);
    checkEnd(end, start, now);
    this.request = request;
    this.until = end;
    return start && this.isDue(request, start, now) ? this.begin(start) : undefined;
  }

  /** A rig's start is not held back, since its PCs have agreed on the instant. */
  private isDue({ rig, at }: TakeRequest, start: Moment, now: number): boolean {
    return start.time <= now && (!!rig || !at?.awaitsJump(start, now));
  }

  /** Returns the take if it ends now or in a moment. */
  private stopOrSchedule(
    { take: name, at }: Pick<CommandOf<'stop'>, 'take' | 'at'>,
    now: number,
  ): RunningTake | undefined {
    const { take } = this;
    if (this.state === 'idle') throw new SiempreError('Nothing is being recorded.', 'Start a take first.');
    if (name !== undefined && name !== (take?.name ?? this.request?.name)) {
      throw new SiempreError(`${quoted(name)} is not being recorded.`, 'It has ended, or another has begun.');
    }
    if (at !== undefined) {
      const end = new TimecodeTrigger(at, this.clock);
      const moment = end.guess(now);
      // A slip of the finger must not end a take. A script's timecode may be a little late.
      if (moment && moment.time < now - LATE_STOP_SECONDS) throw this.reach.passed(end, now);
      checkEnd(end, take?.start ?? this.request?.at?.moment(now), now);
      this.until = end;
      if (!take || !moment || moment.time > now + STOP_NOTICE_SECONDS) return undefined;
      if (!take.isStopping) take.stopAt(moment);
    } else if (take) {
      if (now < take.endsAt) take.stopAt(this.clock.moment(Math.max(now, take.start.time)));
    } else {
      this.request = this.until = undefined;
      this.autoRecord = false;
      return undefined;
    }
    this.autoStart.awaitsNewLtc = true;
    this.advance(take, this.platform.time.now());
    return take;
  }

  private fireTriggers(now: number): void {
    const { take, request } = this;
    this.autoStart.tick(now);

    if (take) {
      this.scheduleEnd(take, now);
      if (request?.automatic && this.autoRecord && this.clock.lock(now) === 'searching' && !take.isStopping)
        take.stopAt(this.clock.moment(now));
    } else if (this.state === 'armed' && request) {
      const start = request.at?.moment(now);
      this.until?.moment(now);
      if (!start || !this.isDue(request, start, now)) return;
      const missed = start.time < this.reach.earliest(now);
      void this.begin(missed ? this.clock.moment(this.reach.earliest(now)) : start).then(() => {
        if (missed)
          this.reporter.alarm(
            'late',
            `The timecode came in past ${request.at?.label ?? ''}, so the take starts later.`,
          );
      });
    } else if (this.state === 'armed' && this.autoStart.isDue(now)) {
      this.request = { automatic: true };
      void this.begin(this.reach.withPreroll(this.clock.runningSince(now), now));
    }
  }

  /** A label that the timecode has leapt over never came, so the take ends now and keeps all that it has. */
  private scheduleEnd(take: RunningTake, now: number): void {
    const end = this.until?.moment(now);
    const hasMoved = end && Math.abs(end.time - (take.scheduledEnd?.time ?? end.time)) > JUMP_SECONDS;
    const wasLeapt =
      end && (end.time <= take.start.time || (hasMoved && end.time < this.clock.runningSince(now)));
    take.scheduledEnd = wasLeapt ? undefined : end;
    if (!wasLeapt || take.isStopping) return;
    take.stopAt(this.clock.moment(now));
    this.reporter.alarm(
      'leapt',
      `The timecode jumped past ${this.until?.label ?? ''}, which has ended the take. Check its source.`,
    );
  }

  private begin(start: Moment): Promise<RunningTake> {
    const { duration } = this.request ?? {};
    const { wanted, fields, rig } = identityOf(this.request, this.study);
    return (this.starting = (async () => {
      const name = await this.library.newName(wanted, rig !== undefined);
      const { volumes } = this.library;
      const end = this.until?.expected;
      const plan = {
        name,
        project: this.session.name,
        volumes,
        start,
        scheduledEnd: end && end.time > start.time ? end : undefined,
        duration,
        rig,
        fields,
      };
      const take = (this.take = new RunningTake(this.platform, plan, this.inputs, this.clock, this.journal));
      this.starting = undefined;
      this.study?.began(take);
      for (const problem of [...this.journal.ongoing, ...this.early.splice(0)]) take.fault(problem);
      // A pre-roll is stamped by the timecode that ran at the key press, so it has its own word on a jump.
      const reachedBack = this.request?.at ? this.journal.faultsSince(start.time) : [];
      for (const { source, kind, text, time } of reachedBack) take.alarm(source, kind, text, time);
      // The files hold the pre-roll already, so the first take.json must have the faults that explain it.
      take.save();
      this.reporter.note(
        wanted === undefined || wanted === name
          ? `Recording ${name}.`
          : `${wanted} exists, so this is ${name}.`,
      );
      return take;
    })());
  }

  private advance(take: RunningTake, now: number): void {
    take.tick(now);
    if (take !== this.take || take.state === 'recording') return;
    this.take = this.request = this.until = undefined;
    this.last = take;
    if (take.folder.working.length === 0) this.autoStart.awaitsNewLtc = true;
    this.closing.add(take);
    void take.closed.then(() => {
      // A failure at the very end of a take must be raised before the take is forgotten.
      watchDisks(this.library.volumes, this.open, this.journal);
      this.closing.delete(take);
    });
  }
}
