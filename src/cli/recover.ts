import type { Command } from 'commander';
import { messageOf } from '../support/errors.js';
import { rounded } from '../support/numbers.js';
import { unknownFileWarnings } from '../take/manifest.js';
import { ownOrCollectedTakes } from '../take/performances.js';
import { recoverTake } from '../take/recover.js';
import { shortfallsOf } from '../take/shortfalls.js';
import { print, printJson, tell } from './output.js';

export function register(program: Command): void {
  program
    .command('recover')
    .argument('<TAKE>', 'a take, or a folder of takes')
    .option('--json', 'print one JSON value')
    .action(async (path: string, { json }: { json?: boolean }) => {
      const results = [];
      for (const folder of ownOrCollectedTakes(path)) {
        try {
          const { take, recovered } = await recoverTake(folder);
          for (const warning of unknownFileWarnings(take, folder)) tell(`Warning: ${warning}`);
          const { duration, startTimecode } = take;
          const short = shortfallsOf(take);
          results.push({ take: folder, recovered, duration, startTimecode, short });
          const facts = `${rounded(duration, 3)} s ${startTimecode ? `from ${startTimecode}` : 'without timecode'}`;
          if (!json)
            print(
              `${folder}: ${recovered ? 'recovered' : 'already finished'}, ${[facts, ...short].join('; ')}`,
            );
        } catch (error) {
          // One bad take must not keep the others from being finished.
          tell(`siempre: ${messageOf(error)}`);
          process.exitCode = 1;
        }
      }
      if (json) printJson({ takes: results });
    });
}
