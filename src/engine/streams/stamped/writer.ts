import type { ClockOffset } from '../../../formats/xdf/layout.js';
import { RECORDED_STREAM, recordedHeader } from '../../../formats/xdf/recorded.js';
import { sliceSamples, type Samples } from '../../../formats/xdf/samples.js';
import type { StreamInfo } from '../../../formats/xdf/stream-info.js';
import { XdfWriter } from '../../../formats/xdf/writer.js';
import type { TakeFile } from '../../../take/manifest.js';
import type { PartWriter } from '../../inputs/live-stream.js';
import type { PartTiming } from '../../inputs/part-timing.js';
import { MARGIN, SignalCoverage, type Coverage } from './coverage.js';
import type { Block, Intake } from './intake.js';

const BOUNDARY_EVERY_SECONDS = 10;
/** A chunk is written when it is this large, however soon the next commit is. */
const CHUNK_BYTES = 1 << 20;

/** Copies a part's samples, stamps and clock offsets into an XDF file as they come, without waiting to place them. */
export class StampedWriter implements PartWriter {
  length = 0;
  private readonly path: string;
  private readonly xdf: XdfWriter;
  /** This sample is the first that has been neither written nor passed over. */
  private next = 0;
  private written = 0;
  private pending: Samples[] = [];
  private pendingBytes = 0;
  private clock: ClockOffset | undefined;
  private boundaryDue = BOUNDARY_EVERY_SECONDS;

  constructor(
    private readonly part: PartTiming,
    private readonly info: StreamInfo,
    private readonly intake: Intake,
    private readonly coverage: Coverage,
    private readonly closed: (span: { from: number; to: number }) => void,
  ) {
    const { folder, created } = part.take;
    this.path = `${part.stem}.xdf`;
    this.xdf = new XdfWriter(folder.sink(this.path), recordedHeader(created, coverage.timeAt(part.first)));
    this.xdf.addStream(info);
    const start = coverage.timeAt(part.first);
    // Stamps that stopped just before the start would put the take's first samples before it.
    if (coverage instanceof SignalCoverage)
      this.next = Math.min(coverage.firstSampleFor(start), intake.firstRepeatFrom(start));
  }

  write(until: number): void {
    const { coverage, part } = this;
    // A slow signal's margin would have left the history by the time that its anchors let the file close.
    if (coverage instanceof SignalCoverage) this.copySignal(coverage.timeAt(part.end + MARGIN.samples), 0);
    else this.copyEvents(coverage.timeAt(part.first), coverage.timeAt(part.end));
    this.length = Math.max(this.length, until - part.first);
  }

  commit(): void {
    this.flush();
    if (this.next === this.intake.count) this.writeClock(this.intake.clock);
    const seconds = this.length / this.part.clock.countRate;
    if (seconds < this.boundaryDue) return;
    this.boundaryDue = seconds + BOUNDARY_EVERY_SECONDS;
    this.xdf.writeBoundary();
  }

  finish(): void {
    const { coverage, part } = this;
    if (coverage instanceof SignalCoverage) {
      const end = coverage.timeAt(part.first + this.length);
      this.copySignal(end, coverage.endSampleFor(end));
    }
    this.commit();
    part.finish(this.length);
    this.xdf.close();
    this.closed({ from: coverage.timeAt(part.first), to: coverage.timeAt(part.first + this.length) });
  }

  files(): TakeFile[] {
    const kind = this.coverage instanceof SignalCoverage ? 'sensor' : 'events';
    return [{ ...this.part.describe(this.path, kind), samples: this.written }];
  }

  /** Stamps may jitter back and forth, so a signal is cut once at either end, and nothing between is left out. */
  private copySignal(to: number, atLeastUntil: number): void {
    for (const block of this.intake.from(this.next)) {
      const { stamps } = block.samples;
      const { offset } = block.clock;
      const start = Math.max(0, this.next - block.first);
      // What came before the end is not from after it, whatever its stamps say.
      let end = block.arrived < to ? stamps.length : start;
      while (end < stamps.length && (stamps[end]! + offset < to || block.first + end < atLeastUntil)) end++;
      this.copy(block, start, end);
      this.next = block.first + end;
      if (end < stamps.length) return;
    }
  }

  private copyEvents(from: number, to: number): void {
    for (const block of this.intake.from(this.next)) {
      const { stamps } = block.samples;
      const isInside = (at: number): boolean =>
        stamps[at]! + block.clock.offset >= from && stamps[at]! + block.clock.offset < to;
      for (let [start, end] = [0, 0]; end <= stamps.length; end++) {
        if (isInside(end)) continue;
        this.copy(block, start, end);
        start = end + 1;
      }
      this.next = block.first + stamps.length;
    }
  }

  private copy({ samples, clock }: Block, from: number, to: number): void {
    if (to <= from) return;
    this.writeClock(clock);
    const own = to - from === samples.stamps.length ? samples : sliceSamples(this.info, samples, from, to);
    this.pending.push(own);
    this.written += to - from;
    this.pendingBytes += own.values.length;
    if (this.pendingBytes >= CHUNK_BYTES) this.flush();
  }

  private writeClock(clock: ClockOffset | undefined): void {
    if (!clock || clock === this.clock) return;
    this.flush();
    this.xdf.writeClockOffset(RECORDED_STREAM, (this.clock = clock));
  }

  private flush(): void {
    this.xdf.writeSamples(RECORDED_STREAM, ...this.pending);
    [this.pending, this.pendingBytes] = [[], 0];
  }
}
