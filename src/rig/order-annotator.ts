/** Carries out the orders that say something about a take, whether it still runs or not. */
import type { Moment } from '../engine/clocks/source.js';
import type { EngineServices } from '../engine/engine.js';
import type { RunningTake } from '../engine/recorder/running-take.js';
import { SiempreError } from '../support/errors.js';
import { rounded, shortest } from '../support/numbers.js';
import type { Manifest } from '../take/manifest.js';
import { withSpansEnded } from '../take/open-spans.js';
import { placeInTake } from '../take/times.js';
import { secondsPerDay } from '../timecode/timecode.js';
import type { RigOrder, RigOrderOf } from './messages.js';
import { remember } from './remember.js';

type MarkOrder = RigOrderOf<'mark' | 'note' | 'end'>;

/** A PC that has the rig's timecode finds an order's timecode within this much of where it should be. */
export const NEAR_SECONDS = 3;
const MAX_ORDERS_REMEMBERED = 1000;

export class OrderAnnotator {
  private readonly ratedAt = new Map<string, number>();
  private readonly movedAt = new Map<string, number>();
  /** The end of a span may be heard before its start. These are keyed by the id of the start. */
  private readonly ends = new Map<string, RigOrderOf<'end'>>();
  /** A correction may be heard before the start of its take, which brings the old values. */
  private readonly corrections = new Map<string, RigOrderOf<'correct'>>();
  /** This PC joined the rig's take late, which had begun at this monotonic time. */
  private readonly missedFrom = new WeakMap<RunningTake, number>();

  constructor(private readonly engine: EngineServices) {}

  /** Gives a take that has just begun the corrections that came before it. */
  catchUp(begun: RunningTake, missedFrom: number | undefined): void {
    if (missedFrom !== undefined) this.missedFrom.set(begun, missedFrom);
    for (const { take, fields, issued } of this.corrections.values())
      if (take === begun.rig?.id) begun.said.correct(fields, new Date(issued));
  }

  async execute(order: Exclude<RigOrder, { kind: 'start' | 'stop' }>): Promise<void> {
    const { recorder, study, api } = this.engine;
    if (order.kind === 'rate') {
      if (order.issued < (this.ratedAt.get(order.take) ?? 0)) return;
      this.ratedAt.set(order.take, order.issued);
    }
    if (order.kind === 'end' && !this.ends.has(order.span))
      remember(this.ends, order.span, order, MAX_ORDERS_REMEMBERED);
    if (order.kind === 'correct') remember(this.corrections, order.id, order, MAX_ORDERS_REMEMBERED);
    const running = recorder.rigId === order.take ? recorder.take : undefined;
    if (recorder.rigId === order.take && recorder.state === 'armed')
      throw new SiempreError('The take has not begun.', 'Wait for its start.');
    const isMark = order.kind === 'mark' || order.kind === 'note' || order.kind === 'end';
    if (running && isMark && !this.precedes(running, order)) {
      this.mark(running, order);
      return;
    }
    if (order.kind === 'aside' || order.kind === 'restore') return this.move(order, running);
    for await (const take of this.partsOf(order.take, running)) {
      if (order.kind === 'rate') await api.request({ type: 'rate', take, rating: order.rating });
      else if (order.kind === 'correct') await study.correct(take, order.fields, new Date(order.issued));
      else if (take !== recorder.take?.name) await this.markFinished(take, order);
    }
  }

  /** A PC that was out of reach hears both at once, and only the later is done. */
  private async move(
    order: RigOrderOf<'aside' | 'restore'>,
    running: RunningTake | undefined,
  ): Promise<void> {
    const { library, api } = this.engine;
    const isOvertaken = (): boolean => order.issued < (this.movedAt.get(order.take) ?? 0);
    if (!isOvertaken()) this.movedAt.set(order.take, order.issued);
    await running?.finalised;
    const isBack = order.kind === 'restore';
    for (const { name: take, rigId } of await library.list(isBack))
      if (rigId === order.take && !isOvertaken())
        await api.request({ type: isBack ? 'restore' : 'setAside', take });
  }

  /** Gives this PC's takes that belong to one of the rig's. The running one comes first, as no disk may show it yet. */
  private async *partsOf(id: string, running: RunningTake | undefined): AsyncGenerator<string> {
    if (running) yield running.name;
    for (const { name, rigId } of await this.engine.library.list())
      if (rigId === id && name !== running?.name) yield name;
  }

  private mark(take: RunningTake, order: MarkOrder): void {
    if (order.kind !== 'end') {
      const isSpan = order.kind === 'mark' && order.isSpan === true;
      take.said.add(order.kind, { label: order.label, moment: this.momentOf(take, order), isSpan }, order.id);
    }
    const end = this.endOf(order);
    if (end) take.said.end(({ id }) => id === end.span, this.momentOf(take, end));
  }

  private endOf(order: MarkOrder): RigOrderOf<'end'> | undefined {
    return this.ends.get(order.kind === 'end' ? order.span : order.id);
  }

  /** Gives the monotonic time of an order's timecode, or NaN if either side has none. */
  private timeOf({ seconds }: MarkOrder, now: number): number {
    const reading = this.engine.clock.at(now);
    if (!reading || seconds === null) return NaN;
    return now + shortest(seconds - reading.seconds, secondsPerDay(reading.rate));
  }

  /** What was marked before this PC joined has no place in the part that it records now. */
  private precedes(take: RunningTake, order: MarkOrder): boolean {
    const time = this.timeOf(order, this.engine.time.now());
    return time < take.start.time && time >= (this.missedFrom.get(take) ?? Infinity);
  }

  private momentOf(take: RunningTake, order: MarkOrder): Moment {
    const { clock } = this.engine;
    const { seconds, ago = 0 } = order;
    const now = this.engine.time.now();
    const time = this.timeOf(order, now);
    // On another timecode than the rig's, the mark goes where it was heard, less the time that its label took.
    const fits = seconds !== null && time >= take.start.time && time < now + NEAR_SECONDS;
    return fits ? { time, seconds } : clock.moment(Math.max(take.start.time, now - ago));
  }

  private async markFinished(name: string, order: MarkOrder): Promise<void> {
    const end = this.endOf(order);
    const withMark = (take: Manifest): Manifest => {
      if (order.kind === 'end' || take.marks.some(({ id }) => id === order.id)) return take;
      const { kind, label, id } = order;
      const place = placeInTake(take, order.seconds);
      const isSpan = order.kind === 'mark' && order.isSpan && place.seconds !== null;
      const mark = { kind, label, id, ...place, ...(isSpan && { open: true }) };
      return withSpansEnded({ ...take, marks: [...take.marks, mark] });
    };
    const withEnd = (take: Manifest): Manifest => {
      const ends = end ? placeInTake(take, end.seconds).seconds : null;
      const marks = take.marks.map((mark) =>
        ends !== null && mark.id === end?.span && mark.seconds !== null
          ? { ...mark, duration: rounded(Math.max(0, ends - mark.seconds), 3) }
          : mark,
      );
      return { ...take, marks };
    };
    await this.engine.recorder.finalisedIfClosing(name);
    await this.engine.library.edit(name, (take) => withEnd(withMark(take)));
  }
}
