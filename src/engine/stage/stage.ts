import { EventEmitter } from 'node:events';
import type { MotionFrame, MotionLayout } from '../../motion/model.js';
import type { Reading } from '../time/source.js';
import type { Session } from '../session/schema.js';
import type { StageQuery, StageView } from './view.js';

export interface StageFrame {
  /** The input or file that it comes from. */
  readonly source: string;
  /** True for the player's frames, which take the place of live ones on the console. */
  readonly played: boolean;
  /** The same object for as long as the labels stay the same. */
  readonly layout: MotionLayout;
  /** Stays valid until the source's next frame. */
  readonly frame: MotionFrame;
  readonly timecode: Reading | undefined;
}

interface Feed {
  latest: StageFrame;
  frames: number;
  readonly seen: Uint32Array;
}

/** Where live and played motion meets whoever shows it or sends it on. */
export class Stage extends EventEmitter<{ frame: [StageFrame] }> {
  private readonly feeds = new Map<string, Feed>();

  constructor(readonly session: Session) {
    super();
  }

  publish(latest: StageFrame): void {
    const { source, layout, frame } = latest;
    let feed = this.feeds.get(source);
    if (feed?.latest.layout !== layout) {
      feed = { latest, frames: 0, seen: new Uint32Array(layout.markers.length) };
      this.feeds.set(source, feed);
    }
    feed.latest = latest;
    feed.frames++;
    for (let marker = 0; marker < feed.seen.length; marker++) {
      if (!Number.isNaN(frame.markers[3 * marker])) feed.seen[marker]!++;
    }
    this.emit('frame', latest);
  }

  /** The source has nothing to show, so its last frame must not pass for the present. */
  withdraw(source: string): void {
    this.feeds.delete(source);
  }

  view(query: StageQuery): StageView | null {
    if (Object.keys(query).length > 0) return null;
    const feeds = [...this.feeds.values()];
    const feed = feeds.find(({ latest }) => latest.played) ?? feeds[0];
    if (!feed) return null;
    const { source, layout, frame } = feed.latest;
    const markers = layout.markers.map((label, marker) => {
      const [x = NaN, y = NaN, z = NaN] = frame.markers.subarray(3 * marker, 3 * marker + 3);
      return {
        label,
        position: Number.isNaN(x) ? null : ([x, y, z] as const),
        seen: feed.seen[marker]! / feed.frames,
      };
    });
    return { source, units: layout.units, markers };
  }
}
