import type { Condition, DeviceListener } from '../../../devices/input/device.js';
import type { EventsDevice } from '../../../devices/input/events.js';
import { RateLimit } from '../../../devices/network/rate-limit.js';
import { EVENT_COUNT_RATE, eventLine } from '../../../formats/event-lines.js';
import { TextBuffer } from '../../../formats/text/text-buffer.js';
import { quoted } from '../../../support/text.js';
import { labelAt } from '../../../timecode/timecode.js';
import type { StreamClock } from '../../clocks/stream-clock.js';
import type { InputStatus } from '../../control/snapshot.js';
import {
  TICK_SECONDS,
  type LiveStream,
  type Outage,
  type PartWriter,
  type StreamContext,
} from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';

/** A device may tell of an event this long after it happened. A later one is placed as early as it still can be. */
const LATE_SECONDS = 1;
const LATE_TICKS = LATE_SECONDS / TICK_SECONDS;
const MAX_LABEL_LENGTH = 4000;
/** Past this many a second, events are a flood. */
const MAX_EVENT_RATE = 2000;
const EVENTS_SHOWN = 16;

/** Holds recent events. Their counter is the PC's own clock in milliseconds, so a silence is no gap. */
export class EventStream implements LiveStream<EventsDevice> {
  readonly clock: StreamClock;
  readonly bytesPerSecond = 0;
  readonly silence = { alarmAfter: Infinity, lateBy: 0, giveUpAfter: 0 };
  end = 0;
  dropped = 0;
  private readonly origin: number;
  private readonly ticks: number[] = [];
  /** The device was still there at this counter, so no gap begins before it. */
  private presentUntil = 0;
  private readonly floodLimit = new RateLimit(MAX_EVENT_RATE, 2);
  private history: { readonly counter: number; readonly label: string }[] = [];
  private shown: NonNullable<InputStatus['events']> = [];

  constructor(
    _: EventsDevice,
    private readonly context: StreamContext,
  ) {
    this.clock = context.createClock({ countRate: EVENT_COUNT_RATE, carriesTimecode: false });
    this.origin = context.time.now();
  }

  connect(device: EventsDevice, listener: DeviceListener): void {
    const now = (): number => Math.floor(this.counterAt(this.context.time.now()));
    if (this.presentUntil > 0) this.fillUntil(now());
    device.start({
      ...listener,
      event: (label, time) => this.accept(label, time),
      failed: (cause) => {
        this.presentUntil = Math.max(this.presentUntil, now() + 1);
        listener.failed(cause);
      },
    });
  }

  describe(outage: Outage): Condition {
    const cause = outage.why === 'silent' ? 'It is silent.' : outage.cause;
    return { kind: 'device', trouble: 'device gone', text: `${cause} Its events are missed meanwhile.` };
  }

  tick(now: number): void {
    this.clock.arrived(this.counterAt(now), now);
    // Ticks are counted and not seconds, so that events which waited out a stall of our own still find their places.
    if (this.ticks.push(now) > LATE_TICKS)
      this.end = Math.max(this.end, Math.floor(this.counterAt(this.ticks.shift()!)));
  }

  fillUntil(counter: number): void {
    const from = Math.max(this.end, this.presentUntil);
    this.clock.gaps.add(from, counter - from);
    this.end = Math.max(this.end, counter);
  }

  forgetBefore(time: number): void {
    const kept = Math.min(this.end, this.counterAt(time));
    this.history = this.history.filter(({ counter }) => counter >= kept);
  }

  startOf(): { clock: StreamClock; oldest: number } {
    return { clock: this.clock, oldest: 0 };
  }

  createWriter(part: PartTiming): PartWriter {
    const path = `${part.stem}.events.jsonl`;
    const text = new TextBuffer(part.take.folder.sink(path));
    const writer = {
      length: 0,
      write: (until: number) => {
        for (const { counter, label } of this.history)
          if (counter >= part.first + writer.length && counter < until)
            text.text(eventLine(counter - part.first, label));
        writer.length = Math.max(writer.length, until - part.first);
      },
      commit: () => text.flush(),
      finish() {
        part.finish(writer.length);
        text.flush();
      },
      files: () => [part.describe(path, 'events')],
    };
    part.take.folder.create(path);
    return writer;
  }

  status(): Pick<InputStatus, 'format' | 'events'> {
    return { format: 'events', events: this.shown };
  }

  private counterAt(time: number): number {
    return (time - this.origin) * EVENT_COUNT_RATE;
  }

  private accept(label: string, time: number): void {
    const { context, clock } = this;
    context.heard();
    if (
      label.length > MAX_LABEL_LENGTH ||
      !Number.isFinite(time) ||
      time > context.time.now() + LATE_SECONDS ||
      !this.floodLimit.take(1, context.time.now())
    ) {
      this.dropped++;
      return;
    }
    const counter = Math.max(this.end, this.counterAt(time));
    if (counter > this.counterAt(time)) clock.doubts.add(counter, 1);
    if (counter > this.counterAt(time))
      context.reporter.fault(
        'late',
        `${quoted(label)} came over ${LATE_SECONDS} s late, so its time is too late. Check its sender.`,
      );
    this.history.splice(this.history.findLastIndex((event) => event.counter <= counter) + 1, 0, {
      counter,
      label,
    });
    this.presentUntil = Math.max(this.presentUntil, Math.round(counter) + 1);
    const reading = clock.at(clock.arrival.timeAt(counter));
    const timecode = reading ? labelAt(reading.seconds, reading.rate) : null;
    this.shown = [...this.shown.slice(1 - EVENTS_SHOWN), { label: label.slice(0, 200), timecode }];
  }
}
