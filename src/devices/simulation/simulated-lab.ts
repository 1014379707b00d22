import type { FrameRate } from '../../timecode/rate.js';

/**
 * The room that all `sim` devices are in. What they hear and see depends on its timecode alone, so
 * that their recordings line up, also across engines.
 */
export interface SimulatedLab {
  readonly rate: FrameRate;
  /** The room's timecode, in real seconds since 00:00:00:00, at a monotonic time. */
  secondsAt(time: number): number;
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
