import type { SimulatedLab } from './simulated-lab.js';

/** Seconds. A larger change in the lab's timecode is a jump, and a smaller one is followed within `SETTLING`. */
const JUMP = 0.004;
const SETTLING = 0.5;

/** The lab's seconds at rising times. The time of day comes in whole milliseconds, which would make motion shiver. */
export function smoothLab(lab: SimulatedLab): (time: number) => number {
  let [offset, before] = [NaN, NaN];
  return (time) => {
    const error = lab.secondsAt(time) - time - offset;
    if (Math.abs(error) < JUMP) offset += error * Math.min(1, (time - before) / SETTLING);
    else offset = lab.secondsAt(time) - time;
    before = time;
    return time + offset;
  };
}
