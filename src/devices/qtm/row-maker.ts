import {
  analogRateOf,
  measureCadence,
  rowAt,
  secondsBetween,
  subframeRateOf,
  ticksBetween,
  type Cadence,
} from '../../formats/qtm/cadence.js';
import type { QtmFrame } from '../../formats/qtm/protocol.js';
import type { QtmSetup } from '../../formats/qtm/setup.js';
import { rounded } from '../../support/numbers.js';
import type { FrameRate } from '../../timecode/rate.js';
import { CRYSTAL_TOLERANCE } from '../../timecode/rate-watch.js';
import type { MotionListener, TrackedFrame, TrackerSetup } from '../input/motion.js';
import type { Reporter } from '../input/reporter.js';
import { HeldFrames } from './held-frames.js';
import type { NamedFrame } from './labeller.js';
import { SmpteReader } from './smpte-reader.js';

/** A stamp that goes back further than this is a new start, and not a datagram that was overtaken. */
const OVERTAKEN_SECONDS = 0.05;
/** A frame lies off its row beyond this many ticks, and its stamp off its tick beyond the second figure. */
const [OFF_ROW_TICKS, OFF_STAMP_TICKS] = [0.9, 0.05];
/** Each skip counts 1 and fades by this factor a frame. The limit is passed when about one frame in six skips. */
const SKIPS = { fading: 0.9, limit: 2 };
/** A rate that was measured on suspicion stands for this long. Each change doubles that, so parts stay few. */
const TRUST_SECONDS = 5;

interface Placed {
  readonly frame: QtmFrame;
  readonly tick: number;
  readonly row: number;
  readonly off: number;
  /** This is the cameras' time in seconds, which runs on where numbers and stamps both stick. */
  readonly elapsed: number;
}

/** Numbers QTM's frames as rows at the rate that truly comes, and gives them their timecode. */
export class RowMaker {
  hasSubframes = false;
  /** This is what the latest frames have shown, beside the rate that QTM stated. */
  found: (Cadence & { readonly stated: number }) | undefined;
  private held: HeldFrames | undefined = new HeldFrames('start');
  private previous: Placed | undefined;
  private latestTime = -Infinity;
  private skips = 0;
  private trust = { until: -Infinity, seconds: TRUST_SECONDS };
  private subframeRate = 0;
  /** A board's true rate is its stated one times this. The key is its device's id. */
  private analogShares = new Map<number, number>();
  private current: { names: QtmSetup; fps: FrameRate | undefined; setup: TrackerSetup } | undefined;
  private isSetupStale = false;
  private smpte: SmpteReader | undefined;

  constructor(
    private readonly listener: MotionListener,
    private readonly reporter: Reporter,
  ) {}

  add(named: NamedFrame): void {
    const last = this.held?.frames.at(-1);
    if (last && secondsBetween(last.frame, named.frame) < -OVERTAKEN_SECONDS) this.startAnew('restart');
    if (!this.held) {
      const placed = this.place(named.frame);
      const why = this.surprise(placed, named);
      if (!why) return this.listener.frame(this.track(named, placed));
      this.held = new HeldFrames(why);
    }
    this.listener.holding();
    if (this.held.add(named)) this.release();
  }

  /** The frames that follow may come at another rate. */
  startAnew(why: 'start' | 'restart' = 'start'): void {
    this.release();
    this.held = new HeldFrames(why);
  }

  /** Makes a call once all the frames so far have been passed on. */
  afterFrames(call: () => void): void {
    const { held } = this;
    if (held?.frames.length) held.calls.push({ after: held.frames.length, call });
    else call();
  }

  private place(frame: QtmFrame): Placed {
    const { previous } = this;
    const cadence = this.found!;
    const ticks = previous ? ticksBetween(previous.frame, frame, cadence.cameraRate) : 0;
    const isRestart = !previous || (ticks < 0 && frame.number < previous.frame.number);
    const tick = isRestart ? frame.number : previous.tick + ticks;
    const elapsed = (previous?.elapsed ?? 0) + (ticks / cadence.cameraRate || 1 / cadence.rate);
    return { frame, tick, elapsed, ...rowAt(tick, cadence) };
  }

  /** Says why the rate has to be measured again from this frame on, if it has. */
  private surprise(
    { tick, row, off }: Placed,
    { frame, time, names }: NamedFrame,
  ): HeldFrames['why'] | undefined {
    const { cameraRate, stated } = this.found!;
    const previous = this.previous!;
    const [seconds, ticks] = [secondsBetween(previous.frame, frame), tick - previous.tick];
    if (names.layout.rate !== stated) return 'start';
    if (seconds < -OVERTAKEN_SECONDS) return 'restart';
    if (row === previous.row && (ticks > 0 || seconds > 0)) return 'clash';
    this.skips = this.skips * SKIPS.fading + Number(row > previous.row + 1);
    const numbered = frame.number > previous.frame.number ? frame.number - previous.frame.number : ticks;
    const isOffStamp =
      seconds > 0 && Math.abs(seconds * cameraRate - numbered) > OFF_STAMP_TICKS + CRYSTAL_TOLERANCE * ticks;
    const isOdd = isOffStamp || Math.abs(off) > OFF_ROW_TICKS || this.skips > SKIPS.limit;
    return isOdd && time > this.trust.until ? 'doubt' : undefined;
  }

