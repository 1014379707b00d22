import type { Device } from './device.js';

/** Events are labels that come at no regular rate. Each happened at `time` on the monotonic clock. */
export type EventsDevice = Device<'events', null, { event(label: string, time: number): void }>;
