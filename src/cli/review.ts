import type { Command } from 'commander';
import { loadSession } from '../engine/session/load.js';
import { ensembleOptions } from '../engine/session/stage-section.js';
import { HEIGHTS, review, type ReviewOptions } from '../jobs/review/review.js';
import { integerFrom } from './options.js';
import { print, printJson, Progress, tell } from './output.js';
import { stoppable } from './signals.js';

type Flags = ReviewOptions & { session?: string; json?: boolean };

async function run(path: string, { session, json, ...options }: Flags): Promise<void> {
  const ensemble = session === undefined ? undefined : ensembleOptions(loadSession(session));
  const progress = new Progress(options.out);
  const done = await stoppable((signal) =>
    review(path, { ...options, ensemble, signal, onProgress: (share) => progress.show(share) }),
  ).finally(() => progress.clear());
  for (const warning of done.warnings) tell(`Warning: ${warning}`);
  const from = done.startTimecode === null ? '' : ` from ${done.startTimecode}`;
  if (json) printJson(done);
  else
    print(`Wrote ${done.path}: ${done.duration} s${from}, ${done.width}x${done.height} at ${done.fps} fps`);
}

export function register(program: Command): void {
  program
    .command('review')
    .argument('<TAKE>', 'a take, a folder with one take from each PC, or an aligned folder')
    .requiredOption('--out <OUT.mp4>', 'the video to write')
    .option(
      '--height <ROWS>',
      `of the 16:9 picture (default: ${HEIGHTS.usual})`,
      integerFrom(HEIGHTS.least, HEIGHTS.most),
    )
    .option('--session <SESSION>', "names the performers and bones (default: the take's own)")
    .option('--force', 'replace OUT.mp4 if it exists')
    .option('--json', 'print one JSON value')
    .action(run);
}
