import { emptyFrame, type MotionFrame, type MotionLayout, type MotionReader } from './model.js';

/** Returns a reader with the length, events, timecode, parameters and warnings of `base`, and frames that `fill` makes. */
export function derivedReader(
  base: MotionReader,
  layout: MotionLayout,
  fill: (index: number, into: MotionFrame) => unknown,
  changes: Partial<Pick<MotionReader, 'events' | 'timecode'>> = {},
): MotionReader {
  return {
    layout,
    events: base.events,
    timecode: base.timecode,
    isEven: base.isEven,
    parameters: base.parameters,
    ...changes,
    get frameCount() {
      return base.frameCount;
    },
    get warnings() {
      return base.warnings;
    },
    read(index, into = emptyFrame(layout)) {
      fill(index, into);
      return into;
    },
  };
}

/** Copies all but the markers into a frame that has at least as many bodies and channels. */
export function copyAllButMarkers(from: MotionFrame, into: MotionFrame): void {
  into.number = from.number;
  into.seconds = from.seconds;
  into.unidentified = from.unidentified;
  into.bodies.set(from.bodies);
  into.bodyResiduals.set(from.bodyResiduals);
  from.analog.forEach((samples, channel) => (into.analog[channel] = samples.slice()));
}
