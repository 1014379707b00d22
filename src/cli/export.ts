import { join } from 'node:path';
import type { Command } from 'commander';
import { TABLE } from '../jobs/export/contents.js';
import { exportTakes } from '../jobs/export/export.js';
import type { ExportedTake } from '../jobs/export/exporter.js';
import { clockText } from '../support/quantities.js';
import { plural } from '../support/text.js';
import { tally, withChoiceFlags, withJobsFlag } from './batch-options.js';
import { collectAllInto, problemsOf, withSourceFlags, type SourceFlags } from './collect-all.js';
import { print, printJson, Progress, tell } from './output.js';
import { stoppable } from './signals.js';

interface Flags extends SourceFlags {
  out: string;
  review?: boolean;
  json?: boolean;
}

async function run(folder: string, flags: Flags): Promise<void> {
  const collected = (flags.rig ?? flags.from) === undefined ? undefined : await collectAllInto(folder, flags);
  const problems = collected ? problemsOf(collected) : [];
  for (const warning of collected?.warnings ?? []) tell(`Warning: ${warning}`);
  const progress = new Progress('exporting');
  const onTake = ({ name, state, duration, warnings }: ExportedTake): void => {
    if (state === 'unchanged' && warnings.length === 0) return;
    progress.clear();
    tell(`${name}: ${duration === null ? 'FAILED' : `${state}, ${clockText(Math.round(duration))}`}`);
    for (const warning of warnings) tell(`  Warning: ${warning}`);
  };
  try {
    const done = await stoppable((signal) =>
      exportTakes(folder, { ...flags, signal, onTake, onProgress: (share) => progress.show(share) }),
    ).finally(() => progress.clear());
    const { out, takes, notChosen, warnings } = done;
    const others = notChosen.length > 0 ? ` Not chosen: ${plural(notChosen.length, 'take')}.` : '';
    problems.push(
      ...takes.flatMap(({ name, problem }) => (problem === undefined ? [] : `${name}: ${problem}`)),
    );
    for (const warning of warnings) tell(`Warning: ${warning}`);
    if (flags.json) printJson({ ...done, problems, collected });
    else print(`${join(out, TABLE)} lists ${plural(takes.length, 'take')}: ${tally(takes)}.${others}`);
  } finally {
    // What kept the takes from being collected is also why there may be nothing to export.
    for (const problem of problems) tell(`siempre: ${problem}`);
  }
  if (problems.length > 0) process.exitCode = 1;
}

export function register(program: Command): void {
  const command = program
    .command('export')
    .argument(
      '<FOLDER>',
      "a PC's takes, or collected takes; with --rig or --from, they are first collected into it",
    )
    .requiredOption('--out <DIR>', 'the folder to write, or to bring up to date');
  withChoiceFlags(command).option('--review', 'also write each take as one video');
  withSourceFlags(withJobsFlag(command)).option('--json', 'print one JSON value').action(run);
}
