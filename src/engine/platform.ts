import { systemDisk, type Disk } from '../devices/storage/disk.js';
import { systemTime, type Time } from '../devices/time.js';
import { finaliseInBackground } from '../take/finalise.js';

/** The engine is handed all that takes time or touches a disk, so that tests can simulate it. */
export interface Platform {
  readonly time: Time;
  readonly disk: Disk;
  readonly finalise: typeof finaliseInBackground;
}

export const systemPlatform: Platform = {
  time: systemTime,
  disk: systemDisk,
  finalise: finaliseInBackground,
};
