import { remedyOf, type Condition, type DeviceListener } from '../../../devices/input/device.js';
import type { MotionDevice, TrackedFrame } from '../../../devices/input/motion.js';
import { rounded } from '../../../support/numbers.js';
import { plural } from '../../../support/text.js';
import { CRYSTAL_TOLERANCE, type StatedRate, type WrongRate } from '../../../timecode/rate-watch.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { LiveStream, Outage, PartWriter, SplitPart, StreamContext } from '../../inputs/live-stream.js';
import type { PartTiming, TakeWindow } from '../../inputs/part-timing.js';
import { LabelWatch } from './label-watch.js';
import { FramePlacer, LATE_START_SECONDS } from './placer.js';
import { judgeTimecode } from './timecode-check.js';
import { MotionWriter } from './writer.js';

/** A TSV has about this many characters for a value, with its tab. */
const VALUE_BYTES = 9;

/** Holds a tracker's recent frames, and shows them on the stage. */
export class MotionStream implements LiveStream<MotionDevice> {
  /** A tracker may pause for about this long when it starts a capture of its own. */
  readonly silence = { alarmAfter: 1.5, lateBy: LATE_START_SECONDS, giveUpAfter: 10 };
  stated: StatedRate | undefined;
  private readonly placer: FramePlacer;
  private readonly labels: LabelWatch;
  /** The parts of these writers have ended, and they wait for late analog samples or for a check of the labels. */
  private lingering: MotionWriter[] = [];
  /** The device has held frames back since it last stopped, so more are on their way. */
  private isHolding = false;
  private readonly isSource: boolean;
  /** This counts frames that were skipped, or missed during a take. A pause between takes is no loss. */
  private lost = 0;
  /** These are the totals as they were last counted. */
  private counted = { skipped: 0, gaps: 0 };

  constructor(
    private readonly device: MotionDevice,
    private readonly context: StreamContext,
  ) {
    const { usesTimecode } = device.layout;
    this.isSource = context.session.timecode.source === context.name;
    this.placer = new FramePlacer(
      (countRate, carriesTimecode) => {
        if (usesTimecode && !carriesTimecode && !this.isSource && !device.simulated) {
          const cause = 'It has timecode off, so its frames are placed by when they arrive.';
          context.reporter.alarm(
            'smpte-off',
            `${cause} ${remedyOf(device, 'smpte-off')} Or set smpte = false.`,
          );
        }
        this.counted.gaps = 0;
        this.stated = { rate: countRate, tolerance: CRYSTAL_TOLERANCE };
        return context.createClock({ countRate, carriesTimecode });
      },
      usesTimecode,
      { isSource: this.isSource, offset: context.offsetSeconds },
    );
    this.labels = new LabelWatch(this.placer.history);
  }

  get clock(): StreamClock | undefined {
    return this.placer.newest?.clock;
  }

  get end(): number {
    return this.placer.history.settled;
  }

  get isStopped(): boolean {
    return !this.placer.running && !this.isHolding;
  }

  get bytesPerSecond(): number {
    const layout = this.placer.newest?.setup.layout;
    if (!layout) return 0;
    const perFrame = 4 + 3 * layout.markers.length + 16 * layout.bodies.length;
    return VALUE_BYTES * layout.channels.reduce((sum, { rate }) => sum + rate, perFrame * layout.rate);
  }

  get conditions(): Condition[] {
    const { running, newest } = this.placer;
    return running && newest
      ? judgeTimecode(newest, this.isSource, this.device)
      : [{ kind: 'stopped', trouble: 'waiting for frames' }];
  }

  atWrongRate(wrong: WrongRate): Condition {
    const { clock } = this;
    if (!clock?.hasOwnTimecode) clock?.doubtLatest(wrong.rate * wrong.seconds);
    const rate = Number(wrong.rate.toPrecision(4));
    const text = `Its frames come at ${rate} Hz, but it states ${this.stated?.rate}. ${remedyOf(this.device, 'rate')}`;
    return { kind: 'frame-rate', trouble: `comes at ${rate} Hz`, text };
  }

