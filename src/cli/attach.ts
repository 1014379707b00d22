import type { Command } from 'commander';
import { connect } from '../engine/door/socket-client.js';
import { leaveOnSignals, requireTerminal } from './host.js';
import { tell } from './output.js';

export function register(program: Command): void {
  program
    .command('attach')
    .description('show the console of a running engine')
    .argument('[NAME]', "the engine's name, if several run")
    .option('--read-only', 'watch, and change nothing')
    .action(async (name: string | undefined, { readOnly }: { readOnly?: boolean }) => {
      const engine = await connect(name);
      try {
        requireTerminal('Without one, use "siempre ctl".');

        const { runConsole } = await import('../ui/run.js');
        const parting = await runConsole(engine, { attached: true, readOnly }, leaveOnSignals());
        tell(parting === 'closed' ? 'The engine has ended.' : 'Detached. The engine carries on.');
      } finally {
        engine.detach();
      }
    });
}
