import { readFileSync } from 'node:fs';

/** Names this PC since it last started, even among clones that share a host name. Only Linux has such a name. */
export function bootId(): string | undefined {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return undefined;
  }
}
