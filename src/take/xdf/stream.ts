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
/** A recorder writes a sample within this long of an offset that was measured at about its time. */
const NEAR_SECONDS = 15;

/** The last offset so far in the file was measured at `time` on this clock. The time is NaN before the first. */
interface Place {
  clock: number;
  time: number;
}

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
      let [offsets, current, previous] = [0, 0, -Infinity];
      const place: Place = { clock: 0, time: NaN };
      for (const item of new XdfReader(source).items(this.id)) {
        if (item.kind === 'offset' && item.stream === this.id) {
          if (offsets++ === this.clocks[place.clock + 1]?.firstOffset) place.clock++;
          place.time = item.time;
        }
        if (item.kind !== 'samples' || item.stream !== this.id) continue;
        const { stamps } = item.samples;
        const clocks = Array.from(stamps, (stamp) => {
          if (!Number.isFinite(stamp)) return undefined;
          current =
            this.origin !== undefined || this.fits(stamp, previous, current, place)
              ? place.clock
              : this.guessClock(stamp, previous, current, place.clock);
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

  /** Two clocks may show the same times, and an event may be dated back, so a stamp's place in the file comes first. */
  private fits(stamp: number, previous: number, current: number, { clock, time }: Place): boolean {
    const { from, to } = this.clocks[clock]!;
    const isNear = (other = NaN): boolean => Math.abs(stamp - other) < NEAR_SECONDS;
    if (current > clock) return false;
    if (current < clock && time - from < NEAR_SECONDS) {
      // The last samples on the old clock may still be on their way.
      const end = this.clocks[clock - 1]!.to;
      const runsOn = Math.abs(stamp - previous) < RESTART_SECONDS;
      if (isNear(end) && (runsOn || Math.abs(stamp - end) < Math.abs(stamp - time))) return false;
    }
    return time < to
      ? stamp > from - NEAR_SECONDS && stamp < to + NEAR_SECONDS
      : isNear(time) && !isNear(this.clocks[clock + 1]?.from);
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
