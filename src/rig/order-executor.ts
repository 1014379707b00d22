/** Carries out the rig's orders on one PC. Any order may come late, twice, or before an earlier one. */
import type { TakeStatus } from '../engine/control/snapshot.js';
import type { EngineServices } from '../engine/engine.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import type { PcStatus, RigOrder, RigOrderOf } from './messages.js';
import { NEAR_SECONDS, OrderAnnotator } from './order-annotator.js';
import { remember } from './remember.js';

/** A start by a key names the present. One that lies further ahead was named in a moment of foreign timecode. */
const START_AHEAD_SECONDS = 0.5;
/** A stop that is only this late costs no more than the block being written. */
const IN_TIME_SECONDS = 0.05;
const FIRST_LOCK_WAIT_SECONDS = 3;
const WALL_CLOCK_TOLERANCE_SECONDS = 600;
const MAX_TAKES_REMEMBERED = 1000;
/** A second start that is heard within this long of the first, and knew nothing of it, is for the same take. */
const SAME_START_SECONDS = 5;

export class OrderExecutor {
  /** This PC last took part in the take with this identity. */
  private joined: string | undefined;
  private latest: RigOrderOf<'start'> | undefined;
  /** These are keyed by the take's identity. */
  private readonly stops = new Map<string, RigOrderOf<'stop'>>();
  private latestHeard = -Infinity;
  /** Two operators started these takes at once, and the value is the identity that both then go by. */
  private readonly merged = new Map<string, string>();
  private readonly annotator: OrderAnnotator;

  constructor(private readonly engine: EngineServices) {
    this.annotator = new OrderAnnotator(engine);
  }

  get rigTake(): PcStatus['rigTake'] {
    if (!this.latest) return null;
    const { take: id, name, at, issued } = this.latest;
    return {
      id,
      name,
      at,
      issued,
      stopped: this.isStopped(id),
      joined: this.engine.recorder.rigId === id,
    };
  }

  /** A start is worth passing on while its take runs, or with the stop that tells a latecomer that it is over. */
  isWorthPassingOn(order: RigOrder): boolean {
    const { kind, take } = this.underOneIdentity(order);
    return kind !== 'start' || this.engine.recorder.rigId === take || this.isStopped(take);
  }

  /** Knowing of a stop before its start keeps a PC from beginning a take that is over. */
  noteStop(heard: RigOrder): void {
    const order = this.underOneIdentity(heard);
    if (order.kind !== 'stop' || order.issued < (this.stops.get(order.take)?.issued ?? 0)) return;
    remember(this.stops, order.take, order, MAX_TAKES_REMEMBERED);
  }

  async execute(heard: RigOrder): Promise<TakeStatus | null> {
    const order = this.underOneIdentity(heard);
    this.noteStop(order);
    if (order.kind === 'start') return this.start(order);
    if (order.kind === 'stop') return this.stop(order.take);
    await this.annotator.execute(order);
    return null;
  }

  /** Tells whether a take has had an immediate stop. A stop for a time ahead does not count. */
  private isStopped(take: string): boolean {
    return this.stops.has(take) && this.stops.get(take)?.ahead === undefined;
  }

  private underOneIdentity(order: RigOrder): RigOrder {
    return { ...order, take: this.merged.get(order.take) ?? order.take };
  }

  private isSameStart(order: RigOrderOf<'start'>, latest: RigOrderOf<'start'>): boolean {
    const { recorder, time } = this.engine;
    const isJustBegun =
      recorder.rigId === latest.take &&
      !this.isStopped(latest.take) &&
      time.now() - this.latestHeard < SAME_START_SECONDS;
    return (
      isJustBegun && order.take !== latest.take && order.after !== undefined && order.after === latest.after
    );
  }

  /** The take goes on as it began. PCs may hear the two starts in either order, so all take the lower identity. */
  private async merge(order: RigOrderOf<'start'>, latest: RigOrderOf<'start'>): Promise<TakeStatus | null> {
    const [kept, dropped] = order.take < latest.take ? [order, latest] : [latest, order];
    for (const [from, to] of this.merged) if (to === dropped.take) this.merged.set(from, kept.take);
    remember(this.merged, dropped.take, kept.take, MAX_TAKES_REMEMBERED);
    this.latest = { ...latest, take: kept.take, issued: Math.max(order.issued, latest.issued) };
    this.joined = kept.take;
    this.engine.recorder.setRigId(kept.take);
    const stop = this.stops.get(dropped.take);
    if (stop) this.noteStop(stop);
    return this.stops.has(kept.take) ? this.stop(kept.take) : this.engine.recorder.status();
  }

