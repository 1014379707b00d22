import { expect, onTestFinished } from 'vitest';
import { connect } from '../../dist/host/socket-client.js';
import { startSiempre } from './cli.js';
import { driving, sessionFile } from './engine.js';
import { scratch } from './scratch.js';

/** Connects to an engine in another process as soon as it answers. */
export async function reach(name = 'lab') {
  let link;
  await expect.poll(async () => (link = await connect(name))).toBeDefined();
  onTestFinished(() => link.detach());
  return driving(link);
}

/** Runs `siempre serve` on a session, and connects to it. */
export async function serve(toml, { folder = scratch(), name = 'lab', env = {} } = {}) {
  const session = sessionFile(toml, { folder, name });
  const process = startSiempre(['serve', session], { env });
  const failed = process.ended.then(({ stderr }) => Promise.reject(new Error(`serve ended: ${stderr}`)));
  return { folder, session, ...process, ...(await Promise.race([reach(name), failed])) };
}
