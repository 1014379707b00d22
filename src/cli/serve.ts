import type { Command } from 'commander';
import { launchEngine } from '../host/launch.js';
import { loadSession } from '../engine/session/load.js';
import { CHECK_PROGRAM, closeOnSignals, throwIfCrashed, EngineLogFollower } from './host.js';
import { tell } from './output.js';

const POLL_MILLISECONDS = 250;

export function register(program: Command): void {
  program
    .command('serve')
    .argument('<SESSION>', 'the session file')
    .action(async (path: string) => {
      const session = loadSession(path);
      const engine = await launchEngine({ session, socket: 'required', checkProgram: CHECK_PROGRAM });
      closeOnSignals(engine);
      tell(`${session.name} is running. Reach it with "siempre attach" or "siempre ctl".`);
      await new EngineLogFollower(engine, 'note').until(() => false, undefined, POLL_MILLISECONDS);
      throwIfCrashed(engine);
    });
}
