import { basename, join } from 'node:path';
import type { Volume } from '../../devices/storage/volume.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import { shellWord } from '../../support/text.js';
import {
  flawsIn,
  worstState,
  type Checker,
  type CheckFindings,
  type CheckState,
  type TakeCheck,
} from '../../take/check.js';
import type { TakeSummary } from '../../take/list.js';
import { manifestOn } from '../../take/manifest.js';
import type { Platform } from '../../take/platform.js';
import type { Answers, CommandOf } from '../control/commands.js';
import type { Journal } from '../journal.js';
import { CheckStore, contentsOf, fingerprintOf, type Contents, type StoredCheck } from './check-store.js';
import { diskName } from './disk-space.js';
import { bestCopies, type TakeLibrary } from './library.js';
import type { Recorder } from './recorder.js';
import type { RunningTake } from './running-take.js';

const DISK_WAIT_SECONDS = 10;

interface Copy {
  readonly volume: Volume;
  readonly path: string;
}

interface CopyCheck extends Copy {
  readonly state: CheckState;
  readonly isCut?: true;
  readonly stored?: StoredCheck;
}

interface CheckParts {
  readonly platform: Platform;
  readonly recorder: Recorder;
  readonly library: TakeLibrary;
  readonly journal: Journal;
}

const isFinished = ({ state }: TakeSummary): boolean =>
  !['recording', 'unfinished', 'unreadable'].includes(state);

/** Checks each copy of each take that closes, one at a time, and says what is known of any take. */
export class TakeChecks {
  private readonly store: CheckStore;
  /** A copy stays here until its result is stored. */
  private waiting: (Copy & { readonly stop: AbortController })[] = [];
  /** The library keeps a summary for as long as its take.json stays the same. */
  private readonly contents = new WeakMap<TakeSummary, Contents>();
  private isWorking = false;
  private isClosed = false;

  /** Without a `checker`, it only tells of earlier checks. */
  constructor(
    private readonly parts: CheckParts,
    private readonly checker: Checker | undefined,
  ) {
    this.store = new CheckStore(parts.platform);
    parts.journal.on('take', ({ kind }) => {
      if (kind === 'stop' && checker && parts.recorder.take) void this.checkOnceClosed(parts.recorder.take);
    });
  }

  /** Takes up the checks that an earlier engine still owed when it quit. */
  async resume(): Promise<void> {
    if (!this.checker) return;
    const { library } = this.parts;
    for (const [at, list = []] of (await library.listEach(false)).entries())
      for (const { folder: path } of list.filter(isFinished).toReversed())
        if (await this.store.isDue(path)) this.add({ volume: library.volumes[at]!, path }, false);
  }

  async list({ aside = false, checks }: Omit<CommandOf<'takes'>, 'type'>): Promise<TakeSummary[]> {
    const { library } = this.parts;
    const lists = await library.listEach(aside);
    const silent = library.volumes[lists.indexOf(undefined)];
    if (silent && lists.every((list) => !list?.length))
      throw new SiempreError(
        `${silent.root} does not answer, so its takes are not known.`,
        'Check the disk.',
      );
    if (!checks) return bestCopies(lists);
    return (await this.withCopies(lists)).map(({ take, copies }) => ({
      ...take,
      check: this.summary(take, copies),
    }));
  }

  async check({ take: name, all }: CommandOf<'check'>): Promise<Answers['check']> {
    if (!this.checker) throw new SiempreError('This engine checks no takes.', 'Run "siempre verify".');
    const { library } = this.parts;
    const one = all ? undefined : await library.find(name);
    if (one?.state === 'recording')
      throw new SiempreError(`${one.name} is not closed yet.`, 'It is checked when it is.');
    if (one?.state === 'unreadable')
      throw new SiempreError(`${one.name} has no take.json that can be read.`, 'Restore that from a copy.');
    const isMeant = (take: TakeSummary): boolean => (one ? take.name === one.name : isFinished(take));
    const lists = (await library.listEach(false)).map((list) => list?.filter(isMeant));
    const isDue = ({ state, volume }: CopyCheck): boolean =>
      !volume.isStalled && (!all || state === 'unchecked' || state === 'changed');
    const chosen = (await this.withCopies(lists)).filter(({ copies }) => copies.some(isDue));
    for (const copy of chosen.toReversed().flatMap(({ copies }) => copies.filter(isDue)))
      this.add(copy, !all);
    return { takes: chosen.map(({ take }) => take.name) };
  }

