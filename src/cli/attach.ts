import type { Command } from 'commander';
import { loadSession } from '../engine/session/load.js';
import type { Session } from '../engine/session/schema.js';
import { connect } from '../host/socket-client.js';
import { accessOf } from '../rig/access.js';
import { attempt } from '../support/errors.js';
import { leaveOnSignals, requireTerminal, runConsoleOn } from './host.js';
import { tell } from './output.js';

/** The files may have changed since the engine read them, and that must not keep its console away. */
function rigOf(sessionFile: string | null): Session['rig'] {
  return attempt(() => {
    const rig = sessionFile === null ? undefined : loadSession(sessionFile).rig;
    if (rig) accessOf(rig);
    return rig;
  });
}

export function register(program: Command): void {
  program
    .command('attach')
    .argument('[NAME]', "the engine's name, if several run")
    .option('--read-only', 'watch, and change nothing')
    .action(async (name: string | undefined, { readOnly }: { readOnly?: boolean }) => {
      const engine = await connect(name);
      try {
        requireTerminal('Without one, use "siempre ctl".');

        const { session } = await engine.request({ type: 'snapshot' });
        const reason = await runConsoleOn(
          engine,
          rigOf(session),
          { attached: true, readOnly },
          leaveOnSignals(),
        );
        tell(reason === 'closed' ? 'The engine has ended.' : 'Detached. The engine carries on.');
      } finally {
        engine.detach();
      }
    });
}
