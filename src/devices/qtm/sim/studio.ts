import { AnalogQueue } from '../../../formats/qtm/analog-queue.js';
import type { QtmEvent } from '../../../formats/qtm/protocol.js';
import { asQtmFrame, wordFor } from '../../../formats/qtm/setup.js';
import type { MotionFrame } from '../../../motion/model.js';
import { systemTime } from '../../time.js';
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

/** Qualisys's Python SDK begins to wait for an event only after it has handled the answer. */
const EVENT_DELAY_SECONDS = 0.05;

/** Holds what the simulated QTM is doing. Previews, captures and playback all stream the motion from its beginning. */
export class Studio {
  readonly peers = new Set<Peer>();
  master: Peer | undefined;
  activity: Activity = 'idle';
  /** `GetState` answers with this. */
  state: QtmEvent = 'Connection Closed';
  unsaved = false;
  private playing: { stop(): void } | undefined;
  /** Events and frames wait here, in their order, for a moment after an answer. */
  private delayed: { readonly sends: (() => void)[]; cancel: () => void } | undefined;
  private analog = new AnalogQueue();

  constructor(
    public motion: MotionSource,
    readonly log: (line: string) => void,
    /** This is QTM's "Reduced real time frequency", in Hz. */
    private readonly reduced?: number,
  ) {}

  /** A command has just been answered. */
  delayEvents(): void {
    this.delayed?.cancel();
    const cancel = systemTime.after(EVENT_DELAY_SECONDS, () => this.flush());
    this.delayed = { sends: this.delayed?.sends ?? [], cancel };
  }

  flush(): void {
    const { delayed } = this;
    this.delayed = undefined;
    delayed?.cancel();
    for (const send of delayed?.sends ?? []) send();
  }

  start(activity: Exclude<Activity, 'idle'>): void {
    this.playing?.stop();
    this.activity = activity;
    this.announce((this.state = STARTS[activity]));
    let count = 0;
    this.analog = new AnalogQueue();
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
    this.toAll((peer) => peer.stream && peer.tell({ kind: 'idle' }));
  }

  announce(event: QtmEvent): void {
    this.log(event);
    this.toAll((peer) => peer.tell({ kind: 'event', event }));
  }

  leave(peer: Peer): void {
    if (this.master === peer) this.master = undefined;
    if (this.peers.delete(peer)) this.log(`${peer.name} has left.`);
  }

  private toAll(send: (peer: Peer) => void): void {
    const sendAll = (): void => this.peers.forEach(send);
    if (this.delayed) this.delayed.sends.push(sendAll);
    else sendAll();
  }

  private broadcast(frame: MotionFrame, timecode: number | undefined, index: number): void {
    const { layout, fps } = this.motion;
    const step = layout.rate / (this.reduced ?? layout.rate);
    const count = Math.floor(index / step + 1e-9);
    // In preview the cameras themselves slow down, which the frames at hand can show only for a whole step.
    const isSlowed = this.activity === 'preview' && step > 1 && Number.isInteger(step);
    const sent = asQtmFrame(layout, frame, wordFor(timecode, fps, layout.rate / (isSlowed ? step : 1)));
    if (count === Math.floor((index - 1) / step + 1e-9)) return this.analog.add(sent.analog);
    sent.analog = this.analog.take(sent.analog);
    if (isSlowed) sent.number = count + 1;
    this.toAll((peer) => {
      const { stream } = peer;
      if (!stream || count % (stream.divisor ?? 1) !== 0) return;
      peer.sendFrame(sent, stream);
      if (stream.divisor === undefined) peer.stream = undefined;
    });
  }
}
