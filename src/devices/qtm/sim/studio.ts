import type { QtmEvent } from '../../../formats/qtm/protocol.js';
import { asQtmFrame, wordFor } from '../../../formats/qtm/setup.js';
import type { MotionFrame } from '../../../motion/model.js';
import type { MotionSource } from '../motion-source.js';
import type { Peer } from './peer.js';

export type Activity = 'idle' | 'preview' | 'capture' | 'playback';

const STARTS = {
  preview: 'Connected',
  capture: 'Capture Started',
  playback: 'RT From File Started',
} as const;
const ENDS = {
  preview: 'Connection Closed',
  capture: 'Capture Stopped',
  playback: 'RT From File Stopped',
} as const;

/** Holds what the simulated QTM is doing. Previews, captures and playback all stream the motion from its beginning. */
export class Studio {
  readonly peers = new Set<Peer>();
  master: Peer | undefined;
  activity: Activity = 'idle';
  /** `GetState` answers with this. */
  state: QtmEvent = 'Connection Closed';
  unsaved = false;
  private playing: { stop(): void } | undefined;

  constructor(
    public motion: MotionSource,
    readonly log: (line: string) => void,
  ) {}

  start(activity: Exclude<Activity, 'idle'>): void {
    this.playing?.stop();
    this.activity = activity;
    this.announce((this.state = STARTS[activity]));
    let count = 0;
    this.playing = this.motion.play({
      frame: (frame, timecode) => this.broadcast(frame, timecode, count++),
      ended: (failure) => {
        if (failure) this.log(failure);
        this.stop();
      },
    });
  }

  stop(): void {
    const { activity } = this;
    if (activity === 'idle') return;
    this.playing?.stop();
    this.activity = 'idle';
    this.unsaved ||= activity === 'capture';
    this.announce((this.state = ENDS[activity]));
    for (const peer of this.peers) if (peer.stream) peer.tell({ kind: 'idle' });
  }

  announce(event: QtmEvent): void {
    this.log(event);
    for (const peer of this.peers) peer.tell({ kind: 'event', event });
  }

  leave(peer: Peer): void {
    if (this.master === peer) this.master = undefined;
    if (this.peers.delete(peer)) this.log(`${peer.name} has left.`);
  }

  private broadcast(frame: MotionFrame, timecode: number | undefined, count: number): void {
    const { layout, fps } = this.motion;
    const sent = asQtmFrame(layout, frame, wordFor(timecode, fps, layout.rate));
    for (const peer of this.peers) {
      const { stream } = peer;
      if (!stream || count % (stream.divisor ?? 1) !== 0) continue;
      peer.sendFrame(sent, stream);
      if (stream.divisor === undefined) peer.stream = undefined;
    }
  }
}
