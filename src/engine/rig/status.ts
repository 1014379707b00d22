import { monotonic } from '../../devices/time.js';
import { rounded } from '../../support/numbers.js';
import type { FollowerParts } from './follower.js';
import type { PcStatus } from './messages.js';

/** What the rig's takes are called, before their numbers. */
const RIG_PREFIX = 'take';
const MOST_LEVELS = 32;

/** The part of a snapshot that the Rig screen and the checks before a take need. */
export async function statusOf({
  door,
  clock,
  recorder,
  library,
}: FollowerParts): Promise<Omit<PcStatus, 'boot' | 'ssh' | 'rigTake'>> {
  const { state, preroll, disks, inputs, alarms, take, lastTake } = await door.request({ type: 'snapshot' });
  const now = monotonic();
  const reading = clock.at(now);
  const meters = inputs.flatMap((input) => input.meters ?? []);
  const standing = alarms.filter(({ acknowledged, ongoing, over }) => ongoing || (!acknowledged && !over));
  const newest = standing.at(-1);
  const room = disks.flatMap(({ secondsLeft }) => secondsLeft ?? []);
  return {
    state,
    lock: clock.lock(now),
    seconds: reading ? rounded(reading.seconds, 4) : null,
    fps: reading?.rate.name ?? null,
    preroll,
    reach: rounded(now - recorder.earliest(now), 1),
    secondsLeft: room.length > 0 ? Math.min(...room) : null,
    levels: meters.slice(0, MOST_LEVELS).map(({ peak }) => Math.round(peak)),
    clipped: meters.some(({ clipped }) => clipped),
    alarms: standing.length,
    alarm: newest ? `${newest.source}: ${newest.text}` : null,
    take,
    lastTake,
    nextName: library.nextName(RIG_PREFIX),
  };
}
