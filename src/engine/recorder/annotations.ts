import type { Reporter } from '../../devices/input/reporter.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Answers, CommandOf } from '../control/commands.js';
import type { TakeLibrary } from './library.js';
import type { Recorder } from './recorder.js';
import type { RunningTake } from './running-take.js';

const MAX_MARKS = 5000;

/** Stores what the operator says about takes: marks, notes, ratings, and which were false starts. */
export class Annotations {
  constructor(
    private readonly recorder: Recorder,
    private readonly library: TakeLibrary,
    private readonly clock: SessionClock,
    private readonly reporter: Reporter,
  ) {}

  mark({ label, take: name }: CommandOf<'mark'>): Answers['mark'] {
    const take = this.running(name);
    if (!take)
      throw new SiempreError(
        `${name === undefined ? 'Nothing is' : `${quoted(name)} is not`} being recorded.`,
        'Start a take before you mark it.',
      );
    return this.place(
      take,
      'mark',
      label ?? `Mark ${take.marks.filter(({ kind }) => kind === 'mark').length + 1}`,
    );
  }

  async note({ text, take: name, ago }: CommandOf<'note'>): Promise<Answers['note']> {
    const running = this.running(name);
    if (running) {
      this.place(running, 'note', text, ago);
      return { take: running.name };
    }
    const take = await this.finished(name);
    const note = { kind: 'note', label: text, seconds: null, timecode: null } as const;
    await this.library.edit(take, (manifest) => ({ ...manifest, marks: [...manifest.marks, note] }));
    return { take };
  }

  async rate({ rating, take: name }: CommandOf<'rate'>): Promise<Answers['rate']> {
    const running = this.running(name);
    if (running) {
      running.rating = rating;
      running.save();
      return { take: running.name };
    }
    const take = await this.finished(name);
    await this.library.edit(take, (manifest) => ({ ...manifest, rating }));
    return { take };
  }

  async setAside({ take: name }: CommandOf<'setAside'>): Promise<Answers['setAside']> {
    const running = this.running(name);
    if (running) throw new SiempreError(`${running.name} is being recorded.`, 'Stop it first.');
    const take = await this.finished(name);
    const folder = await this.library.setAside(take);
    if (this.recorder.last?.status().name === take) this.recorder.last = undefined;
    this.reporter.note(`${take} was moved to ${folder}.`);
    return { take, folder };
  }

  private place(take: RunningTake, kind: 'mark' | 'note', label: string, ago = 0): Answers['mark'] {
    if (take.marks.length >= MAX_MARKS)
      throw new SiempreError(`A take holds ${MAX_MARKS} marks at most.`, 'Start a new one.');
    const now = Math.max(take.start.time, this.clock.time.now() - ago);
    take.mark(kind, label, this.clock.moment(now));
    this.reporter.note(kind === 'mark' ? label : `Note: ${label}`);
    return { label, timecode: this.clock.label(now) };
  }

  private running(name: string | undefined): RunningTake | undefined {
    const { take } = this.recorder;
    return name === undefined || name === take?.name ? take : undefined;
  }

  /** Resolves to the name of the take that is meant, once nothing else will write its take.json. */
  private async finished(name: string | undefined): Promise<string> {
    const meant = name ?? this.recorder.last?.status().name ?? (await this.library.list()).at(-1)?.name;
    if (meant === undefined) throw new SiempreError('There is no take yet.', 'Record one first.');
    await this.recorder.finalisedIfClosing(meant);
    return meant;
  }
}
