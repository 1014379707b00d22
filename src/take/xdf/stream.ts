import { FileSource, readingFile } from '../../devices/files.js';
import type { ClockOffset } from '../../formats/xdf/layout.js';
import { XdfReader } from '../../formats/xdf/reader.js';
import { counterOriginIn } from '../../formats/xdf/recorded.js';
import { sliceSamples, type Samples } from '../../formats/xdf/samples.js';
import type { StreamInfo } from '../../formats/xdf/stream-info.js';
import { SiempreError } from '../../support/errors.js';
import { senderClocks, type SenderClock } from './sender-clocks.js';

export interface ClockedSamples {
  readonly samples: Samples;
  readonly clock: SenderClock;
}

/** Stamps that go back by more than this are on the next clock, where both clocks have seen that time. */
const RESTART_SECONDS = 1;

/** Reads one stream of an XDF file, with the clock that each stamp is on. It holds no file open between reads. */
export class XdfStream {
  readonly info: StreamInfo;
  /** A take's file says at which time of the recorder's clock its counter is 0. */
  readonly origin: number | undefined;
  private readonly clocks: SenderClock[];

  constructor(
    private readonly path: string,
    private readonly id: number,
  ) {
    const offsets: ClockOffset[] = [];
    let origin: number | undefined;
    const info = readingFile(path, (source) => {
      const reader = new XdfReader(source);
      for (const item of reader.outline()) {
        if (item.kind === 'header') origin = counterOriginIn(item.xml);
        if (item.kind === 'offset' && item.stream === id) offsets.push(item);
      }
      return reader.streams.get(id);
    });
    if (!info) throw new SiempreError(`${path} has lost its stream's header.`, 'Restore it from a copy.');
    [this.info, this.origin] = [info, origin];
    this.clocks = senderClocks(offsets, origin !== undefined);
  }

  get clockResets(): number {
    return this.clocks.length - 1;
  }

  /** Samples whose stamps are not known are left out. */
  *blocks(): Generator<ClockedSamples> {
    const source = new FileSource(this.path);
    try {
      let [offsets, inFile, current, previous] = [0, 0, 0, -Infinity];
      for (const item of new XdfReader(source).items(this.id)) {
        if (
          item.kind === 'offset' &&
          item.stream === this.id &&
          offsets++ === this.clocks[inFile + 1]?.firstOffset
        )
          inFile++;
        if (item.kind !== 'samples' || item.stream !== this.id) continue;
        const { stamps } = item.samples;
        const clocks = Array.from(stamps, (stamp) => {
          if (!Number.isFinite(stamp)) return undefined;
          current = this.origin === undefined ? this.guessClock(stamp, previous, current, inFile) : inFile;
          previous = stamp;
          return this.clocks[current];
        });
        for (let [from, to] = [0, 1]; to <= stamps.length; to++) {
          const clock = clocks[from];
          if (to < stamps.length && clocks[to] === clock) continue;
          if (clock) yield { samples: sliceSamples(this.info, item.samples, from, to), clock };
          from = to;
        }
      }
    } finally {
      source.close();
    }
  }

  /** Other recorders write offsets some seconds before or after the samples that they hold for. */
  private guessClock(stamp: number, previous: number, current: number, inFile: number): number {
    const { clocks } = this;
    if (clocks.length === 1) return 0;
    const distance = (index: number): number => {
      const { from = Infinity, to = -Infinity } = clocks[index] ?? {};
      return Math.max(0, from - stamp, stamp - to);
    };
    let best = Math.max(current, inFile - 1);
    const hasRestarted = stamp < previous - RESTART_SECONDS && best === current && best <= inFile;
    if (hasRestarted && best + 1 < clocks.length) return best + 1;
    // Stamps that run on stay on their clock, even past its last offset and into the times of the next.
    if (best >= inFile && stamp - previous < RESTART_SECONDS) return best;
    for (let index = best + 1; index <= inFile + 1; index++)
      if (distance(index) < distance(best)) best = index;
    return best;
  }
}