  private release(): void {
    const { held } = this;
    if (!held?.frames.length) return;
    this.held = undefined;
    this.measure(held);
    const isStart = held.why === 'start';
    const rows = (isStart || held.why === 'restart' ? held.backdated(this.latestTime) : held.frames).map(
      (named) => {
        const placed = this.place(named.frame);
        return { word: named.word, elapsed: placed.elapsed, tracked: this.track(named, placed) };
      },
    );
    for (const [at, { word, elapsed, tracked }] of rows.entries()) {
      const timecode = tracked.timecode ?? this.smpte?.recall(word, elapsed);
      this.listener.frame({ ...tracked, timecode, startsAnew: isStart && at === 0 });
      for (const { after, call } of held.calls) if (after === at + 1) call();
    }
  }

  private measure({ frames: named, why }: HeldFrames): void {
    const { names, time } = named.at(-1)!;
    const [frames, stated, known] = [named.map(({ frame }) => frame), names.layout.rate, this.found];
    const measured = measureCadence(frames, stated, known?.stated === stated ? known : undefined);
    const cadence = why === 'doubt' && this.hasOnlyLosses(frames, measured) ? known! : measured;
    const { cameraRate, rate } = cadence;
    const isSame = known?.rate === rate && known.cameraRate === cameraRate && known.stated === stated;
    const isNewRun = why === 'start' || why === 'restart';
    const seconds = isNewRun ? TRUST_SECONDS : this.trust.seconds * (isSame ? 1 : 2);
    this.trust = { until: isNewRun ? -Infinity : time + seconds, seconds };
    this.skips = 0;
    if (isSame && why === 'doubt') return;
    if (isSame && why === 'clash') this.tellUneven(0.5 / rate);
    this.found = { ...cadence, stated };
    this.previous = undefined;
    this.subframeRate = subframeRateOf(frames, [cameraRate, stated, rate]);
    this.analogShares = new Map(
      names.devices.map(({ id, channels }) => {
        const listed = channels[0]!.rate;
        const candidates = [stated, cameraRate, rate].map((one) => (listed * one) / stated);
        return [id, analogRateOf(frames, id, candidates) / listed];
      }),
    );
    this.isSetupStale = true;
    if (!isSame && (rate !== stated || known)) this.reporter.note(cadenceText(this.found));
  }

  /** Heavy losses can hide a reduced rate from a measurement. It still holds while every frame lies on a row of its own. */
  private hasOnlyLosses(frames: readonly QtmFrame[], measured: Cadence): boolean {
    const [known, previous] = [this.found!, this.previous!];
    if (measured.cameraRate !== known.cameraRate || measured.rate <= known.rate) return false;
    const places = frames.map((frame) =>
      rowAt(previous.tick + ticksBetween(previous.frame, frame, known.cameraRate), known),
    );
    return places.every(({ row, off }, at) => Math.abs(off) <= OFF_ROW_TICKS && row !== places[at - 1]?.row);
  }

  private track(named: NamedFrame, placed: Placed): TrackedFrame {
    const { frame: from, names, word, time } = named;
    const { previous } = this;
    const setup = this.setupOf(named);
    const offSeconds = placed.off / this.found!.cameraRate;
    if (Math.abs(placed.off) > OFF_ROW_TICKS) this.tellUneven(Math.abs(offSeconds));
    [this.previous, this.latestTime] = [placed, time];
    const { frame, firstSamples } = names.read(from);
    const stamp = from.microseconds === previous?.frame.microseconds ? undefined : frame.seconds;
    frame.number = placed.row;
    frame.seconds -= offSeconds;
    return { setup, frame, firstSamples, stamp, time, timecode: this.smpte?.read(word, placed.elapsed) };
  }

  private setupOf({ names, fps }: NamedFrame): TrackerSetup {
    const { current } = this;
    if (current?.names === names && current.fps === fps && !this.isSetupStale) return current.setup;
    const cadence = this.found!;
    const channels = names.devices.flatMap(({ id, channels }) =>
      channels.map((one) => ({ ...one, rate: rounded(one.rate * (this.analogShares.get(id) ?? 1), 6) })),
    );
    const fresh = { layout: { ...names.layout, rate: cadence.rate, channels }, boards: names.boards, fps };
    const setup = current && JSON.stringify(fresh) === JSON.stringify(current.setup) ? current.setup : fresh;
    if (this.isSetupStale || current?.fps?.name !== fps?.name)
      this.smpte = fps && new SmpteReader(fps, cadence, this.hasSubframes ? this.subframeRate : undefined);
    this.current = { names, fps, setup };
    this.isSetupStale = false;
    return setup;
  }

  private tellUneven(seconds: number): void {
    this.reporter.fault(
      'uneven',
      `Its frames come unevenly, and lie up to ${rounded(1000 * seconds, 1)} ms from their rows. Lighten QTM's real-time processing.`,
    );
  }
}

/** Says at what rate the frames come, and what that means for a take. */
export function cadenceText({ stated, cameraRate, rate }: NonNullable<RowMaker['found']>): string {
  const hertz = (value: number): string => `${rounded(value, 3)} Hz`;
  const step = cameraRate / rate;
  const uneven = Math.abs(step - Math.round(step)) > 1e-6;
  const off = `, which does not divide ${hertz(cameraRate)}, so a frame lies up to ${rounded(500 / cameraRate, 1)} ms from its row`;
  return `QTM states ${hertz(stated)}, and its frames come and are recorded at ${hertz(rate)}${uneven ? off : ''}.`;
}
