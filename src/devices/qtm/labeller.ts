import type { QtmParameters } from '../../formats/qtm/parameters.js';
import type { QtmFrame } from '../../formats/qtm/protocol.js';
import { QtmSetup } from '../../formats/qtm/setup.js';
import { DEFAULT_RATE, frameRateOf, type FrameRate } from '../../timecode/rate.js';
import type { LabelCheck } from '../input/motion.js';

/** This many frames, several seconds of a fast system, may wait for labels. Past it they go on with the old ones. */
const MAX_HELD = 5000;
const USUAL_CAMERA_RATE = 100;
const LABEL_SECTIONS = ['3D', '6D'];
const ALL_SECTIONS = ['General', ...LABEL_SECTIONS, 'Analog'];

export interface NamedFrame {
  readonly frame: QtmFrame;
  readonly time: number;
  /** The rates in its layout are the ones that QTM states. */
  readonly names: QtmSetup;
  /** The SMPTE word is 0 where it does not count, and `fps` is undefined while timecode is off. */
  readonly word: number;
  readonly fps: FrameRate | undefined;
}

export interface NamedListener {
  frame(named: NamedFrame): void;
  /** A frame waits for its labels. */
  holding(): void;
  /** QTM has begun a preview, a capture or a playback, or has stopped its frames. */
  turned(turn: Turn): void;
  labels(check: LabelCheck): void;
}

type Turn = 'started' | 'stopped';
type Arrival = { readonly frame: QtmFrame; readonly time: number } | Turn;

/** Gives QTM's frames their labels. Whenever the labels may have changed, frames wait for new ones. */
export class Labeller {
  private parameters: QtmParameters = {};
  private names: QtmSetup | undefined;
  private fps: FrameRate | undefined;
  private held: Arrival[] = [];
  private isFetching = false;
  private stale = true;
  private previous: QtmFrame | undefined;
  /** Frames have been passed on since the labels were last asked for. */
  private isUnchecked = false;
  private isChecking = false;

  constructor(
    private readonly listener: NamedListener,
    private readonly fetch: (sections: readonly string[]) => Promise<QtmParameters>,
    /** `fps` is the session's rate. QTM's own list knows neither 29.97 nor drop frame. */
    private readonly options: { readonly osc: boolean; readonly fps: FrameRate | undefined },
  ) {}

  add(arrival: Arrival): void {
    this.held.push(arrival);
    if (!this.isFetching) this.drain(false);
    else if (this.held.length > MAX_HELD) this.deliver(this.held.shift()!);
    if (this.isFetching && typeof arrival !== 'string') this.listener.holding();
  }

  /** QTM may reorder its labels without a word, so they are asked for again. No frame waits for this. */
  check(): void {
    if (!this.isUnchecked || this.isChecking || this.isFetching) return;
    this.isChecking = true;
    void this.ask(LABEL_SECTIONS, this.stale).then((parameters) => {
      this.isChecking = false;
      const { markers = this.parameters.markers, bodies = this.parameters.bodies } = parameters ?? {};
      const lists = [this.parameters.markers, this.parameters.bodies];
      if (JSON.stringify([markers, bodies]) === JSON.stringify(lists)) return;
      Object.assign(this.parameters, { markers, bodies });
      this.stale = true;
    });
  }

  /** Tells the listener whether the frames so far had the right labels. Gives undefined if the link has gone. */
  private async ask(sections: readonly string[], isExpected: boolean): Promise<QtmParameters | undefined> {
    // Over OSC each frame names its own markers.
    const tell = (check: LabelCheck): unknown => this.options.osc || this.listener.labels(check);
    this.isUnchecked = false;
    tell('asked');
    const parameters = await this.fetch(sections).catch(() => undefined);
    if (!parameters) return void tell('unanswered');
    const [before, now] = [this.parameters, parameters].map(({ markers = [], bodies = [] }) => [
      markers,
      bodies.map(({ name }) => name),
    ]);
    tell(before!.some((list, at) => couldMislabel(list, now![at]!, isExpected)) ? 'changed' : 'same');
    return parameters;
  }

  /** `informed` says that the parameters were asked for on behalf of the first frame that waits. */
  private drain(informed: boolean): void {
    const waiting = this.held.splice(0);
    for (const [index, arrival] of waiting.entries()) {
      const frame = typeof arrival === 'string' ? undefined : arrival.frame;
      const restarted = frame && frame.number < (this.previous?.number ?? 0);
      if (frame && !(informed && index === 0) && (this.stale || restarted || !this.names?.fits(frame))) {
        // Frames that came before the answer did are named by it too, or a short loop would never catch up.
        if (!informed || this.stale) return this.refetch(waiting.slice(index));
        if (!this.names?.fits(frame)) this.names = undefined;
      }
      this.deliver(arrival);
    }
  }

  private refetch(waiting: Arrival[]): void {
    this.held = waiting;
    this.stale = false;
    this.isFetching = true;
    void this.ask(ALL_SECTIONS, true).then((parameters) => {
      // When the link has gone, what did come is kept under the labels that were known.
      this.parameters = parameters ?? this.parameters;
      this.names = this.fps = undefined;
      this.stale = this.isFetching = false;
      this.drain(true);
    });
  }

  private deliver(arrival: Arrival): void {
    if (typeof arrival === 'string') {
      this.previous = undefined;
      this.stale = true;
      this.listener.turned(arrival);
      return arrival === 'stopped' ? this.check() : undefined;
    }
    const { frame, time } = arrival;
    const { smpte, rate = USUAL_CAMERA_RATE } = this.parameters;
    // Over OSC a word without its valid bit may be anything, so it counts only while QTM says that timecode is on.
    const word = this.options.osc && !smpte?.enabled && frame.word < 2 ** 31 ? 0 : frame.word;
    this.names ??= new QtmSetup(this.parameters, rate, frame);
    if (smpte?.enabled || word !== 0) this.fps ??= this.timecodeRate();
    this.previous = frame;
    this.isUnchecked = !this.options.osc;
    this.listener.frame({ frame, time, word, names: this.names, fps: this.fps });
  }

  private timecodeRate(): FrameRate {
    const [fps, wanted] = [this.parameters.smpte?.fps, this.options.fps];
    const stated = fps === undefined ? undefined : frameRateOf(fps);
    return !stated || stated.base === wanted?.base ? (wanted ?? DEFAULT_RATE) : stated;
  }
}

/** Frames show when their count changes, but not their order. New names at a new start are of other markers. */
function couldMislabel(before: readonly string[], now: readonly string[], isExpected: boolean): boolean {
  return (
    before.length === now.length &&
    now.some((name, at) => name !== before[at] && (!isExpected || before.includes(name)))
  );
}
