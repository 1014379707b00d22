/** An engine runs this program on each take that it closes. It prints the findings as JSON. */
import { spawnSync } from 'node:child_process';
import { messageOf } from '../../support/errors.js';
import { checkTake } from './check.js';

// These reach all programs of a terminal, and it is for the engine to say whether the check ends.
for (const signal of ['SIGHUP', 'SIGINT']) process.on(signal, () => undefined);
// Where this works, any other process takes the core from this one at once.
spawnSync('chrt', ['--all-tasks', '--idle', '--pid', '0', String(process.pid)], { stdio: 'ignore' });
try {
  process.stdout.write(JSON.stringify(await checkTake(process.argv[2]!)));
} catch (error) {
  process.stderr.write(messageOf(error));
  process.exitCode = 1;
}
