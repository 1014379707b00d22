import { basename } from 'node:path';
import type { Presence } from '../../devices/storage/presence.js';
import type { TakeCopy } from '../../devices/storage/take-copy.js';
import { TakeFolder } from '../../devices/storage/take-folder.js';
import type { Volume } from '../../devices/storage/volume.js';
import { deferred } from '../../support/deferred.js';
import { messageOf } from '../../support/errors.js';
import { rounded, wrap } from '../../support/numbers.js';
import { coverageOf, withEveryInstantLogged } from '../../take/coverage.js';
import type { Fields } from '../../take/fields.js';
import { MANIFEST, manifestText, TAKE_FORMAT, type Manifest } from '../../take/manifest.js';
import type { Platform } from '../../take/platform.js';
import { shortInputsOf } from '../../take/shortfalls.js';
import { withTimesFromFiles } from '../../take/times.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';
import type { TakeStatus } from '../control/snapshot.js';
import type { LiveInput } from '../inputs/live-input.js';
import type { TakeWindow } from '../inputs/part-timing.js';
import type { InputRecording } from '../inputs/recording.js';
import type { Journal, Problem } from '../journal.js';
import { fileStems } from '../session/file-stems.js';
import { CopyOutcomes } from './copy-outcomes.js';
import { DiskLog } from './disk-log.js';
import { diskName } from './disk-space.js';
import { FaultList } from './fault-list.js';
import { awaitOrLeave, finaliseCopy, withDamageOf } from './take-copies.js';
import { TakeMarks } from './take-marks.js';

export interface TakePlan {
  readonly name: string;
  readonly project: string;
  readonly volumes: readonly Volume[];
  readonly start: Moment;
  readonly scheduledEnd: Moment | undefined;
  readonly duration: number | undefined;
  readonly rig: Manifest['rig'];
  readonly fields: Fields | undefined;
}

const COMMIT_EVERY_SECONDS = 0.25;
const SYNC_EVERY_SECONDS = 1;
const CHECK_FILES_EVERY_SECONDS = 0.75;

/** Runs one take. From its end on it is `closing`, which holds up neither its inputs nor the next take. */
export class RunningTake implements TakeWindow {
  readonly name: string;
  readonly project: string;
  readonly created: Date;
  readonly folder: TakeFolder;
  readonly start: Moment;
  readonly duration: number | undefined;
  /** The timecode that it is to stop at lies here, as far as is known. This may move until it is reached. */
  scheduledEnd: Moment | undefined;
  state: TakeStatus['state'] = 'recording';
  rating: Manifest['rating'] = null;
  rig: Manifest['rig'];
  readonly said: TakeMarks;
  private readonly ending = deferred();
  private readonly finalising = deferred();
  private readonly closing = deferred();
  /** Resolves when the take has reached its end, and the next may begin. */
  readonly ended = this.ending.promise;
  /** Resolves when a copy is on its disk with its checksums, and no other is at work on a disk that answers. */
  readonly finalised = this.finalising.promise;
  /** Resolves when every copy is finalised or given up. */
  readonly closed = this.closing.promise;
  private stoppedAt: Moment | undefined;
  private readonly faults = new FaultList();
  private readonly recordings: InputRecording[];
  private readonly claim: ReturnType<Presence['claim']>;
  private readonly outcomes: CopyOutcomes;
  private readonly diskLog = new DiskLog(this);
  private readonly due = { commit: 0, sync: 0, check: 0 };
  private isDrained = false;
  private now: number;
  private described: Manifest;

