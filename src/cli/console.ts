import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { didYouMean } from './command-tree.js';

export function register(program: Command): void {
  program
    .usage('SESSION | COMMAND [options]')
    .argument('[SESSION]', 'a session file: shows the console, with the engine in the same process')
    .allowExcessArguments()
    .action(async (path: string | undefined) => {
      if (path === undefined) return program.help({ error: true });
      if (!/[./]/.test(path) && !existsSync(path))
        throw new UsageError(
          `${quoted(path)} is neither a command nor a session file.`,
          didYouMean(program, path),
        );
      if (program.args.length > 1)
        throw new UsageError('The console takes one session file.', 'Leave out what follows it.');
      const [{ loadSession }, { launchForConsole, requireTerminal, showConsole }] = await Promise.all([
        import('../engine/session/load.js'),
        import('./host.js'),
      ]);
      const session = loadSession(path);
      requireTerminal('Without one, use "siempre record" or "siempre serve".');
      await showConsole(await launchForConsole({ session, socket: 'required' }), session);
    });
}