  /** A take that has been moved would seem to have lost its files. */
  readonly afterSettingAside = (moved: Answers['setAside']): Answers['setAside'] => {
    for (const { path, stop } of this.waiting) if (basename(path) === moved.take) stop.abort();
    this.waiting = this.waiting.filter(({ stop }) => !stop.signal.aborted);
    return moved;
  };

  readonly afterRestoring = (moved: Answers['restore']): Answers['restore'] => {
    for (const volume of this.parts.library.volumes)
      if (!volume.isStalled) this.add({ volume, path: join(volume.root, moved.take) }, true);
    return moved;
  };

  /** Ends the check that runs, and does not wait for it. */
  close(): void {
    this.isClosed = true;
    for (const { stop } of this.waiting.splice(0)) stop.abort();
  }

  /** A copy whose disk failed has had its alarm. */
  private async checkOnceClosed(take: RunningTake): Promise<void> {
    const noted = take.folder.working.map(({ path }) => this.store.write(path, { isDue: true }));
    await Promise.allSettled([take.finalised, ...noted]);
    for (const { volume, path } of take.folder.working)
      void volume.vacated(path).then(() => this.add({ volume, path }, true));
  }

  /** The take just closed, or the one asked for, goes before a backlog. */
  private add({ volume, path }: Copy, isUrgent: boolean): void {
    if (!this.checker || this.isClosed || this.isWaiting(path)) return;
    this.waiting[isUrgent ? 'unshift' : 'push']({ volume, path, stop: new AbortController() });
    this.parts.library.revision++;
    if (!this.isWorking) void this.work();
  }

  private isWaiting(path: string): boolean {
    return this.waiting.some((copy) => copy.path === path);
  }

  private async work(): Promise<void> {
    this.isWorking = true;
    // A mirror's check can wait, as the findings that are shown come from the first disk.
    const isOnFirstDisk = ({ volume }: Copy): boolean => volume === this.parts.library.volumes[0];
    for (let job; (job = this.waiting.find(isOnFirstDisk) ?? this.waiting[0]);) {
      const { volume, path, stop } = job;
      try {
        const isDone = await volume.unlessDead(this.run(job, stop.signal).then(() => true));
        if (!isDone) throw new Error('Its disk does not answer.');
      } catch (error) {
        const text = `${path} could not be checked. ${messageOf(error)} Run: siempre verify ${shellWord(path)}`;
        if (!stop.signal.aborted) this.alarm(job, 'unchecked', text);
      }
      stop.abort();
      this.waiting = this.waiting.filter((other) => other.stop !== stop);
      this.parts.library.revision++;
    }
    this.isWorking = false;
  }

  private async run(copy: Copy, signal: AbortSignal): Promise<void> {
    const { volume, path } = copy;
    const look = async (): Promise<Pick<StoredCheck, 'created' | 'fingerprint'> | undefined> => {
      const take = await manifestOn(volume.disk, path);
      return (
        take && {
          created: take.created,
          fingerprint: await fingerprintOf(path, contentsOf(take), volume.disk),
        }
      );
    };
    const before = await look();
    if (!before || signal.aborted) return;
    const [outcome] = await Promise.allSettled([this.checker!(path, signal)]);
    const after = await look();
    signal.throwIfAborted();
    if (!after) return;
    if (outcome.status === 'rejected') throw outcome.reason;
    if (after.fingerprint !== before.fingerprint) throw new Error('It changed while it was being read.');
    this.tell(copy, outcome.value);
    const checked = this.parts.platform.time.date().toISOString();
    await this.store.write(path, { ...before, checked, findings: outcome.value }).catch((error: unknown) => {
      this.parts.journal
        .reporter('check')
        .note(`The result is kept only until the engine quits. ${messageOf(error)}`);
    });
  }

