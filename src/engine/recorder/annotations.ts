import { basename } from 'node:path';
import type { Reporter } from '../../devices/input/reporter.js';
import { SiempreError } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { quoted } from '../../support/text.js';
import {
  fieldsText,
  timeOfCorrection,
  valueOf,
  withCorrection,
  type Fields,
  type FieldsOfTake,
} from '../../take/fields.js';
import { withSpansEnded } from '../../take/open-spans.js';
import type { SessionClock } from '../clocks/session-clock.js';
import type { Answers, CommandOf } from '../control/commands.js';
import { MAX_OPEN_SPANS, type OpenSpan } from '../control/snapshot.js';
import type { TakeLibrary } from './library.js';
import type { Recorder } from './recorder.js';
import type { RunningTake } from './running-take.js';

const MAX_MARKS = 5000;

/** Stores what the operator says about takes: marks, notes, ratings, fields, and which were false starts. */
export class Annotations {
  constructor(
    private readonly recorder: Recorder,
    private readonly library: TakeLibrary,
    private readonly clock: SessionClock,
    private readonly reporter: Reporter,
  ) {}

  async mark({ label, take: name, ago = 0, span }: CommandOf<'mark'>): Promise<Answers['mark']> {
    const take = this.running(name) ?? this.endedSince(name, ago);
    if (!take)
      throw new SiempreError(
        `${name === undefined ? 'Nothing is' : `${quoted(name)} is not`} being recorded.`,
        'Start a take before you mark it.',
      );
    if (span === 'end') return this.endSpan(take, label, ago);
    const isSpan = span === 'start';
    const count = take.said.marks.filter(({ kind }) => kind === 'mark').length;
    label ??= `${isSpan ? 'Span' : 'Mark'} ${count + 1}`;
    if (isSpan && take.said.openSpans.length >= MAX_OPEN_SPANS)
      throw new SiempreError(`${MAX_OPEN_SPANS} spans are open.`, 'End one first.');
    if (take.state === 'recording') return this.place(take, 'mark', label, ago, isSpan);
    const time = Math.max(take.start.time, this.clock.time.now() - ago);
    const [seconds, timecode] = [rounded(time - take.start.time, 3), this.clock.label(time)];
    const mark = { kind: 'mark', label, seconds, timecode, ...(isSpan && { open: true }) } as const;
    await this.library.edit(await this.finished(take.status().name), (manifest) =>
      withSpansEnded({ ...manifest, marks: [...manifest.marks, mark] }),
    );
    return { label, timecode };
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
    this.reporter.note(`Note on ${take}: ${text}`);
    return { take };
  }

  async rate({ rating, take: name }: CommandOf<'rate'>): Promise<Answers['rate']> {
    const running = this.running(name);
    const take = running?.name ?? (await this.finished(name));
    if (running) {
      running.rating = rating;
      running.save();
    } else await this.library.edit(take, (manifest) => ({ ...manifest, rating }));
    this.reporter.note(`${take} is ${rating ? `rated ${rating}` : 'no longer rated'}.`);
    return { take };
  }

  /** A rig gives the time of its order. Resolves to the fields that the take then has. */
  async correct(name: string, given: Fields, ordered?: Date): Promise<Fields> {
    const when = (take: FieldsOfTake): Date => ordered ?? timeOfCorrection(take, this.clock.time.date());
    const running = this.running(name)?.said;
    running?.correct(given, when(running));
    let fields = running?.fields;
    if (!running)
      await this.library.edit(await this.finished(name), (manifest) => {
        const changed = withCorrection(manifest, given, when(manifest));
        fields ??= changed.fields;
        return changed;
      });
    const [overruled] = Object.keys(given).filter((key) => valueOf(fields, key) !== given[key]);
    if (overruled !== undefined)
      throw new SiempreError(
        `${name} has a later correction of ${overruled}, which stands.`,
        "If it has not, set the PCs' clocks alike, or correct it on that PC.",
      );
    this.reporter.note(`${name} now has ${fieldsText(given)}.`);
    return fields ?? {};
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

  async restore({ take: name }: CommandOf<'restore'>): Promise<Answers['restore']> {
    const found = await this.library.find(name, true);
    const folder = await this.library.restore(found, this.recorder.take?.name);
    const take = basename(folder);
    this.reporter.note(`${found.name} was brought back to ${folder}.`);
    return { take, folder };
  }

  private place(
    take: RunningTake,
    kind: 'mark' | 'note',
    label: string,
    ago = 0,
    isSpan = false,
  ): Answers['mark'] {
    if (take.said.marks.length >= MAX_MARKS)
      throw new SiempreError(`A take holds ${MAX_MARKS} marks at most.`, 'Start a new one.');
    const now = Math.max(take.start.time, this.clock.time.now() - ago);
    take.said.add(kind, { label, moment: this.clock.moment(now), isSpan });
    this.reporter.note(kind === 'note' ? `Note: ${label}` : isSpan ? `${label} starts.` : label);
    return { label, timecode: this.clock.label(now) };
  }

  private endSpan(take: RunningTake, label: string | undefined, ago: number): Answers['mark'] {
    const now = this.clock.time.now() - ago;
    const isMeant = (open: OpenSpan): boolean => open.label === (label ?? open.label);
    const ended = take.state === 'recording' && take.said.end(isMeant, this.clock.moment(now));
    if (!ended)
      throw new SiempreError(
        `No span${label === undefined ? '' : ` ${quoted(label)}`} is open.`,
        'Start one first.',
      );
    this.reporter.note(`${ended.label} ends, after ${ended.duration ?? 0} s.`);
    return { label: ended.label, timecode: this.clock.label(now), duration: ended.duration };
  }

  /** A take may end while the label of a mark in it is still being typed. */
  private endedSince(name: string | undefined, ago: number): RunningTake | undefined {
    const { last } = this.recorder;
    return last && last.name === name && this.clock.time.now() - ago < last.endsAt ? last : undefined;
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
