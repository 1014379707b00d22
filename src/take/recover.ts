import { join } from 'node:path';
import { SiempreError } from '../support/errors.js';
import { MANIFEST, manifestOn, readManifest, type Manifest } from './manifest.js';
import { systemPlatform, type Platform } from './platform.js';

/** A take that is being recorded or finalised changes its take.json every second. */
const QUIET_SECONDS = 5;
const LOOK_EVERY_SECONDS = 0.25;
const MAX_REMEMBERED = 1000;

const RECOVERED = 'The take was cut off, and was recovered with all that had reached the disk.';

/** These versions of a take.json have been seen to stand still, so a list of takes need not watch them again. */
const abandoned = new Set<string>();

/** Tells whether an engine is still writing the take. For one on another PC, finding out may take five seconds. */
export async function isBeingRecorded(
  folder: string,
  take: Manifest,
  { time, disk, presence } = systemPlatform,
): Promise<boolean> {
  if (take.state !== 'recording') return false;
  const known = take.recorder && (await presence.isAtWork(take.recorder));
  if (known !== undefined) return known;
  const path = join(folder, MANIFEST);
  const version = async (): Promise<string> =>
    JSON.stringify([path, await disk.facts(path).catch(() => null)]);
  const first = await version();
  // Looks are counted, so that a stall of our own does not pass for the other PC's silence.
  for (let look = 0; look < QUIET_SECONDS / LOOK_EVERY_SECONDS && !abandoned.has(first); look++) {
    await time.sleep(LOOK_EVERY_SECONDS);
    if ((await version()) !== first) return true;
  }
  if (abandoned.size < MAX_REMEMBERED) abandoned.add(first);
  return false;
}

/** Finishes a take that was cut off. One that is already finished is left as it is. */
export async function recoverTake(folder: string): Promise<{ take: Manifest; recovered: boolean }> {
  return recoverSaying(folder, readManifest(folder), RECOVERED, systemPlatform);
}

/** `text` is what its take.json will say of it. */
export async function recoverSaying(
  folder: string,
  seen: Manifest,
  text: string,
  platform: Platform,
): Promise<{ take: Manifest; recovered: boolean }> {
  if (await isBeingRecorded(folder, seen, platform))
    throw new SiempreError(`${folder} is still being recorded.`, 'Stop it first, with "siempre ctl stop".');
  // Its engine may have finished it just before it let go of it.
  const take = seen.state === 'recording' ? ((await manifestOn(platform.disk, folder)) ?? seen) : seen;
  if (take.state !== 'recording') return { take, recovered: false };
  const fault = {
    source: 'take',
    kind: 'recovered',
    text,
    seconds: take.duration,
    timecode: take.endTimecode,
  };
  const recovered = await platform.finalise(
    folder,
    { ...take, state: 'recovered', faults: [...take.faults, fault] },
    true,
  );
  return { take: recovered, recovered: true };
}
