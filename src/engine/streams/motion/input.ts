import type { TrackedFrame, Tracker } from '../../../devices/qtm/tracker.js';
import { parseSimulated } from '../../../devices/simulation/simulated-lab.js';
import { systemTime } from '../../../devices/time.js';
import { plural } from '../../../support/text.js';
import type { InputStatus } from '../../control/snapshot.js';
import {
  clockFor,
  historyOf,
  type Input,
  type InputContext,
  type Recording,
  type TakeWindow,
} from '../../input.js';
import type { Reporter } from '../../journal.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import { CaptureFollower, CaptureLeader } from '../../../devices/qtm/capture.js';
import { openTracker } from './open.js';
import { MotionRecording } from './recording.js';
import type { MocapSection } from '../../../devices/qtm/section.js';
import { stallWatch } from '../../inputs/stall.js';
import { FrameStream } from './stream.js';
import { judgeTimecode } from './timecode-check.js';

/** Seconds without frames after which a take has an alarm. QTM pauses about this long when it starts a capture. */
const SILENCE = 1.5;
const LED_SILENCE = 5;
/** About as many characters as a TSV has for a value, with its tab. */
const VALUE_BYTES = 9;

export async function openMocapInput(section: MocapSection, context: InputContext): Promise<Input> {
  return new MocapInput(section, context, await openTracker(section, context));
}

class MocapInput implements Input {
  readonly kind = 'mocap';
  readonly name: string;
  private readonly reporter: Reporter;
  private readonly stalled = stallWatch();
  private readonly stream: FrameStream;
  private readonly isSource: boolean;
  private readonly leader: CaptureLeader | undefined;
  private recording: MotionRecording | undefined;
  private heardAt = systemTime.now();
  private timecodeTrouble: string | undefined;
  /** Frames that were skipped, or missed during a take. A pause between takes is no loss. */
  private lost = 0;
  /** These two as they were last told. */
  private skipped = 0;
  private dropped = 0;

  constructor(
    private readonly section: MocapSection,
    private readonly context: InputContext,
    private readonly tracker: Tracker,
  ) {
    this.name = section.name;
    this.reporter = context.journal.reporter(section.name);
    this.isSource = context.session.timecode.source === section.name;
    // The simulated lab's timecode need not be the session's, and its arrival times are exact.
    const usesTimecode = this.isSource || (section.smpte ?? !parseSimulated(section.url));
    this.stream = new FrameStream((countRate, carriesTimecode) => {
      if (usesTimecode && !carriesTimecode && !this.isSource && !tracker.simulated) {
        this.reporter.alarm(
          'smpte-off',
          'QTM has timecode off, so its frames are placed by when they arrive. Turn on its SMPTE timestamps, or set smpte = false.',
        );
      }
      return clockFor(section, context, { countRate, carriesTimecode });
    }, usesTimecode);
    if (section.capture === 'lead' && tracker.ask)
      this.leader = new CaptureLeader(tracker.ask.bind(tracker), section.password, this.reporter);
  }

  get clock(): StreamClock | undefined {
    return this.stream.newest?.clock;
  }

  get bytesPerSecond(): number {
    const layout = this.stream.newest?.setup.layout;
    if (!layout) return 0;
    const perFrame = 4 + 3 * layout.markers.length + 16 * layout.bodies.length;
    return VALUE_BYTES * layout.channels.reduce((sum, { rate }) => sum + rate, perFrame * layout.rate);
  }

  start(): void {
    const { stage, api } = this.context;
    const capture = this.section.capture === 'follow' ? new CaptureFollower(api, this.reporter) : this.leader;
    this.tracker.start({
      frame: (tracked) => this.accept(tracked),
      stopped: () => {
        this.stream.running = false;
        // LTC that follows QTM must fall silent with it, and not freewheel.
        if (this.isSource) this.clock?.halt();
        stage.withdraw(this.name);
      },
      event: (event) => {
        this.reporter.note(`QTM: ${event}`);
        capture?.event(event);
      },
    });
  }

  tick(now: number): void {
    if (this.stalled(now)) return;
    const { stream, tracker, reporter, clock } = this;
    const isRecording = this.recording?.finished === false;
    const gapsBefore = clock?.gaps.total ?? 0;
    stream.tick(now);
    const skipped = stream.skipped - this.skipped;
    this.skipped = stream.skipped;
    this.lost += isRecording ? (clock?.gaps.total ?? 0) - gapsBefore : skipped;
    if (skipped > 0)
      reporter.fault(
        'skipped',
        `QTM skipped ${plural(skipped, 'frame')}, and gap rows keep the place. Lighten its real-time processing.`,
      );
    this.recording?.copy();
    stream.backlog.forgetBefore(now - historyOf(this.context.session) - 1);

    const isSilent = now - this.heardAt > (this.leader ? LED_SILENCE : SILENCE);
    reporter.watch('device', tracker.failure?.text);
    reporter.watch(
      'silent',
      isRecording &&
        isSilent &&
        !tracker.failure &&
        'QTM sends no frames. Start a preview, a capture or real-time playback in it.',
    );
    const verdict = stream.running && stream.newest ? judgeTimecode(stream.newest, this.isSource) : undefined;
    this.timecodeTrouble = verdict?.trouble;
    reporter.watch('smpte', verdict?.text);
    if ((tracker.dropped ?? 0) > this.dropped) {
      this.dropped = tracker.dropped ?? 0;
      reporter.alarm(
        'dropped',
        `Dropped ${plural(this.dropped, 'malformed, oversized or flooding packet')}. Check what sends to this input.`,
      );
    }
  }

  status(now: number): InputStatus {
    const { clock, stream, tracker } = this;
    const rate = stream.receivedRate;
    const isWaiting = !stream.running || now - this.heardAt > SILENCE;
    const layout = stream.newest?.setup.layout;
    return {
      name: this.name,
      kind: this.kind,
      stream: 'motion',
      description: tracker.description,
      simulated: tracker.simulated,
      format: rate && layout ? `${rate.toFixed(1)} Hz × ${layout.markers.length}` : 'no frames',
      ...(clock?.status(now) ?? { lock: 'searching', timecode: null, driftPpm: null }),
      lost: this.lost,
      trouble:
        tracker.failure?.trouble ?? (isWaiting ? 'waiting for frames' : (this.timecodeTrouble ?? null)),
    };
  }

  record(take: TakeWindow): Recording {
    const { name: input, stream, reporter, leader } = this;
    return (this.recording = new MotionRecording(take, {
      input,
      stream,
      reporter,
      leader,
      simulated: this.tracker.simulated,
    }));
  }

  async close(): Promise<void> {
    await this.leader?.close();
    await this.tracker.close();
  }

  private accept(tracked: TrackedFrame): void {
    this.heardAt = tracked.time;
    const row = this.stream.add(tracked);
    if (!row) return;
    const { map } = row.clock;
    const seconds = row.timecode ?? map?.secondsAt(row.counter);
    this.context.stage.publish({
      source: this.name,
      played: false,
      layout: row.setup.layout,
      frame: row.frame,
      timecode: map && seconds !== undefined ? { seconds, speed: 1, rate: map.rate } : undefined,
    });
  }
}
