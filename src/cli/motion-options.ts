import type { Command } from 'commander';
import type { MotionFileOptions } from '../devices/media/motion-file.js';
import type { FrameRate } from '../timecode/rate.js';
import { frameRate, numberFrom } from './options.js';

export interface MotionFlags {
  readonly rate?: number;
  readonly fps?: FrameRate;
  readonly keepZeros?: boolean;
}

export function withMotionFlags(command: Command): Command {
  return command
    .option('--rate <hz>', 'frames a second, for a file that does not say', numberFrom(0.001, 1e6))
    .option('--fps <rate>', 'the timecode rate, for a file that does not say', frameRate)
    .option('--keep-zeros', 'read 0, 0, 0 in a TSV as a position, not as a gap');
}

export function motionOptions({ rate, fps, keepZeros }: MotionFlags): MotionFileOptions {
  return { rate, fps, zeroIsGap: keepZeros ? false : undefined };
}
