/** Carries out the rig's orders on one PC. Any order may come late, twice, or before an earlier one. */
import type { TakeStatus } from '../engine/control/snapshot.js';
import type { EngineParts } from '../engine/engine.js';
import type { RunningTake } from '../engine/recorder/running-take.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { rounded, shortest } from '../support/numbers.js';
import { recoverSaying } from '../take/recover.js';
import { placeInTake } from '../take/times.js';
import { secondsPerDay } from '../timecode/timecode.js';
import type { PcStatus, RigOrder, RigOrderOf } from './messages.js';
import { remember } from './remember.js';

/** All in seconds. Within this of where it should, an order's timecode lies if this PC has the rig's. */
const NEAR = 3;
/** Seconds of lateness that cost no more than the block being written. */
const IN_TIME = 0.05;
const TIME_TO_LOCK = 3;
const CLOCKS_AGREE = 600;
const MAX_TAKES_REMEMBERED = 1000;

export class OrderExecutor {
  /** The take that this PC last took part in. */
  private joined: string | undefined;
  private latest: RigOrderOf<'start'> | undefined;
  /** By the take's identity. */
  private readonly stops = new Map<string, RigOrderOf<'stop'>>();
  private readonly ratedAt = new Map<string, number>();

  constructor(private readonly parts: EngineParts) {}

  get rigTake(): PcStatus['rigTake'] {
    if (!this.latest) return null;
    const { take: id, name, at, issued } = this.latest;
    return {
      id,
      name,
      at,
      issued,
      stopped: this.isStopped(id),
      joined: this.parts.recorder.rigId === id,
    };
  }

  /** A start is worth passing on while its take runs, or with the stop that tells a latecomer that it is over. */
  isWorthPassingOn({ kind, take }: RigOrder): boolean {
    return kind !== 'start' || this.parts.recorder.rigId === take || this.isStopped(take);
  }

  /** Knowing of a stop before its start keeps a PC from beginning a take that is over. */
  foresee(order: RigOrder): void {
    if (order.kind !== 'stop' || order.issued < (this.stops.get(order.take)?.issued ?? 0)) return;
    remember(this.stops, order.take, order, MAX_TAKES_REMEMBERED);
  }

  async obey(order: RigOrder): Promise<TakeStatus | null> {
    this.foresee(order);
    if (order.kind === 'start') return this.start(order);
    if (order.kind === 'stop') return this.stop(order.take);
    await this.annotate(order);
    return null;
  }

  /** By a stop for now, and not for a time ahead. */
  private isStopped(take: string): boolean {
    return this.stops.has(take) && this.stops.get(take)?.ahead === undefined;
  }

  private async start(order: RigOrderOf<'start'>): Promise<TakeStatus | null> {
    const { recorder, reporter, library } = this.parts;
    const { name, take: id, pcs } = order;
    if (order.issued <= (this.latest?.issued ?? 0)) return recorder.rigId === id ? recorder.status() : null;
    this.latest = order;
    await this.firstLock();

    const start = this.momentOf(order);
    const onTime = start !== undefined && start >= recorder.earliest(this.parts.time.now());
    const restarted = !onTime && (await library.list()).some(({ rigId }) => rigId === id);
    const stop = this.stops.get(id);
    if (!onTime && this.isOver(order, stop, start)) return null;
    // A take of this PC's own is cut short only by an order that is plainly fresh.
    if (recorder.state === 'recording' && recorder.rigId === undefined && !onTime) {
      throw new SiempreError(
        `It is recording ${recorder.take?.name ?? 'a take'}, and did not join.`,
        'Stop that first.',
      );
    }

    await this.makeWay(name);
    // A latecomer starts now, less its pre-roll, and runs for at least what is left.
    const begins = onTime ? start : recorder.earliest(this.parts.time.now());
    const ends =
      order.duration === undefined
        ? undefined
        : (start ?? this.parts.time.now() + (order.ahead ?? 0)) + order.duration;
    const duration = onTime || ends === undefined ? order.duration : ends - begins;
    const at = onTime ? (order.at ?? undefined) : undefined;
    const status = await recorder.record({ type: 'record', take: name, at, duration }, { id, name, pcs });
    this.joined = id;
    if (!onTime) {
      const why = restarted
        ? 'was restarted'
        : start === undefined
          ? "did not have the rig's timecode"
          : 'heard the start late';
      reporter.alarm(
        'late',
        `This PC ${why}, so its ${name} does not start at ${order.at ?? "the others' instant"}. Check it before the next take.`,
      );
    }
    return stop ? this.stop(id) : status;
  }

  /** An engine joins the rig a second before it has locked, and orders may be waiting for it. */
  private async firstLock(): Promise<void> {
    const { clock, recorder } = this.parts;
    while (!clock.at(this.parts.time.now()) && this.parts.time.now() < recorder.since + TIME_TO_LOCK)
      await this.parts.time.sleep(0.05);
  }

  private isOver(
    { duration = Infinity }: RigOrderOf<'start'>,
    stop: RigOrderOf<'stop'> | undefined,
    start = Infinity,
  ): boolean {
    if (stop && this.isStopped(stop.take)) return true;
    return Math.min(start + duration, (stop && this.momentOf(stop)) ?? Infinity) < this.parts.time.now();
  }

