import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** Gives the file in the user's state folder for what is remembered, on some topic, of another folder. */
export function stateFileOf(topic: 'mounts' | 'checks', folder: string): string {
  const { XDG_STATE_HOME: chosen = '' } = process.env;
  const state = isAbsolute(chosen) ? chosen : join(homedir(), '.local/state');
  return join(
    state,
    'siempre',
    topic,
    `${createHash('sha256').update(folder).digest('hex').slice(0, 32)}.json`,
  );
}
