import type { FrameRate } from '../../timecode/rate.js';
import type { Time } from '../time.js';

/**
 * All `sim` devices are in one simulated room. What they hear and see depends on its timecode alone, so that their
 * recordings line up, also across engines.
 */
export interface SimulatedLab {
  readonly time: Time;
  readonly rate: FrameRate;
  /** Gives the room's timecode, in real seconds since 00:00:00:00, at a monotonic time. */
  secondsAt(time: number): number;
}

export interface SimulatedWiring {
  readonly lab: SimulatedLab;
  /** The lab's LTC is plugged into this channel, from 1. The others hear the players. */
  readonly ltcChannel: number | undefined;
}

/** Reads `sim`, or `sim:+80ppm` for a device whose clock runs fast. Any other device gives undefined. */
export function parseSimulated(device: string): { drift: number } | undefined {
  const match = /^sim(?::([+-]?\d{1,3}(?:\.\d+)?)ppm)?$/.exec(device);
  return match ? { drift: Number(match[1] ?? 0) / 1e6 } : undefined;
}

/** Returns the path in `file:PATH`, or undefined for any other device. */
export function parseFileDevice(device: string): string | undefined {
  return device.startsWith('file:') ? device.slice('file:'.length) : undefined;
}