  constructor(
    private readonly platform: Platform,
    plan: TakePlan,
    inputs: readonly LiveInput[],
    private readonly clock: SessionClock,
    private readonly journal: Journal,
  ) {
    ({ name: this.name, project: this.project, start: this.start, duration: this.duration } = plan);
    ({ scheduledEnd: this.scheduledEnd, rig: this.rig } = plan);
    this.now = platform.time.now();
    this.created = platform.time.date();
    this.claim = platform.presence.claim();
    this.folder = new TakeFolder(platform.time, plan.volumes, plan.name);
    this.outcomes = new CopyOutcomes(this.folder);
    const [when, save] = [this.when.bind(this), this.save.bind(this)];
    const recordings = (): InputRecording[] => this.recordings;
    this.said = new TakeMarks({ time: platform.time, journal, recordings, when, save }, plan.fields);
    const stems = fileStems(inputs);
    this.recordings = inputs.map((input, index) => input.record(this, stems[index]!));
    this.described = this.describe();
    journal.emit('take', { kind: 'start', label: this.name, time: this.start.time });
  }

  /** Gives the folder of its best copy. */
  get path(): string {
    return this.outcomes.best.path;
  }

  get fields(): Fields | undefined {
    return this.said.fields;
  }

  get end(): Moment | undefined {
    return this.stoppedAt ?? this.scheduledEnd;
  }

  /** Gives the monotonic time at which it ends, where that is known. */
  get endsAt(): number {
    return Math.min(this.end?.time ?? Infinity, this.start.time + (this.duration ?? Infinity));
  }

  /** It has been told to stop, now or in a moment. */
  get isStopping(): boolean {
    return this.stoppedAt !== undefined;
  }

  stopAt(moment: Moment): void {
    this.stoppedAt = moment;
  }

  /** Waits as `closed` does, but with one copy complete it does not wait for another whose disk is dead. */
  async closedOrLeft(): Promise<void> {
    await this.finalised;
    for (const [index, copy] of this.folder.copies.entries())
      if (!this.outcomes.has(copy))
        await awaitOrLeave(copy, this.closed, this.journal.takeReporter(diskName(index)));
  }

  /** Tells whether a problem of this source may still touch what the take holds. */
  isConcernedBy(source: string): boolean {
    return (
      this.state === 'recording' ||
      this.recordings.some(({ input, takesData }) => takesData && input.name === source)
    );
  }

  get isTakingData(): boolean {
    return this.recordings.some(({ takesData }) => takesData);
  }

  tick(now: number): void {
    const { due, recordings, folder } = this;
    this.now = now;
    const hasNoDisk = folder.working.length === 0;
    if (hasNoDisk && now < this.endsAt) this.stopAt(this.clock.moment(now));
    if (this.state === 'recording' && now >= this.endsAt) {
      this.journal.emit('take', { kind: 'stop', label: this.name, time: this.endsAt });
      [this.state, this.stoppedAt] = ['closing', this.endsAt === this.end?.time ? this.end : undefined];
      this.scheduledEnd = undefined;
      this.ending.resolve();
    }
    this.logDisks();
    if (this.isDrained) return this.noteOutcome();
    if (this.state === 'closing') for (const recording of recordings) recording.end(hasNoDisk);
    if (this.state === 'closing' && recordings.every(({ state }) => state === 'finished'))
      return void this.finalise();
    if (now >= due.check) {
      due.check = now + CHECK_FILES_EVERY_SECONDS;
      for (const copy of folder.working) void copy.check();
    }
    if (now < due.commit) return;
    due.commit = now + COMMIT_EVERY_SECONDS;
    for (const recording of recordings) recording.commit();
    // Until there is a stamp it is looked for on every commit, as a crash must not cost it.
    if (now >= due.sync || !this.described.stamped) this.save();
  }

  fault(problem: Problem, time = this.now): void {
    this.faults.add(problem, this.when(time));
  }

  alarm(source: string, kind: string, text: string, time = this.now): void {
    this.journal.takeReporter(source).alarm(kind, text);
    this.fault({ source, kind, text }, time);
  }

  save(): void {
    this.due.sync = this.now + SYNC_EVERY_SECONDS;
    const take = (this.described = this.describe());
    const text = manifestText(take);
    for (const copy of this.folder.working) {
      copy.replace(MANIFEST, copy.shortened.length > 0 ? manifestText(withDamageOf(copy, take)) : text);
      void copy.sync();
    }
  }

