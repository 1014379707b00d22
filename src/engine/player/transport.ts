import { clamp, wrap } from '../../support/numbers.js';
import type { EndMode } from '../control/snapshot.js';

export interface TransportState {
  readonly playing: boolean;
  /** The position is in seconds from the start of what is loaded. It is negative during a lead-in. */
  readonly position: number;
  readonly speed: number;
  readonly endMode: EndMode;
  readonly inPoint: number;
  readonly outPoint: number;
  /** Playing has reached the out point. */
  readonly ended: boolean;
}

/** This is enough for all changes that are decided and not yet heard. */
const MAX_LEGS = 200;

/**
 * Gives the play position as a function of a clock. Sound is made ahead of time and the screen is drawn for
 * the present, and both ask this one function, so they cannot disagree.
 */
export class Transport {
  private readonly legs: { readonly from: number; readonly state: TransportState }[];

  constructor(
    private readonly duration: number,
    from: number,
    initial: Partial<TransportState> = {},
  ) {
    const rest = {
      playing: false,
      position: 0,
      speed: 1,
      endMode: 'pause',
      inPoint: 0,
      outPoint: duration,
      ended: false,
    } as const;
    this.legs = [{ from, state: { ...rest, ...initial } }];
  }

  get lastChange(): number {
    return this.legs.at(-1)!.from;
  }

  at(time: number): TransportState {
    const { from, state } = this.legs.findLast((leg) => leg.from <= time) ?? this.legs[0]!;
    if (!state.playing) return state;
    const { inPoint, outPoint, endMode } = state;
    const position = state.position + Math.max(0, time - from) * state.speed;
    if (position < outPoint) return { ...state, position };
    if (endMode === 'loop')
      return { ...state, position: inPoint + wrap(position - inPoint, outPoint - inPoint) };
    return { ...state, playing: false, ended: true, position: endMode === 'stop' ? inPoint : outPoint };
  }

  /** Applies changes from `time` on, and drops any that lay after that time. */
  change(time: number, changes: Partial<TransportState>): void {
    const before = this.at(time);
    const next = { ...before, ...changes };
    const [inPoint, outPoint] = [
      clamp(next.inPoint, 0, this.duration),
      clamp(next.outPoint, 0, this.duration),
    ];
    // The point that was set last wins, and the other gives way.
    const range =
      inPoint < outPoint ? { inPoint, outPoint } : this.widened(inPoint, outPoint, 'inPoint' in changes);
    let position =
      changes.position === undefined ? before.position : clamp(changes.position, 0, this.duration);
    if (changes.playing && position >= range.outPoint) position = range.inPoint;
    const ended = before.ended && position === before.position && !next.playing;
    while (this.legs.length > 1 && this.legs.at(-1)!.from >= time) this.legs.pop();
    if (this.legs.push({ from: time, state: { ...next, ...range, position, ended } }) > MAX_LEGS)
      this.legs.shift();
  }

  private widened(inPoint: number, outPoint: number, keepIn: boolean): { inPoint: number; outPoint: number } {
    if (keepIn && inPoint < this.duration) return { inPoint, outPoint: this.duration };
    return { inPoint: 0, outPoint: !keepIn && outPoint > 0 ? outPoint : this.duration };
  }
}
