import type { MotionFrame } from '../../../motion/model.js';

/** Frames are given back at every tick, so this many spare ones cover the fastest tracker. */
const MAX_SPARES = 256;

/**
 * Copies frames into the arrays of those that a history has forgotten. Arrays that live for seconds are only freed by
 * a collection of the whole heap, and a large tracker's would cause one every second.
 */
export class FramePool {
  private readonly spares: MotionFrame[] = [];

  copyOf(frame: MotionFrame): MotionFrame {
    const spare = this.spares.pop();
    return {
      number: frame.number,
      seconds: frame.seconds,
      markers: copied(frame.markers, spare?.markers),
      residuals: copied(frame.residuals, spare?.residuals),
      bodies: copied(frame.bodies, spare?.bodies),
      bodyResiduals: copied(frame.bodyResiduals, spare?.bodyResiduals),
      analog: frame.analog,
      unidentified: frame.unidentified,
    };
  }

  /** Takes a copy that nobody reads any more. */
  giveBack(copy: MotionFrame): void {
    if (this.spares.length < MAX_SPARES) this.spares.push(copy);
  }
}

function copied(values: Float64Array, spare: Float64Array | undefined): Float64Array {
  if (spare?.length !== values.length) return values.slice();
  spare.set(values);
  return spare;
}
