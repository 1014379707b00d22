import { secondsBetween } from '../../formats/qtm/cadence.js';
import type { NamedFrame } from './labeller.js';

/** So many seconds and frames show the stated rate, show that it still holds after a loop or seek, or show another. */
const ENOUGH = {
  plain: { seconds: 0.1, frames: 8 },
  restart: { seconds: 0, frames: 4 },
  reduced: { seconds: 0.7, frames: 18 },
};
/** However few or late the frames are, they wait no longer than this. */
const LONGEST_SECONDS = 1.4;
const MAX_FRAMES = 10_000;
/** A backlog has cleared once no frame has gained this much on the clock for so long. */
const BACKLOG = { gain: 0.015, seconds: 0.08 };
/** Frames are taken to have been this late at most. */
const LATEST_SECONDS = 1.5;

/** Holds frames back until they show their rate, and until those that came late have caught up. */
export class HeldFrames {
  readonly frames: NamedFrame[] = [];
  /** Each is called once so many of the frames have been passed on. */
  readonly calls: { readonly after: number; readonly call: () => void }[] = [];
  private isPlain = true;
  private gained = { lateness: Infinity, time: 0 };

  /** `why` is `start` at a preview, capture or playback, `restart` at a loop or seek, and `clash` if frames share a row. */
  constructor(readonly why: 'start' | 'restart' | 'clash' | 'doubt') {}

  /** Returns whether there are enough. */
  add(named: NamedFrame): boolean {
    const { frame, time, names } = named;
    const before = this.frames.at(-1)?.frame;
    this.frames.push(named);
    const first = this.frames[0]!;
    const ticks = before ? secondsBetween(before, frame) * names.layout.rate || 1 : 1;
    this.isPlain &&= !before || (frame.number === before.number + 1 && Math.abs(ticks - 1) < 0.01);
    const waited = time - first.time;
    const seconds = secondsBetween(first.frame, frame) || waited;
    if (waited - seconds < this.gained.lateness - BACKLOG.gain)
      this.gained = { lateness: waited - seconds, time };
    const isLoop = this.isPlain && this.why === 'restart';
    const enough = ENOUGH[isLoop ? 'restart' : this.isPlain ? 'plain' : 'reduced'];
    const isShown = seconds >= enough.seconds && this.frames.length >= enough.frames;
    const isPrompt = isLoop || time - this.gained.time >= BACKLOG.seconds;
    return (isShown && isPrompt) || waited > LONGEST_SECONDS || this.frames.length >= MAX_FRAMES;
  }

  /** Gives the frames with the times at which they would have come without a backlog, and none before `earliest`. */
  backdated(earliest: number): NamedFrame[] {
    const frames = [...this.frames];
    for (let at = frames.length - 2; at >= 0; at--) {
      const [named, next] = [frames[at]!, frames[at + 1]!];
      const seconds = secondsBetween(named.frame, next.frame);
      const due = Math.max(next.time - seconds, named.time - LATEST_SECONDS, earliest);
      if (seconds < LATEST_SECONDS && due < named.time) frames[at] = { ...named, time: due };
    }
    return frames;
  }
}
