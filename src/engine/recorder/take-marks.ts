import type { Time } from '../../devices/time.js';
import { rounded } from '../../support/numbers.js';
import { withCorrection, type Fields, type FieldsOfTake } from '../../take/fields.js';
import type { Manifest } from '../../take/manifest.js';
import type { Moment } from '../clocks/source.js';
import type { OpenSpan } from '../control/snapshot.js';
import type { LiveMark } from '../inputs/part-timing.js';
import type { InputRecording } from '../inputs/recording.js';
import type { Journal } from '../journal.js';

type Mark = Manifest['marks'][number];

interface MarkedTake {
  readonly time: Time;
  readonly journal: Journal;
  readonly recordings: () => readonly InputRecording[];
  readonly when: (time: number) => Pick<Mark, 'seconds' | 'timecode'>;
  readonly save: () => void;
}

/** A device sets its own mark when it is told, so the label of a mark that is older than this says how old. */
const PROMPT_SECONDS = 0.5;

/** Holds what the operator says of a running take: its marks, its notes and its fields. */
export class TakeMarks implements FieldsOfTake {
  readonly marks: Mark[] = [];
  corrected: Manifest['corrected'];
  private readonly open = new Map<Mark, LiveMark>();

  constructor(
    private readonly take: MarkedTake,
    public fields: Fields | undefined,
  ) {}

  /** The latest comes last. */
  get openSpans(): OpenSpan[] {
    return [...this.open.keys()].map(({ label, id }) => ({ label, id }));
  }

  /** `id` is that of the rig's order. */
  add(kind: Mark['kind'], mark: LiveMark, id?: string): void {
    const { label, moment, isSpan } = mark;
    const entry = {
      kind,
      label,
      id,
      ...this.take.when(moment.time),
      ...(isSpan && { duration: 0, open: true }),
    };
    this.marks.push(entry);
    if (isSpan) this.open.set(entry, mark);
    for (const recording of this.take.recordings()) recording.mark(mark, this.withAge(label, moment));
    this.take.journal.emit('take', { kind, label, time: moment.time });
    this.take.save();
  }

  /** Ends the latest open span that `isMeant`, and returns it. */
  end(isMeant: (span: OpenSpan) => boolean, moment: Moment): Mark | undefined {
    const [entry, mark] = [...this.open].findLast(([span]) => isMeant(span)) ?? [];
    if (!entry || !mark) return undefined;
    this.open.delete(entry);
    delete entry.open;
    entry.duration = rounded(Math.max(0, moment.time - mark.moment.time), 3);
    const label = `${mark.label} end`;
    for (const recording of this.take.recordings())
      recording.endSpan(mark, moment, this.withAge(label, moment));
    this.take.journal.emit('take', { kind: 'mark', label, time: moment.time });
    this.take.save();
    return entry;
  }

  correct(given: Fields, when: Date): void {
    const { fields, corrected, marks } = withCorrection<FieldsOfTake>(
      { fields: this.fields, corrected: this.corrected, marks: [] },
      given,
      when,
    );
    [this.fields, this.corrected] = [fields, corrected];
    this.marks.push(...marks);
    this.take.save();
  }

  /** Gives its part of take.json, for a take that has lasted so long. */
  describe(seconds: number): FieldsOfTake {
    for (const span of this.open.keys())
      span.duration = rounded(Math.max(0, seconds - (span.seconds ?? 0)), 3);
    return { fields: this.fields, corrected: this.corrected, marks: this.marks };
  }

  private withAge(label: string, { time }: Moment): string {
    const age = this.take.time.now() - time;
    return age > PROMPT_SECONDS ? `${label} (${age.toFixed(1)} s ago)` : label;
  }
}
