/** Plays motion in real time, for the `sim` and `file:` twins and for the QTM simulator. */
import type { MotionFrame, MotionLayout, MotionReader, MotionTimecode } from '../../motion/model.js';
import { QUARTET_LAYOUT, quartetAt } from '../../motion/quartet.js';
import { messageOf } from '../../support/errors.js';
import type { FrameRate } from '../../timecode/rate.js';
import { Pacer } from '../simulation/pacer.js';
import type { SimulatedLab } from '../simulation/simulated-lab.js';
import { smoothLab } from '../simulation/smooth-lab.js';
import { systemTime, type Time } from '../time.js';

export interface MotionSourceListener {
  /** `timecode` is in real seconds since 00:00:00:00, and `time` on the monotonic clock. */
  frame(frame: MotionFrame, timecode: number | undefined, time: number): void;
  /** `failure` gives the cause, if the motion could not be read to its end. */
  ended(failure?: string): void;
}

export interface MotionSource {
  readonly layout: MotionLayout;
  readonly fps: FrameRate | undefined;
  /** Plays the motion from its beginning. */
  play(listener: MotionSourceListener): { stop(): void };
}

/** Plays the simulated quartet, seen by cameras whose clock runs fast by the share `drift`. */
export function quartetMotion(lab: SimulatedLab, drift = 0): MotionSource {
  const { rate } = QUARTET_LAYOUT;
  return {
    layout: QUARTET_LAYOUT,
    fps: lab.rate,
    play(listener) {
      const secondsAt = smoothLab(lab);
      return new Pacer(lab.time, 1 / (rate * (1 + drift)), (index, time) => {
        const seconds = secondsAt(time);
        const frame = Object.assign(quartetAt(seconds), { number: index + 1, seconds: index / rate });
        listener.frame(frame, seconds, time);
      });
    },
  };
}

/** Each frame comes at its own time, so a file that skips frames is played with its holes. */
export function fileMotion(
  reader: MotionReader,
  {
    loop = false,
    timecode = reader.timecode,
    time: clock = systemTime,
  }: { time?: Time; loop?: boolean; timecode?: MotionTimecode } = {},
): MotionSource {
  const { layout } = reader;
  const read = (index: number): MotionFrame | undefined =>
    index < reader.frameCount ? reader.read(index) : undefined;
  return {
    layout,
    fps: timecode?.rate,
    play(listener) {
      let [index, firstStep, firstSeconds] = [0, 0, 0];
      let next: MotionFrame | undefined;
      const advance = (step: number, time: number): boolean => {
        if (!next) {
          next = read((index = 0));
          [firstStep, firstSeconds] = [step, next?.seconds ?? 0];
        }
        if (!next) return false;
        const elapsed = next.seconds - firstSeconds;
        if (elapsed * layout.rate > step - firstStep + 0.5) return true;
        listener.frame(next, timecode && timecode.start + elapsed * timecode.speed, time);
        next = read(++index);
        return loop || next !== undefined;
      };
      const pacer: Pacer = new Pacer(clock, 1 / layout.rate, (step, time) => {
        let failure: string | undefined;
        try {
          if (advance(step, time)) return;
        } catch (error) {
          failure = messageOf(error);
        }
        pacer.stop();
        listener.ended(failure);
      });
      return pacer;
    },
  };
}
