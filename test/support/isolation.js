// LSL's discovery multicasts and its senders bind every address, so all of it runs where there is only loopback.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const SET_UP = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"';

/** Tells whether this process was started by `isolating`, and can reach nothing but loopback. */
export function isIsolated() {
  if (!process.env.SIEMPRE_ISOLATED) return false;
  const rows = readFileSync('/proc/net/route', 'utf8').trim().split('\n').slice(1);
  return rows.length > 0 && rows.every((row) => row.startsWith('lo\t'));
}

let prefix;

/** Gives the words that run a command in a network namespace of its own, or undefined where none can be made. */
export function isolating() {
  const path = `PATH=${process.env.PATH}:/usr/sbin:/sbin`;
  const ways = [['-n'], ['-rn']].map((flags) => [
    'unshare',
    ...flags,
    'env',
    'SIEMPRE_ISOLATED=1',
    path,
    'sh',
    '-c',
    SET_UP,
    'sh',
  ]);
  return (prefix ??= ways.find(([program, ...words]) => spawnSync(program, [...words, 'true']).status === 0));
}

/** Gives the words that run a command on a monotonic clock that is so many seconds ahead, as another computer's is. */
export const onOtherClock = (seconds) => ['unshare', '--time', `--monotonic=${seconds}`, '--kill-child'];