  connect(device: MotionDevice, listener: DeviceListener): void {
    const stopped = (): void => {
      this.placer.running = this.isHolding = false;
      // LTC that follows the tracker must fall silent with it, and not freewheel.
      if (this.isSource) this.clock?.halt();
      this.context.stage.withdraw(this.context.name);
    };
    device.start({
      frame: (tracked) => this.accept(tracked),
      stopped,
      holding: () => {
        this.isHolding = true;
        this.context.heard();
      },
      labels: (check) => this.labels.hear(check),
      failed(cause) {
        stopped();
        listener.failed(cause);
      },
      ended: (cause) => listener.ended(cause),
    });
  }

  describe(outage: Outage): Condition {
    if (outage.why !== 'silent')
      return {
        kind: 'device',
        trouble: outage.why === 'ended' ? 'file ended' : 'not connected',
        text: outage.cause,
      };
    // A tracker often rests between takes.
    const text = this.context.isRecording()
      ? `It sends no frames. ${remedyOf(this.device, 'silent')}`
      : undefined;
    return { kind: 'silent', trouble: 'waiting for frames', text };
  }

  tick(now: number): void {
    const { placer, context } = this;
    placer.history.settle(now);
    if (placer.paused > 0)
      context.reporter.fault(
        'paused',
        `Its frames stayed ${rounded(placer.paused, 2)} s late, so it is taken to have paused. Check its link.`,
      );
    placer.paused = 0;
    this.lingering = this.lingering.filter((writer) => writer.linger(placer.running));
    this.countLosses();
  }

  /** Frames that are only late still find their places by their numbers, so silence alone makes no gap. */
  fillUntil(counter: number): void {
    if (this.isStopped && this.clock) this.placer.history.giveUpUntil(counter, this.clock);
    this.countLosses();
  }

  forgetBefore(time: number): void {
    this.placer.forgetBefore(time);
  }

  startOf(take: TakeWindow): { clock: StreamClock; oldest: number } | undefined {
    return this.placer.history.startOf(take);
  }

  createWriter(part: PartTiming, split: SplitPart): PartWriter {
    const { placer, labels, context } = this;
    const lingers = (writer: MotionWriter): void => {
      this.lingering.push(writer);
      this.device.checkLabels?.();
    };
    return new MotionWriter(part, split, {
      history: placer.history,
      labels,
      reporter: context.reporter,
      stageKeys: context.session,
      lingers,
    });
  }

  status(): Pick<InputStatus, 'format' | 'lost'> {
    const { receivedRate: rate, newest } = this.placer;
    const format =
      rate && newest ? `${rate.toFixed(1)} Hz × ${newest.setup.layout.markers.length}` : 'no frames';
    return { format, lost: this.lost };
  }

  private countLosses(): void {
    const { placer, context, counted } = this;
    this.counted = { skipped: placer.skipped, gaps: this.clock?.gaps.total ?? 0 };
    const skipped = placer.skipped - counted.skipped;
    this.lost += context.isRecording() ? this.counted.gaps - counted.gaps : skipped;
    if (skipped <= 0) return;
    const cause = `It skipped ${plural(skipped, 'frame')}, and gap rows keep the place.`;
    context.reporter.fault('skipped', `${cause} ${remedyOf(this.device, 'skipped')}`);
  }

  private accept(tracked: TrackedFrame): void {
    const { name: source, stage, heard } = this.context;
    const { newest, running } = this.placer;
    const row = this.placer.add(tracked);
    if (!row) return heard();
    // Frames that the tracker's numbers leave out are a loss, and no sign of its rate.
    const step = row.frame.number - (newest?.frame.number ?? 0);
    const runsOn = running && step > 0 && step <= row.counter - (newest?.counter ?? 0);
    heard({
      count: runsOn ? step : 1,
      time: row.time,
      stamp: row.stamp,
      afterBreak: !running || row.startsAnew,
    });
    const { map } = row.clock;
    const seconds = row.timecode ?? map?.secondsAt(row.counter);
    const timecode = map && seconds !== undefined ? { seconds, speed: 1, rate: map.rate } : undefined;
    stage.publish({ source, played: false, layout: row.setup.layout, frame: row.frame, timecode });
  }
}
