import { Engine } from '../engine/engine.js';
import type { EngineOptions } from '../engine/options.js';
import type { Platform } from '../take/platform.js';
import type { Session } from '../engine/session/schema.js';

/** Starts a session's engine on this thread, as a member of its rig if it has one. */
export async function openEngine(
  session: Session,
  options?: EngineOptions,
  platform?: Platform,
): Promise<Engine> {
  const joinRig = session.rig && (await import('../rig/member.js')).prepareToJoin(session.rig);
  return Engine.start(session, options, platform, joinRig);
}