  private async makeWay(next: string): Promise<void> {
    const { recorder, api, reporter } = this.parts;
    await api.request({ type: 'unload' });
    if (recorder.state === 'idle') return;
    const { take } = recorder;
    if (take && !take.end)
      reporter.alarm(
        'overtaken',
        `${take.name} ran on until the rig started ${next}, and keeps its extra data.`,
      );
    await recorder.stop({ wait: false });
    await take?.released;
  }

  private async stop(id: string): Promise<TakeStatus | null> {
    const { recorder, reporter } = this.parts;
    const order = this.stops.get(id);
    if (this.joined !== id) throw new SiempreError('It is not in that take.', 'See its log.');
    if (!order || recorder.rigId !== id) return null;
    const end = this.momentOf(order);
    if (end === undefined && order.ahead !== undefined) {
      // Without the rig's timecode, the PC's own clock has to tell when it is time.
      void this.parts.time.sleep(order.ahead + 0.5).then(async () => {
        if (recorder.rigId === id && this.stops.get(id) === order) await recorder.stop({ wait: false });
      });
      return recorder.status();
    }
    const cancelled = recorder.state === 'armed' && order.ahead === undefined;
    const late = this.parts.time.now() - (end ?? Infinity);
    if (late > IN_TIME && !cancelled) {
      reporter.alarm(
        'late-stop',
        `This PC heard the stop at ${order.at ?? ''} ${rounded(late, 1)} s late, and keeps its extra data.`,
      );
    }
    const exact = end !== undefined && late <= IN_TIME && !cancelled;
    return recorder.stop({ at: exact ? (order.at ?? undefined) : undefined, wait: false });
  }

  private async annotate(order: Exclude<RigOrder, { kind: 'start' | 'stop' }>): Promise<void> {
    const { recorder, library, api } = this.parts;
    if (order.kind === 'rate') {
      if (order.issued < (this.ratedAt.get(order.take) ?? 0)) return;
      this.ratedAt.set(order.take, order.issued);
    }
    const running = recorder.rigId === order.take ? recorder.take : undefined;
    if (recorder.rigId === order.take && recorder.state === 'armed')
      throw new SiempreError('The take has not begun.', 'Wait for its start.');
    if (running && (order.kind === 'mark' || order.kind === 'note')) {
      this.mark(running, order);
      return;
    }
    if (running && order.kind === 'aside') await running.finalised;
    for (const { name: take } of (await library.list()).filter(({ rigId }) => rigId === order.take)) {
      if (order.kind === 'rate') await api.request({ type: 'rate', take, rating: order.rating });
      else if (order.kind === 'aside') await api.request({ type: 'setAside', take });
      else if (take !== recorder.take?.name) await this.markFinished(take, order);
    }
  }

  private mark(take: RunningTake, { kind, label, seconds, id }: RigOrderOf<'mark' | 'note'>): void {
    const now = this.parts.time.now();
    const { clock } = this.parts;
    const reading = clock.at(now);
    const time =
      reading && seconds !== null
        ? now + shortest(seconds - reading.seconds, secondsPerDay(reading.rate))
        : NaN;
    // On another timecode than the rig's, the mark goes where it was heard.
    const fits = seconds !== null && time >= take.start.time && time < now + NEAR;
    take.mark(kind, label, fits ? { time, seconds } : clock.moment(now), id);
  }

  private async markFinished(
    name: string,
    { kind, label, seconds, id }: RigOrderOf<'mark' | 'note'>,
  ): Promise<void> {
    await this.parts.recorder.finalisedIfClosing(name);
    await this.parts.library.edit(name, (take) =>
      take.marks.some((mark) => mark.id === id)
        ? take
        : { ...take, marks: [...take.marks, { kind, label, id, ...placeInTake(take, seconds) }] },
    );
  }

  /** The monotonic time of an order's timecode. Undefined if this PC has none, or plainly another. */
  private momentOf(order: RigOrderOf<'start' | 'stop'>): number | undefined {
    const { clock, recorder } = this.parts;
    const now = this.parts.time.now();
    try {
      if (order.at === null || (order.kind === 'start' && order.fps !== clock.rate?.name)) return undefined;
      const time = clock.momentOf(order.at, now)?.time;
      if (time === undefined || time > now + (order.ahead ?? 0) + NEAR) return undefined;
      // Long past, it is a late order or another timecode. The PCs' own clocks tell which, if they roughly agree.
      const expected = now - (this.parts.time.date().getTime() - order.issued) / 1000 + (order.ahead ?? 0);
      return time >= recorder.earliest(now) - NEAR || time > expected - CLOCKS_AGREE ? time : undefined;
    } catch {
      return undefined;
    }
  }

  /** Nobody stands at a capture PC to run `recover`, and `collect` needs the take finished. */
  async finishInterrupted(): Promise<void> {
    const { library, reporter } = this.parts;
    for (const { name, state, rigId } of await library.list()) {
      if (state !== 'unfinished' || rigId === null) continue;
      try {
        for (const copy of library.copiesOf(name))
          await recoverSaying(copy, `This PC's engine ended in mid-take. ${name} holds what came before.`);
        reporter.note(`${name} was cut off, and has been recovered.`);
      } catch (error) {
        reporter.alarm('recover', messageOf(error));
      }
    }
  }
}
