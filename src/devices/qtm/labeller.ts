import { FASTEST_CAMERA, type QtmParameters } from '../../formats/qtm/parameters.js';
import type { QtmFrame } from '../../formats/qtm/protocol.js';
import { QtmSetup } from '../../formats/qtm/setup.js';
import { unpackQualisysWord } from '../../timecode/qualisys-word.js';
import { DEFAULT_RATE, frameRateOf, type FrameRate } from '../../timecode/rate.js';
import { labelFault, timecodeToSeconds } from '../../timecode/timecode.js';
import type { MotionListener, TrackerSetup } from '../input/motion.js';

/** This many frames, several seconds of a fast system, may wait for labels. Past it they go on with the old ones. */
const MAX_HELD = 5000;
const USUAL_CAMERA_RATE = 100;
const LABEL_BITS = 2 ** 22 - 1;

interface Arrival {
  /** The frame is undefined where the stream stopped. */
  readonly frame: QtmFrame | undefined;
  readonly time: number;
}

export interface Dialect {
  readonly osc: boolean;
  /** This is true where the SMPTE word counts camera frames. */
  readonly subframes: boolean;
}

/** Gives QTM's frames their labels and timecode. Whenever the labels may have changed, frames wait for new ones. */
export class Labeller {
  dialect: Dialect = { osc: false, subframes: false };
  private parameters: QtmParameters = {};
  private names: QtmSetup | undefined;
  private setup: TrackerSetup | undefined;
  private held: Arrival[] = [];
  private fetching: Promise<void> | undefined;
  private stale = true;
  private previous: QtmFrame | undefined;
  /** The present timecode frame began with the camera frame of this number. */
  private labelSince: number | undefined;

  constructor(
    private readonly listener: MotionListener,
    private readonly fetch: () => Promise<QtmParameters>,
    /** This is the session's rate. QTM's own list knows neither 29.97 nor drop frame. */
    private readonly wanted: FrameRate | undefined,
  ) {}

  /** The next frame may have other labels, even if it has as many. */
  markStale(): void {
    this.stale = true;
  }

  add(frame: QtmFrame | undefined, time: number): void {
    this.held.push({ frame, time });
    if (!this.fetching) this.drain(false);
    else if (this.held.length > MAX_HELD) this.deliver(this.held.shift()!);
  }

  /** `informed` says that the parameters were asked for on behalf of the first frame that waits. */
  private drain(informed: boolean): void {
    const waiting = this.held.splice(0);
    for (const [index, arrival] of waiting.entries()) {
      const { frame } = arrival;
      const restarted = frame && frame.number < (this.previous?.number ?? 0);
      if (frame && !(informed && index === 0) && (this.stale || restarted || !this.names?.fits(frame))) {
        // Frames that came before the answer did are named by it too, or a short loop would never catch up.
        if (!informed) return this.refetch(waiting.slice(index));
        if (!this.names?.fits(frame)) this.names = undefined;
      }
      this.deliver(arrival, waiting[index + 1]?.frame);
    }
  }

  private refetch(waiting: Arrival[]): void {
    this.held = waiting;
    this.stale = false;
    this.fetching = this.fetch()
      .then(
        (parameters) => void (this.parameters = parameters),
        // The link has gone. What did come is kept under the labels that were known.
        () => this.markStale(),
      )
      .then(() => {
        this.names = this.fetching = undefined;
        this.drain(true);
      });
  }

  private deliver({ frame, time }: Arrival, next?: QtmFrame): void {
    if (!frame) {
      this.previous = undefined;
      this.markStale();
      return this.listener.stopped();
    }
    const { smpte } = this.parameters;
    // Over OSC a word without its valid bit may be anything, so it counts only while QTM says that timecode is on.
    const word = this.dialect.osc && !smpte?.enabled && frame.word < 2 ** 31 ? 0 : frame.word;
    if (!this.names || !this.setup || (word !== 0 && !this.setup.fps)) {
      this.names = new QtmSetup(this.parameters, this.cameraRate(frame, next), frame);
      const { layout, boards } = this.names;
      const setup = { layout, boards, fps: smpte?.enabled || word !== 0 ? this.timecodeRate() : undefined };
      if (!this.setup || JSON.stringify(setup) !== JSON.stringify(this.setup)) this.setup = setup;
    }
    const { setup } = this;
    const timecode = this.timecodeOf(frame, word, setup);
    this.previous = frame;
    this.listener.frame({ setup, ...this.names.read(frame), timecode, time });
  }

  /** Where QTM does not state it, a frame's timestamp is about its number of periods. */
  private cameraRate(frame: QtmFrame, next: QtmFrame = { ...frame, number: 1, microseconds: 0 }): number {
    const guess = Math.round((1e6 * (next.number - frame.number)) / (next.microseconds - frame.microseconds));
    const usual = this.setup?.layout.rate ?? USUAL_CAMERA_RATE;
    return this.parameters.rate ?? (guess >= 1 && guess <= FASTEST_CAMERA ? guess : usual);
  }

  private timecodeRate(): FrameRate {
    const fps = this.parameters.smpte?.fps;
    const stated = fps === undefined ? undefined : frameRateOf(fps);
    return !stated || stated.base === this.wanted?.base ? (this.wanted ?? DEFAULT_RATE) : stated;
  }

  private timecodeOf({ number }: QtmFrame, word: number, { fps, layout }: TrackerSetup): number | undefined {
    const { previous } = this;
    const isNewLabel = ((previous?.word ?? 0) & LABEL_BITS) !== (word & LABEL_BITS);
    if (!previous || number <= previous.number) this.labelSince = undefined;
    else if (isNewLabel)
      this.labelSince = number === previous.number + 1 && previous.word !== 0 ? number : undefined;
    const fields = unpackQualisysWord(word);
    const label = { ...fields, dropFrame: fps?.dropFrame ?? false };
    const subframe = this.dialect.subframes ? fields.subframe : number - (this.labelSince ?? NaN);
    // A timecode frame holds one camera frame too many at times. More than that, and the timecode stands still.
    if (!fps || word === 0 || labelFault(label, fps) || !(subframe <= layout.rate / fps.base + 2))
      return undefined;
    return timecodeToSeconds(label, fps) + subframe / layout.rate;
  }
}
