import type { Command } from 'commander';
import { RigRouter } from '../rig/router.js';
import { leaveOnSignals, requireTerminal } from './host.js';
import { tell } from './output.js';
import { connectRig, withRigFlags, type RigFlags } from './rig-options.js';

const RIG_SCREEN = '6';

export function register(program: Command): void {
  withRigFlags(program.command('rig'))
    .argument('<URL>', 'nats://HOST:PORT')
    .option('--read-only', 'watch, and change nothing')
    .action(async (url: string, flags: RigFlags & { readOnly?: boolean }) => {
      const rig = await connectRig(url, flags);
      try {
        requireTerminal('Without one, use "siempre ctl status --rig URL".');
        const { runConsole } = await import('../ui/run.js');
        const router = new RigRouter(rig);
        await runConsole(
          router,
          { attached: true, readOnly: flags.readOnly, screen: RIG_SCREEN, router },
          leaveOnSignals(),
        );
        if (rig.running) tell(`The rig goes on with ${rig.running.name}.`);
      } finally {
        await rig.close();
      }
    });
}