  status(): TakeStatus {
    const { state, path: folder, described, stoppedAt } = this;
    const { rate } = this.clock;
    const spans = this.said.openSpans;
    return {
      name: basename(folder),
      folder,
      state,
      seconds: this.isDrained ? described.duration : rounded(this.elapsed, 2),
      startTimecode: described.startTimecode,
      stopsAt:
        state === 'recording' && rate && stoppedAt?.seconds !== undefined
          ? labelAt(stoppedAt.seconds, rate)
          : null,
      marks: this.said.marks.length,
      ...(this.fields && { fields: this.fields }),
      ...(state === 'recording' && spans.length > 0 && { spans }),
      faults: Math.max(this.faults.entries.length, described.faults.length),
      ...(this.isDrained && shortInputsOf(coverageOf(described))),
    };
  }

  private get elapsed(): number {
    return Math.max(0, Math.min(this.now, this.endsAt) - this.start.time);
  }

  private when(time: number): { seconds: number; timecode: string | null } {
    return { seconds: rounded(Math.max(0, time - this.start.time), 3), timecode: this.clock.label(time) };
  }

  private logDisks(): void {
    if (this.diskLog.update()) this.due.sync = 0;
  }

  private async finalise(): Promise<void> {
    this.isDrained = true;
    const take = withEveryInstantLogged(this.describe());
    if (!take.stamped)
      this.alarm(
        'take',
        'unstamped',
        `${this.name} had no timecode, and is marked as unstamped. Align it by hand.`,
      );
    for (const { source, kind, text } of take.faults)
      if (kind === 'short') this.journal.takeReporter(source).alarm(kind, `In ${this.name}, ${text}`);
    this.save();
    const describe = (): Manifest => {
      this.logDisks();
      return this.describe();
    };
    const isBroken = this.recordings.some((recording) => recording.isBroken);
    const finish = async (copy: TakeCopy): Promise<void> => {
      const outcome = await finaliseCopy(copy, this.platform, describe, isBroken).catch((error: unknown) => {
        copy.fail(error);
        this.journal
          .takeReporter('take')
          .alarm('unsealed', `${messageOf(error)} Then run: siempre recover ${copy.path}`);
        return undefined;
      });
      this.outcomes.enter(copy, outcome);
      if (this.outcomes.hasAll) this.claim.release();
      this.noteOutcome();
    };
    await Promise.all(
      this.folder.copies.map((copy) => {
        const finishing = finish(copy);
        copy.volume.occupy(copy.path, finishing);
        return finishing;
      }),
    );
    this.closing.resolve();
  }

  private noteOutcome(): void {
    const { state, best } = this.outcomes;
    if (this.state !== 'closing' || !state) return;
    [this.state, this.described] = [state, best.manifest ?? this.described];
    const short =
      this.status()
        .short?.map((text) => ` ${text}.`)
        .join('') ?? '';
    this.journal
      .reporter('take')
      .note(
        `${this.name} is ${this.state}: ${this.described.duration} s in ${this.path}${short && `.${short}`}`,
      );
    this.finalising.resolve();
  }

  private describe(): Manifest {
    const { rate } = this.clock;
    const { seconds } = this.start;
    const owedSeconds = rounded(this.elapsed, 3);
    return withTimesFromFiles({
      format: TAKE_FORMAT,
      name: this.name,
      engine: this.project,
      created: this.created.toISOString(),
      state: 'recording',
      recorder: { ...this.claim.recorder },
      rig: this.rig,
      stamped: false,
      fps: rate?.name ?? null,
      startSeconds: rate && seconds !== undefined ? rounded(wrap(seconds, secondsPerDay(rate)), 9) : null,
      startTimecode: null,
      endTimecode: null,
      stopSeconds: this.stoppedAt?.seconds,
      duration: owedSeconds,
      owedSeconds,
      rating: this.rating,
      ...this.said.describe(owedSeconds),
      faults: this.faults.entries,
      inputs: this.recordings.map((recording) => ({
        name: recording.input.name,
        missing: recording.missing(owedSeconds),
      })),
      files: this.recordings.flatMap((recording) => recording.files()),
    });
  }
}
