import { hostname } from 'node:os';
import { basename } from 'node:path';
import type { Reporter } from '../../devices/input/finding.js';
import { TakeFolder } from '../../devices/storage/take-folder.js';
import { messageOf } from '../../support/errors.js';
import { rounded, wrap } from '../../support/numbers.js';
import { MANIFEST, manifestText, TAKE_FORMAT, type Manifest } from '../../take/manifest.js';
import { withTimesFromFiles } from '../../take/times.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Moment } from '../clocks/source.js';
import type { TakeStatus } from '../control/snapshot.js';
import type { LiveInput } from '../inputs/live-input.js';
import type { TakeWindow } from '../inputs/part-timing.js';
import type { InputRecording } from '../inputs/recording.js';
import type { Journal, Problem } from '../journal.js';
import type { Platform } from '../platform.js';

export interface TakePlan {
  readonly name: string;
  readonly project: string;
  readonly roots: readonly string[];
  readonly start: Moment;
  readonly end: Moment | undefined;
  readonly duration: number | undefined;
  readonly rig: Manifest['rig'];
}

const COMMIT_EVERY_SECONDS = 0.25;
const SYNC_EVERY_SECONDS = 1;
const DRAIN_TIMEOUT_SECONDS = 3;
const STALL_WARNING_SECONDS = 2;
/** A closing take waits this long for a stalled disk before it gives that copy up. */
const LONGEST_STALL_SECONDS = 60;
/** A fault that comes again within this time is listed once. */
const SAME_FAULT_SECONDS = 2;
const MAX_FAULTS = 1000;

/** Runs one take, from its first sample until its folder is finalised. */
export class RunningTake implements TakeWindow {
  readonly name: string;
  readonly project: string;
  readonly created: Date;
  readonly folder: TakeFolder;
  readonly start: Moment;
  readonly duration: number | undefined;
  end: Moment | undefined;
  state: TakeStatus['state'] = 'recording';
  rating: Manifest['rating'] = null;
  readonly marks: Manifest['marks'] = [];
  private release = (): void => undefined;
  /** Resolves when it has ended and the inputs are free for the next take. */
  readonly released = new Promise<void>((resolve) => (this.release = resolve));
  /** Resolves when all is on disk, with its checksums. */
  readonly finalised = this.released.then(() => this.finalise());
  private readonly faults: Manifest['faults'] = [];
  private readonly recordings: InputRecording[];
  private readonly reporter: Reporter;
  private committedAt = -Infinity;
  private syncedAt = -Infinity;
  private now: number;
  private described: Manifest;

  constructor(
    private readonly platform: Platform,
    private readonly plan: TakePlan,
    inputs: readonly LiveInput[],
    private readonly clock: SessionClock,
    private readonly journal: Journal,
  ) {
    ({ name: this.name, project: this.project, start: this.start, duration: this.duration } = plan);
    this.end = plan.end;
    this.now = this.platform.time.now();
    this.reporter = journal.reporter('take');
    this.created = platform.time.date();
    this.folder = new TakeFolder(platform.time, platform.disk, plan.roots, plan.name);
    this.recordings = inputs.map((input) => input.record(this));
    this.described = this.describe();
    this.save();
  }

  get path(): string {
    return (this.folder.working[0] ?? this.folder.copies[0]!).path;
  }

  /** Gives the monotonic time at which it ends, where that is known. */
  get endsAt(): number {
    return Math.min(this.end?.time ?? Infinity, this.start.time + (this.duration ?? Infinity));
  }

  tick(now: number): void {
    this.now = now;
    if (this.recordings.every(({ isFinished }) => isFinished)) this.release();
    if (this.state !== 'recording') return;
    if (now - this.committedAt >= COMMIT_EVERY_SECONDS || now >= this.endsAt) {
      this.committedAt = now;
      for (const recording of this.recordings) recording.commit();
      this.watchDisks();
      // Until there is a stamp it is looked for on every commit, as a crash must not cost it.
      if (now - this.syncedAt >= SYNC_EVERY_SECONDS || !this.described.stamped) this.save();
    }
    const complete = this.recordings.every(({ isComplete }) => isComplete);
    if (
      this.folder.working.length === 0 ||
      (now >= this.endsAt && (complete || now > this.endsAt + DRAIN_TIMEOUT_SECONDS))
    )
      this.close();
  }

  /** `id` is that of the rig's order. */
  mark(kind: 'mark' | 'note', label: string, moment: Moment, id?: string): void {
    this.marks.push({ kind, label, id, ...this.when(moment.time) });
    for (const recording of this.recordings) recording.mark(moment, label);
    this.save();
  }

