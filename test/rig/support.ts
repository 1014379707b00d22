import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { accessOf } from '../../dist/rig/access.js';
import { Rig } from '../../dist/rig/rig.js';
import { serve, SIM_DESK } from '../engine/support.js';
import { siempre, siempreJson } from '../support/cli.js';
import { cable, freePort, natsServer } from '../support/nats.js';
import { scratch } from '../support/scratch.js';

/** A server as `siempre init --rig` sets it up, and ways to put PCs and consoles on it. */
export async function startLab(names) {
  const folder = scratch();
  const port = await freePort();
  const { url } = await siempreJson(['init', folder, '--rig', names.join(), '--listen', `127.0.0.1:${port}`]);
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
