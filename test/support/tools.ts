import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'vitest';
import { isIsolated, isolating, onOtherClock } from './isolation.js';
import { LIBLSL } from './lsl-peers.js';

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const onPath = (program) => succeeds('sh', '-c', 'command -v "$1"', 'sh', program);
const hasLibrary = (name) => spawnSync('/sbin/ldconfig', ['-p'], { encoding: 'utf8' }).stdout?.includes(name);

/** Whatever is not listed here is a program on the PATH. */
const PROBES = {
  libltc: () => onPath('cc') && existsSync('/usr/include/ltc.h'),
  alsa: () => onPath('cc') && existsSync('/usr/include/alsa/pcm_external.h'),
  libxdf: () => onPath('c++') && existsSync('/usr/include/xdf.h'),
  liblsl: () => onPath('cc') && existsSync(LIBLSL),
  'a network namespace': () => isIsolated() || isolating() !== undefined,
  'a time namespace': () =>
    succeeds(...(isIsolated() ? [] : (isolating() ?? [])), ...onOtherClock(1), 'true'),
  pandas: () => succeeds('/usr/bin/python3', '-c', 'import pandas, scipy'),
  portaudio: () => hasLibrary('libportaudio.so.2'),
  naudiodon: () => existsSync('node_modules/naudiodon/build/Release/naudiodon.node'),
};

const found = new Map();
export const isInstalled = (tool) =>
  found.get(tool) ?? found.set(tool, PROBES[tool]?.() ?? onPath(tool)).get(tool);

/** `needs('sox')('reads it', …)`: a test that is skipped by name without its tools, and fails instead under CI. */
export function needs(...tools) {
  const absent = tools.filter((tool) => !isInstalled(tool)).join(', ');
  return (name, body, timeout = undefined) => {
    if (!absent) return test(name, body, timeout);
    if (!process.env.CI) return test.skip(`${name} (needs ${absent})`, body);
    return test(name, () => {
      throw new Error(`Not installed: ${absent}. Run scripts/install-packages.sh.`);
    });
  };
}
