import { mkdtempSync, readdirSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';

import { loadSession } from '../engine/session/load.js';
import type { Session } from '../engine/session/schema.js';
import { SiempreError } from '../support/errors.js';
import { hasTerminal, launchForConsole, showConsole } from './host.js';
import { print } from './output.js';

const SESSION = fileURLToPath(new URL('../../sessions/demo.toml', import.meta.url));
const SECONDS = 2;

export function register(program: Command): void {
  program
    .command('demo')
    .option('--takes <DIR>', 'where its takes go (default: a new temporary folder)')
    .action(async (flags: { takes?: string }) => {
      const takes =
        flags.takes === undefined ? mkdtempSync(join(tmpdir(), 'siempre-demo-')) : resolve(flags.takes);
      // Without its file's name, a second demo does not count as the same session running twice.
      const session = { ...loadSession(SESSION), takes, file: undefined };
      try {
        await (hasTerminal()
          ? showConsole(await launchForConsole({ session, socket: 'ifFree' }), session)
          : recordAndVerify(session));
      } finally {
        if (flags.takes === undefined && readdirSync(takes).length === 0) rmdirSync(takes);
      }
    });
}

async function recordAndVerify(session: Session): Promise<void> {
  const { recordOnce } = await import('./record.js');
  const { verifyTake } = await import('../jobs/verify/verify.js');
  const { take } = await recordOnce(session, { duration: SECONDS, wait: 30 });
  print(
    `Recorded ${take.seconds} s of a simulated quartet from ${take.startTimecode ?? ''} into ${take.folder}`,
  );
  const { damage } = await verifyTake(take.folder);
  if (damage.length > 0)
    throw new SiempreError(`The take is damaged: ${damage.join(' ')}`, 'Please report it.');
  print('Verified: checksums, lengths, and the recorded LTC against the stamps.');
}
