import { connectNats } from '../devices/nats/connection.js';
import { systemTime } from '../devices/time.js';
import type { RigAccess } from './access.js';
import { senderOf, SUBJECT } from './messages.js';

/** Every PC tells its status by itself within this long. */
const LOOK_SECONDS = 1.5;

/** Counts the PCs that speak on a rig. It only listens to their status, as any PC's credentials allow. */
export async function countPcs(access: RigAccess, time = systemTime): Promise<number> {
  const heard = new Set<string | undefined>();
  const nats = connectNats(access, {
    subjects: [SUBJECT.from('*', 'status')],
    message: (subject) => heard.add(senderOf(subject)?.pc),
    connected: () => undefined,
  });
  try {
    await nats.tried;
    if (nats.failure) throw nats.failure;
    await time.sleep(LOOK_SECONDS);
    return heard.size;
  } finally {
    await nats.close();
  }
}
