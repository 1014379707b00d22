import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { accessOf } from '../../dist/rig/access.js';
import { Rig } from '../../dist/rig/rig.js';
import { commandJson, siempre, siempreJson } from './cli.js';
import { SIM_DESK } from './engine.js';
import { cable, freePort, natsServer } from './nats.js';
import { scratch } from './scratch.js';
import { serve } from './serve.js';

/** A server as `siempre init --rig` sets it up, and ways to put PCs and consoles on it. */
export async function startLab(names) {
  const folder = scratch();
  const port = await freePort();
  const { url } = await commandJson(['init', folder, '--rig', names.join(), '--listen', `127.0.0.1:${port}`]);
  const server = natsServer(join(folder, 'nats-server.conf'));
  onTestFinished(server.kill);
  await server.start();
  const credentials = (name) => join(folder, `${name}.credentials`);
  const flags = ['--rig', url, '--credentials', credentials('operator')];

  const section = (name, viaPort = port) =>
    `\n[rig]\nurl = "nats://127.0.0.1:${viaPort}"\ncredentials = "${credentials(name)}"\n`;
  return {
    folder,
    port,
    url,
    server,
    flags,
    credentials,
    section,
    secretOf: (name) => JSON.parse(readFileSync(credentials(name), 'utf8')),
    ctl: (...words) => siempreJson(['ctl', ...words, ...flags]),
    tryCtl: (...words) => siempre(['ctl', ...words, ...flags]),
    /** An engine in a process of its own, behind a cable that can be pulled. */
    async startPc(name, toml = SIM_DESK, where = {}) {
      const link = await cable(port);
      onTestFinished(link.close);
      const pc = await serve(toml + section(name, link.port), { name, ...where });
      return { ...pc, link, takes: join(pc.folder, 'takes') };
    },
    /** A console's side of the rig, once `count` PCs are there and locked. */
    async console(count, name = 'operator') {
      const rig = await Rig.connect(accessOf({ url, credentials: credentials(name) }));
      onTestFinished(() => rig.close());
      await expect
        .poll(() => rig.pcs().filter(({ lock }) => lock === 'locked').length)
        .toBeGreaterThanOrEqual(count);
      return rig;
    },
  };
}

/** Stands in for ssh: it drops the host and runs rsync's other end here, over the same pipes. */
export function loopbackShell() {
  const path = join(scratch(), 'shell');
  writeFileSync(path, '#!/bin/sh\nshift\nexec sh -c "$*"\n', { mode: 0o755 });
  return path;
}