  fault({ source, kind, text }: Problem): void {
    const last = this.faults.findLast((fault) => fault.source === source && fault.kind === kind);
    if (
      this.faults.length > MAX_FAULTS ||
      this.when(this.now).seconds - (last?.seconds ?? -Infinity) < SAME_FAULT_SECONDS
    )
      return;
    const full = this.faults.length === MAX_FAULTS;
    const problem = full
      ? { source: 'take', kind: 'more', text: 'Later faults are not listed.' }
      : { source, kind, text };
    this.faults.push({ ...problem, ...this.when(this.now) });
  }

  save(): void {
    this.syncedAt = this.now;
    const text = manifestText((this.described = this.describe()));
    for (const copy of this.folder.working) {
      copy.replace(MANIFEST, text);
      void copy.sync();
    }
  }

  status(): TakeStatus {
    const { state, path: folder, described, end } = this;
    const { rate } = this.clock;
    return {
      name: basename(folder),
      folder,
      state,
      seconds: state === 'recording' ? rounded(this.elapsed, 2) : described.duration,
      startTimecode: described.startTimecode,
      stopsAt:
        state === 'recording' && rate && end?.seconds !== undefined ? labelAt(end.seconds, rate) : null,
      marks: this.marks.length,
      faults: this.faults.length,
    };
  }

  private get elapsed(): number {
    return Math.max(0, Math.min(this.now, this.endsAt) - this.start.time);
  }

  private when(time: number): { seconds: number; timecode: string | null } {
    return { seconds: rounded(Math.max(0, time - this.start.time), 3), timecode: this.clock.label(time) };
  }

  private watchDisks(): void {
    const { copies, working } = this.folder;
    copies.forEach(({ failure, stalledFor, path }, index) => {
      const reporter = this.journal.reporter(index === 0 ? 'disk' : 'mirror');
      const outcome = working.length > 0 ? 'The other copy goes on.' : 'The take ends with what it holds.';
      reporter.watch('failed', failure && `${failure.problem} ${outcome} ${failure.remedy}`);
      reporter.watch(
        'stalled',
        stalledFor > STALL_WARNING_SECONDS &&
          `Nothing has reached ${path} for ${Math.round(stalledFor)} s. The take waits in memory; check the disk.`,
      );
    });
  }

  private close(): void {
    this.state = 'closing';
    for (const recording of this.recordings) recording.finish();
    if (this.recordings.every(({ isFinished }) => isFinished)) this.release();
  }

  private async finalise(): Promise<void> {
    const { copies } = this.folder;
    if (!this.describe().stamped) {
      this.reporter.alarm(
        'unstamped',
        `${this.name} had no timecode, and is marked as unstamped. Align it by hand.`,
      );
    }
    this.save();
    const answered = await Promise.all(copies.map((copy) => copy.closeWithin(LONGEST_STALL_SECONDS)));
    this.watchDisks();
    const take = (this.described = this.describe());
    await Promise.all(
      copies.map(async (copy, index) => {
        if (!copy.exists || !answered[index]) return;
        const state = copy.failure ? 'cut' : 'complete';
        const repair = state === 'cut' || this.recordings.some(({ isBroken }) => isBroken);
        const finalising = this.platform.finalise(
          copy.path,
          { ...take, name: basename(copy.path), state },
          repair,
        );
        const finalised = await (
          copy.failure ? this.platform.time.within(LONGEST_STALL_SECONDS, finalising) : finalising
        ).catch((error: unknown) => {
          copy.fail(error);
          this.reporter.alarm('unsealed', `${messageOf(error)} Then run: siempre recover ${copy.path}`);
        });
        if (finalised && copy.path === this.path) this.described = finalised;
      }),
    );
    for (const name of ['disk', 'mirror'])
      for (const kind of ['failed', 'stalled']) this.journal.reporter(name).watch(kind, false);
    this.state = this.folder.working.length > 0 ? 'complete' : 'cut';
    this.reporter.note(`${this.name} is ${this.state}: ${this.described.duration} s in ${this.path}`);
  }

  private describe(): Manifest {
    const { rate } = this.clock;
    const { seconds } = this.start;
    return withTimesFromFiles({
      format: TAKE_FORMAT,
      name: this.name,
      engine: this.project,
      created: this.created.toISOString(),
      state: 'recording',
      recorder: { host: hostname(), pid: process.pid },
      rig: this.plan.rig,
      stamped: false,
      fps: rate?.name ?? null,
      startSeconds: rate && seconds !== undefined ? rounded(wrap(seconds, secondsPerDay(rate)), 9) : null,
      startTimecode: null,
      endTimecode: null,
      stopSeconds: this.end?.seconds,
      duration: rounded(this.elapsed, 3),
      rating: this.rating,
      marks: this.marks,
      faults: this.faults,
      files: this.recordings.flatMap((recording) => recording.files()),
    });
  }
}
