import type { Reporter } from '../../devices/input/reporter.js';
import { SiempreError } from '../../support/errors.js';
import { fieldsText, type Fields } from '../../take/fields.js';
import type { Platform } from '../../take/platform.js';
import type { Answers, Command, CommandOf } from '../control/commands.js';
import type { StudyStatus } from '../control/study-view.js';
import type { Journal } from '../journal.js';
import type { Annotations } from '../recorder/annotations.js';
import type { TakeLibrary } from '../recorder/library.js';
import type { Recorder } from '../recorder/recorder.js';
import type { RunningTake } from '../recorder/running-take.js';
import type { TakeStudy } from '../recorder/take-request.js';
import type { Session } from '../session/schema.js';
import type { StudySection } from '../session/study-section.js';
import { ChoiceFiles } from './choice-files.js';
import { afterCorrecting, afterSetting, afterTake, NO_CHOICES } from './choices.js';
import { checkFields } from './given-fields.js';
import { PlanFile } from './plan-file.js';
import type { Plan } from './plan.js';
import { progressOf, type Choices, type Progress, type StudyTake } from './progress.js';
import { StoredTakes } from './stored-takes.js';
import { takeNameOf } from './take-name.js';

interface StudyContext {
  readonly platform: Platform;
  readonly recorder: Recorder;
  readonly library: TakeLibrary;
  readonly annotations: Annotations;
  readonly journal: Journal;
}

/** The plan and the takes are looked at this often between takes, as other programs may change them. */
const LOOK_EVERY_SECONDS = 2;
const DISK_WAIT_SECONDS = { start: 5, command: 1 };

/** Says what the next take is. It answers from memory, so no plan and no disk can hold up a take. */
export class Study implements TakeStudy {
  private readonly section: StudySection | undefined;
  private readonly planFile: PlanFile | undefined;
  private readonly stored: readonly StoredTakes[];
  private readonly choiceFiles: ChoiceFiles;
  private readonly reporter: Reporter;
  /** The disks cannot tell of these takes yet. */
  private readonly unfinished = new Set<RunningTake>();
  /** A rating counts from its key press, although it may have to wait for a long take to close. */
  private readonly rated = new Set<Pick<StudyTake, 'name' | 'rating'>>();
  private choices = NO_CHOICES;
  private known: Progress | undefined;
  private lookedAt = Infinity;

  constructor(
    { study, name }: Session,
    private readonly context: StudyContext,
  ) {
    const { platform, journal, library, recorder } = context;
    const changed = (): undefined => (this.known = undefined);
    this.section = study;
    this.reporter = { ...journal.reporter('study'), ...journal.takeReporter('study') };
    this.choiceFiles = new ChoiceFiles(study ? library.volumes : [], name, this.reporter);
    this.stored = study?.plan ? library.volumes.map((volume) => new StoredTakes(volume, changed)) : [];
    if (study?.plan)
      this.planFile = new PlanFile(study.plan, study.fields, platform, this.reporter, (former) =>
        this.planChanged(former),
      );
    if (study) recorder.study = this;
  }

  async open(): Promise<void> {
    const [remembered] = await Promise.all([
      this.choiceFiles.read(DISK_WAIT_SECONDS.start),
      this.lookAtTakes(DISK_WAIT_SECONDS.start),
      this.planFile?.refresh(),
    ]);
    [this.choices, this.known] = [remembered ?? NO_CHOICES, undefined];
    this.lookedAt = this.context.platform.time.now();
  }

  tick(now: number): void {
    if (now - this.lookedAt < LOOK_EVERY_SECONDS || this.context.recorder.state === 'recording') return;
    this.lookedAt = now;
    void this.planFile?.refresh();
    for (const takes of this.stored) if (!takes.volume.isStalled) void takes.refresh();
  }

  status(): StudyStatus | undefined {
    if (!this.section) return undefined;
    const { name } = this.upcoming();
    const { next, plan } = this.progress;
    return { next, name: name === undefined ? null : this.context.library.freeName(name), plan };
  }

  upcoming(): { name?: string; fields?: Fields } {
    const fields = this.progress.next;
    return this.section ? { name: takeNameOf(this.section.take_name, fields), fields } : {};
  }

  began(take: RunningTake): void {
    const rigId = take.rig?.id;
    if (take.fields && (rigId === undefined || rigId !== this.choices.rigId))
      void this.choose({ ...afterTake(this.choices, take.fields, this.planFile?.plan), rigId });
    if (!this.planFile) return;
    this.unfinished.add(take);
    this.known = undefined;
    void take.finalised.then(async () => {
      const answered = Promise.race(this.stored.map((takes) => takes.refresh()));
      await Promise.all([answered, this.lookAtTakes(Infinity)]);
      this.unfinished.delete(take);
      this.known = undefined;
    });
  }

  plan(): Answers['plan'] {
    const status = this.status();
    if (status?.plan) return { ...status, rows: this.progress.rows };
    throw this.planFile
      ? new SiempreError('The plan cannot be read.', 'The log says why.')
      : new SiempreError('The session has no plan.', 'Name one under [study], as plan = "plan.csv".');
  }