  private async start(order: RigOrderOf<'start'>): Promise<TakeStatus | null> {
    const { recorder, reporter, library } = this.engine;
    const { name, take: id, pcs, fields } = order;
    if (this.latest && this.isSameStart(order, this.latest)) return this.merge(order, this.latest);
    if (order.issued <= (this.latest?.issued ?? 0)) return recorder.rigId === id ? recorder.status() : null;
    [this.latest, this.latestHeard] = [order, this.engine.time.now()];
    await this.firstLock();

    const start = this.momentOf(order);
    const onTime = start !== undefined && start >= recorder.reach.earliest(this.engine.time.now());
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
    const begins = onTime ? start : recorder.reach.earliest(this.engine.time.now());
    const ends =
      order.duration === undefined
        ? undefined
        : (start ?? this.engine.time.now() + (order.ahead ?? 0)) + order.duration;
    const duration = onTime || ends === undefined ? order.duration : ends - begins;
    const at = onTime ? (order.at ?? undefined) : undefined;
    const status = await recorder.record(
      { type: 'record', take: name, at, duration },
      { id, name, pcs, fields },
    );
    this.joined = id;
    if (recorder.take) this.annotator.catchUp(recorder.take, onTime ? undefined : start);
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
    const { clock, recorder } = this.engine;
    while (
      !clock.at(this.engine.time.now()) &&
      this.engine.time.now() < recorder.reach.since + FIRST_LOCK_WAIT_SECONDS
    )
      await this.engine.time.sleep(0.05);
  }

  private isOver(
    { duration = Infinity }: RigOrderOf<'start'>,
    stop: RigOrderOf<'stop'> | undefined,
    start = Infinity,
  ): boolean {
    if (stop && this.isStopped(stop.take)) return true;
    return Math.min(start + duration, (stop && this.momentOf(stop)) ?? Infinity) < this.engine.time.now();
  }

  private async makeWay(next: string): Promise<void> {
    const { recorder, api, reporter } = this.engine;
    await api.request({ type: 'unload' });
    if (recorder.state === 'idle') return;
    const { take } = recorder;
    if (take && !take.isStopping)
      reporter.alarm(
        'overtaken',
        `${take.name} ran on until the rig started ${next}, and keeps its extra data.`,
      );
    await recorder.stop({ wait: false });
  }

  private async stop(id: string): Promise<TakeStatus | null> {
    const { recorder, reporter } = this.engine;
    const order = this.stops.get(id);
    if (this.joined !== id) throw new SiempreError('It is not in that take.', 'See its log.');
    if (!order || recorder.rigId !== id) return null;
    const end = this.momentOf(order);
    if (end === undefined && order.ahead !== undefined) {
      // Without the rig's timecode, the PC's own clock has to tell when it is time.
      void this.engine.time.sleep(order.ahead + 0.5).then(async () => {
        if (recorder.rigId === id && this.stops.get(id) === order) await recorder.stop({ wait: false });
      });
      return recorder.status();
    }
    const cancelled = recorder.state === 'armed' && order.ahead === undefined;
    const late = this.engine.time.now() - (end ?? Infinity);
    if (late > IN_TIME_SECONDS && !cancelled) {
      reporter.alarm(
        'late-stop',
        `This PC heard the stop at ${order.at ?? ''} ${rounded(late, 1)} s late, and keeps its extra data.`,
      );
    }
    const exact = end !== undefined && late <= IN_TIME_SECONDS && !cancelled;
    return recorder.stop({ at: exact ? (order.at ?? undefined) : undefined, wait: false });
  }

  /** Returns the monotonic time of an order's timecode, or undefined if this PC has no timecode or plainly another. */
  private momentOf(order: RigOrderOf<'start' | 'stop'>): number | undefined {
    const { clock, recorder } = this.engine;
    const now = this.engine.time.now();
    try {
      if (order.at === null || (order.kind === 'start' && order.fps !== clock.rate?.name)) return undefined;
      const time = clock.momentOf(order.at, now)?.time;
      const isForNow = order.kind === 'start' && order.ahead === undefined;
      const latest = now + (isForNow ? START_AHEAD_SECONDS : (order.ahead ?? 0) + NEAR_SECONDS);
      if (time === undefined || time > latest) return undefined;
      // Long past, it is a late order or another timecode. The PCs' own clocks tell which, if they roughly agree.
      const expected = now - (this.engine.time.date().getTime() - order.issued) / 1000 + (order.ahead ?? 0);
      return time >= recorder.reach.earliest(now) - NEAR_SECONDS ||
        time > expected - WALL_CLOCK_TOLERANCE_SECONDS
        ? time
        : undefined;
    } catch {
      return undefined;
    }
  }

  /** Nobody stands at a capture PC to run `recover`, and `collect` needs the take finished. */
  async finishInterrupted(): Promise<void> {
    const { library, reporter } = this.engine;
    for (const { name, state, rigId } of await library.list()) {
      if (state !== 'unfinished' || rigId === null) continue;
      try {
        await library.recover(name, `This PC's engine ended in mid-take. ${name} holds what came before.`);
        reporter.note(`${name} was cut off, and has been recovered.`);
      } catch (error) {
        reporter.alarm('recover', messageOf(error));
      }
    }
  }
}