  private tell(copy: Copy, findings: CheckFindings): void {
    const { path, volume } = copy;
    const [first] = findings.damage;
    const isMirror = this.placeOf(volume) !== 'disk';
    if (first !== undefined)
      return this.alarm(
        copy,
        'damaged',
        `The take is damaged. ${first} See to it before the musicians leave.`,
      );
    const flaws = isMirror ? [] : flawsIn(findings).map((flaw) => ` ${flaw}.`);
    this.parts.journal
      .reporter('check')
      .note(`${basename(path)} is intact${isMirror ? ' on the mirror' : ''}.${flaws.join('')}`);
  }

  /** Each copy has an alarm of its own, which is no fault of the take that runs by then. */
  private alarm({ volume, path }: Copy, kind: string, text: string): void {
    const place = this.placeOf(volume);
    this.parts.journal
      .takeReporter(basename(path) + (place === 'disk' ? '' : ` on the ${place}`))
      .alarm(kind, text);
  }

  private placeOf(volume: Volume): string {
    return diskName(this.parts.library.volumes.indexOf(volume));
  }

  /** Gives each take with what is known of its copies. A disk that does not answer may have one too. */
  private async withCopies(
    lists: readonly (readonly TakeSummary[] | undefined)[],
  ): Promise<{ take: TakeSummary; copies: CopyCheck[] }[]> {
    const { volumes } = this.parts.library;
    // A copy whose take.json cannot be read has only its name.
    const keyOf = ({ name, created }: TakeSummary): string => `${name}/${created ?? ''}`;
    const look = async (volume: Volume, list: readonly TakeSummary[]): Promise<Map<string, CopyCheck>> => {
      const found = new Map<string, CopyCheck>();
      for (const take of list)
        found.set(keyOf(take), {
          volume,
          path: take.folder,
          ...(take.state === 'cut' && { isCut: true }),
          ...(await this.stateOf(take, volume)),
        });
      return found;
    };
    const onDisks = await Promise.all(
      volumes.map(
        async (volume, at) => lists[at] && volume.unlessStalled(DISK_WAIT_SECONDS, look(volume, lists[at])),
      ),
    );
    return bestCopies(lists).map((take) => ({
      take,
      copies: volumes.flatMap((volume, at): CopyCheck | [] =>
        onDisks[at]
          ? (onDisks[at].get(keyOf(take)) ?? onDisks[at].get(keyOf({ ...take, created: null })) ?? [])
          : { volume, path: join(volume.root, take.name), state: 'unchecked' },
      ),
    }));
  }

  private async stateOf(take: TakeSummary, { disk }: Volume): Promise<Pick<CopyCheck, 'state' | 'stored'>> {
    const { folder, created } = take;
    if (this.isWaiting(folder)) return { state: 'checking' };
    const stored = await this.store.read(folder);
    if (!stored || (created ?? stored.created) !== stored.created) return { state: 'unchecked' };
    const contents =
      this.contents.get(take) ??
      (await manifestOn(disk, folder).then(
        (manifest) => manifest && contentsOf(manifest),
        () => undefined,
      ));
    if (contents) this.contents.set(take, contents);
    if (!contents || stored.fingerprint !== (await fingerprintOf(folder, contents, disk)))
      return { state: 'changed' };
    return { state: stored.findings.damage.length > 0 ? 'damaged' : 'intact', stored };
  }

  /** The findings are those of the copy that is listed, with the other's damage. Its mirror need not have been checked. */
  private summary({ folder }: TakeSummary, copies: readonly CopyCheck[]): TakeCheck {
    const listed = copies.find(({ path }) => path === folder);
    const counted = copies.filter((copy) => copy === listed || copy.state !== 'unchecked');
    const damage = copies.flatMap(({ volume, stored }) =>
      (stored?.findings.damage ?? []).map((text) =>
        copies.length > 1 ? `${this.placeOf(volume)}: ${text}` : text,
      ),
    );
    const { stored } = (listed?.stored ? listed : copies.find(({ state }) => state === 'damaged')) ?? {};
    return {
      state: worstState(counted.map(({ state }) => state)),
      copies: copies.map(({ volume, state, isCut }) => ({
        place: this.placeOf(volume),
        state,
        ...(isCut && { isCut }),
      })),
      checked: stored?.checked ?? null,
      findings: stored ? { ...stored.findings, damage } : null,
    };
  }
}