  async set({ fields, take, isOfLatest }: CommandOf<'set'>): Promise<Answers['set']> {
    const given = checkFields(fields, this.section?.fields);
    const { recorder, platform } = this.context;
    if (typeof take === 'string') return { take, fields: await this.correct(take, given) };
    // A take that is being named has its fields already, and cannot be corrected yet.
    while (recorder.state === 'recording' && !recorder.take) await platform.time.sleep(0.01);
    if (recorder.state === 'armed' && recorder.rigId !== undefined)
      throw new SiempreError(
        "The rig's armed take has its fields already.",
        'Cancel it, or wait for its start.',
      );
    const running = take === undefined ? recorder.take : undefined;
    const saving = this.choose(
      running || isOfLatest
        ? afterCorrecting(this.choices, given, this.planFile?.plan)
        : afterSetting(this.choices, this.progress.next, given, this.planFile?.plan),
    );
    if (running) {
      const [corrected] = await Promise.all([this.correct(running.name, given), saving]);
      return { take: running.name, fields: corrected };
    }
    const { next, plan } = this.progress;
    this.reporter.note(`The next take has ${fieldsText(next)}.`);
    await saving;
    return {
      take: null,
      fields: next,
      ...(plan?.row === null && this.choices.isHeld && { isOffPlan: true }),
    };
  }

  /** A rig gives the time of its order. Resolves to the fields that the take then has. */
  async correct(take: string, given: Fields, ordered?: Date): Promise<Fields> {
    const fields = await this.context.annotations.correct(take, given, ordered);
    this.known = undefined;
    await this.lookAtTakes(DISK_WAIT_SECONDS.command);
    return fields;
  }

  /** Gives a command's answer once the plan shows what the command did to the takes. */
  async after<Answer>(command: Command, answering: Answer | Promise<Answer>): Promise<Answer> {
    if (this.planFile && command.type === 'restore')
      return Promise.resolve(answering).finally(() => this.lookAtTakes(DISK_WAIT_SECONDS.command));
    if (!this.planFile || (command.type !== 'rate' && command.type !== 'setAside')) return answering;
    const { take, last } = this.context.recorder;
    const name = command.take ?? (take ?? last)?.name ?? '';
    const rated = { name, rating: command.type === 'rate' ? command.rating : 'bad' } as const;
    this.rated.add(rated);
    this.known = undefined;
    try {
      const answer = await answering;
      if (command.type === 'setAside') for (const takes of this.stored) takes.forget(name);
      return answer;
    } finally {
      await this.lookAtTakes(DISK_WAIT_SECONDS.command);
      this.rated.delete(rated);
      this.known = undefined;
    }
  }

  /** An edit may leave takes without their rows, or put other rows first, while the operator goes on pressing `r`. */
  private planChanged(former: Plan | undefined): void {
    this.known = undefined;
    if (this.choices === NO_CHOICES) return;
    const [before, now] = [this.progressBy(former), this.progress];
    const isExtended = before.plan?.row === null && now.plan !== null && now.plan.done >= before.plan.done;
    const [was, is] = [fieldsText(before.next), fieldsText(now.next)];
    if (was !== is && !isExtended)
      this.reporter.alarm('next', `The plan has changed. The next take has ${is}, and not ${was}. Check it.`);
  }

  private choose(choices: Choices): Promise<void> {
    [this.choices, this.known] = [choices, undefined];
    return this.choiceFiles.write(choices, DISK_WAIT_SECONDS.command);
  }

  private async lookAtTakes(seconds: number): Promise<void> {
    await Promise.all(this.stored.map((takes) => takes.volume.unlessStalled(seconds, takes.refresh())));
  }

  private get progress(): Progress {
    return (this.known ??= this.progressBy(this.planFile?.plan));
  }

  private progressBy(plan: Plan | undefined): Progress {
    return progressOf(this.section?.fields ?? [], plan, this.choices, this.takes());
  }

  /** What a stalled disk last said may be out of date, so the other disk's copy of a take comes first. */
  private takes(): StudyTake[] {
    const byName = new Map<string, StudyTake>();
    const disks = this.stored.toSorted((a, b) => Number(a.volume.isStalled) - Number(b.volume.isStalled));
    for (const take of disks.flatMap(({ takes }) => takes)) {
      const first = byName.get(take.name);
      if (!first || (take.isWhole && !first.isWhole)) byName.set(take.name, take);
    }
    for (const { name, created, rig, fields, rating, state } of this.unfinished) {
      const live = {
        name,
        created: created.toISOString(),
        rigId: rig?.id,
        fields,
        rating,
        isWhole: state !== 'cut',
      };
      if (!byName.get(name)?.isWhole) byName.set(name, live);
    }
    for (const { name, rating } of this.rated) {
      const take = byName.get(name);
      if (take) byName.set(name, { ...take, rating });
    }
    return [...byName.values()].sort((a, b) => a.created.localeCompare(b.created));
  }
}
