import { SiempreError } from '../../support/errors.js';
import type { NatsAccess } from './connection.js';

export const NATS_PORT = 4222;

export function parseRigUrl(text: string): NatsAccess {
  try {
    const { protocol, hostname, port, username, password } = new URL(text.trim());
    if ((protocol === 'nats:' || protocol === 'tls:') && hostname !== '') {
      const login =
        username === '' ? {} : { user: decodeURIComponent(username), password: decodeURIComponent(password) };
      return { server: `${hostname}:${port || NATS_PORT}`, tls: protocol === 'tls:', ...login };
    }
  } catch {
    // It is refused below, without the text, which may hold a password.
  }
  throw new SiempreError("That is not a rig's URL.", 'Write nats://HOST:PORT, or tls://HOST:PORT.');
}
