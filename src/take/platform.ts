import type { StartEncoder, StartJpegEncoder } from '../devices/programs/encoder.js';
import { systemDisk, type Disk } from '../devices/storage/disk.js';
import { systemPresence, type Presence } from '../devices/storage/presence.js';
import { systemTime, type Time } from '../devices/time.js';
import { finaliseInBackground } from './finalise.js';

/** Take logic is handed all that takes time or reaches outside the process, so that tests can simulate it. */
export interface Platform {
  readonly time: Time;
  readonly disk: Disk;
  readonly presence: Presence;
  readonly finalise: typeof finaliseInBackground;
  readonly startEncoder: StartEncoder;
  readonly startJpegEncoder: StartJpegEncoder;
}

export const systemPlatform: Platform = {
  time: systemTime,
  disk: systemDisk,
  presence: systemPresence,
  finalise: finaliseInBackground,
  startEncoder: async (...job) => (await import('../devices/programs/encoder.js')).Encoder.start(...job),
  startJpegEncoder: async (...job) =>
    (await import('../devices/programs/encoder.js')).Encoder.startJpeg(...job),
};
