import type { SimulatedLab } from './simulated-lab.js';

/** A larger change in the lab's timecode is a jump. A smaller one is followed within the settling time. */
const JUMP_SECONDS = 0.004;
const SETTLING_SECONDS = 0.5;

/**
 * Smooths the lab's seconds at rising times. The time of day comes in whole milliseconds, which would make motion
 * shiver.
 */
export function smoothLab(lab: SimulatedLab): (time: number) => number {
  let [offset, before] = [NaN, NaN];
  return (time) => {
    const error = lab.secondsAt(time) - time - offset;
    if (Math.abs(error) < JUMP_SECONDS) offset += error * Math.min(1, (time - before) / SETTLING_SECONDS);
    else offset = lab.secondsAt(time) - time;
    before = time;
    return time + offset;
  };
}
