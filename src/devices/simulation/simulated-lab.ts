import type { FrameRate } from '../../timecode/rate.js';
import type { Time } from '../time.js';

/**
 * The room that all `sim` devices are in. What they hear and see depends on its timecode alone, so
 * that their recordings line up, also across engines.
 */
export interface SimulatedLab {
  readonly time: Time;
  readonly rate: FrameRate;
  /** The room's timecode, in real seconds since 00:00:00:00, at a monotonic time. */
  secondsAt(time: number): number;
}

export interface SimulatedWiring {
  readonly lab: SimulatedLab;
  /** The lab's LTC is plugged into this channel, from 1. The others hear the players. */
  readonly ltcChannel: number | undefined;
}

/** Reads `sim`, or `sim:+80ppm` for a device whose clock runs fast. Undefined for any other device. */
export function parseSimulated(device: string): { drift: number } | undefined {
  const match = /^sim(?::([+-]?\d{1,3}(?:\.\d+)?)ppm)?$/.exec(device);
  return match ? { drift: Number(match[1] ?? 0) / 1e6 } : undefined;
}

/** The path in `file:PATH`. Undefined for any other device. */
export function parseFileDevice(device: string): string | undefined {
  return device.startsWith('file:') ? device.slice('file:'.length) : undefined;
}
