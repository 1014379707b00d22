/** Catches a name that a disk refuses before a take can die of it. A name that only the mirror refuses stops nothing. */
import { doubtedIn, portableName, refusedNames, type UsedName } from '../../devices/storage/refused-names.js';
import type { Volume } from '../../devices/storage/volume.js';
import type { SiempreError } from '../../support/errors.js';
import type { LiveInput } from '../inputs/live-input.js';
import type { Journal } from '../journal.js';
import type { Session } from '../session/schema.js';
import { diskName } from './disk-space.js';

/** A take's start lies in the inputs' history meanwhile, so it can wait much less for a disk than an engine's can. */
const WAIT_SECONDS = { engine: 5, take: 0.3 };

/** Gives the names in a session that become those of files and folders. */
export function namesIn(session: Session, inputs: readonly LiveInput[]): UsedName[] {
  return [
    { role: 'session', name: session.name, isWhole: false },
    ...inputs.flatMap(({ name, type, channelFiles }): UsedName[] => [
      { role: 'input', name, isWhole: type === 'signal' },
      ...channelFiles.map((channel) => ({ role: 'channel' as const, name: channel, isWhole: false })),
    ]),
  ];
}

export class NameCheck {
  constructor(
    private readonly volumes: readonly Volume[],
    private readonly journal: Journal,
  ) {}

  async checkSession(names: readonly UsedName[]): Promise<void> {
    const refusal = await this.refusalOf(names, WAIT_SECONDS.engine);
    if (refusal) throw refusal;
  }

  /** The other PCs of a rig are recording already, so there the name is changed and the take is not refused. */
  async takeName(name: string, isOfRig: boolean): Promise<string> {
    const refusal = await this.refusalOf([{ role: 'take', name, isWhole: true }], WAIT_SECONDS.take);
    if (!refusal) return name;
    if (!isOfRig) throw refusal;
    this.alarm(0, `${refusal.problem} On this PC it is ${portableName(name)}.`);
    return portableName(name);
  }

  /** Gives the takes disk's refusal. The mirror's raises an alarm, and so does one that comes too late. */
  private async refusalOf(names: readonly UsedName[], seconds: number): Promise<SiempreError | undefined> {
    if (!names.some((name) => doubtedIn(name).length > 0)) return undefined;
    const answers = this.volumes.map(async ({ root, disk }) => (await refusedNames(names, root, disk))[0]);
    const refusal = await this.volumes[0]?.unlessStalled(seconds, answers[0]!);
    if (refusal) return refusal;
    answers.forEach((answer, index) => {
      void answer.then(
        (late) => late && this.alarm(index, `${late.problem} No copy is kept there. ${late.remedy}`),
      );
    });
    return undefined;
  }

  private alarm(index: number, text: string): void {
    this.journal.takeReporter(diskName(index)).alarm('name', text);
  }
}
