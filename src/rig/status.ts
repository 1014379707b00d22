import type { EngineServices } from '../engine/engine.js';
import { rounded } from '../support/numbers.js';
import type { PcStatus } from './messages.js';

/** The rig's takes have this name before their numbers. */
const RIG_PREFIX = 'take';
const MAX_LEVELS = 32;

/** Picks from a snapshot what the Rig screen and the checks before a take need. */
export async function statusOf({
  api,
  clock,
  recorder,
  library,
}: EngineServices): Promise<Omit<PcStatus, 'boot' | 'ssh' | 'rigTake'>> {
  const { state, preroll, disks, inputs, alarms, take, lastTake, study } = await api.request({
    type: 'snapshot',
  });
  const now = clock.time.now();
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
    reach: rounded(now - recorder.reach.earliest(now), 1),
    secondsLeft: room.length > 0 ? Math.min(...room) : null,
    levels: meters.slice(0, MAX_LEVELS).map(({ peak }) => Math.round(peak)),
    clipped: meters.some(({ clipped }) => clipped),
    offAir: clock.offAir,
    alarms: standing.length,
    alarm: newest ? `${newest.source}: ${newest.text}` : null,
    take,
    lastTake,
    study: study ?? null,
    takesRevision: library.revision,
    nextName: library.nextName(RIG_PREFIX),
  };
}
