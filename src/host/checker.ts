import { execFile } from 'node:child_process';
import { isInstalled } from '../devices/programs/program.js';
import { quoted } from '../support/text.js';
import { findingsSchema, type Checker } from '../take/check.js';

/** Each of these starts the next: one that dies with the engine, and gets only the CPU and disk time that is left over. */
const WRAPPERS = [
  ['setpriv', '--pdeathsig', 'KILL'],
  ['nice', '-n', '19'],
  ['ionice', '-t', '-c', '3'],
] as const;

/** Checks each take in a process of its own. `program` is the script that does so, which lies in a higher layer. */
export function checkerRunning(program: string): Checker {
  return async (folder, signal) => {
    const wrappers = WRAPPERS.filter(([name]) => isInstalled(name)).flat();
    const [command, ...words] = [...wrappers, process.execPath, program, folder];
    const printed = await new Promise<string>((resolve, reject) => {
      const child = execFile(command, words, (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        const reason = stderr.trim().split('\n').at(-1)!;
        reject(
          new Error(
            `The check ended with ${reason ? quoted(reason, 200) : String(error.signal ?? error.code)}.`,
          ),
        );
      });
      // Even to die, the check needs a core, and on a busy PC that is not worth waiting for.
      signal.addEventListener('abort', () => {
        child.kill('SIGKILL');
        reject(new Error('The check was stopped.'));
      });
    });
    return findingsSchema.parse(JSON.parse(printed));
  };
}
