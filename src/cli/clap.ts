import type { Command } from 'commander';
import { measureClap } from '../jobs/clap/clap.js';
import { clapSummary, clapTable } from '../jobs/clap/table.js';
import { print, printJson, Progress, tell } from './output.js';
import { printTable } from './table.js';
import { stoppable } from './signals.js';

async function run(path: string, { at, json }: { at?: string; json?: boolean }): Promise<void> {
  const progress = new Progress(path);
  const report = await stoppable((signal) =>
    measureClap(path, { at, signal, onProgress: (share) => progress.show(share) }),
  ).finally(() => progress.clear());
  for (const warning of report.warnings) tell(`Warning: ${warning}`);
  if (!json && report.reference !== null) printTable(clapTable(report));
  if (json) printJson(report);
  else print(clapSummary(report));
}

export function register(program: Command): void {
  program
    .command('clap')
    .argument('<TAKE>', 'a take, a folder with one take from each PC, or an aligned folder')
    .option('--at <TC>', 'use the clap at about this timecode (default: the first few)')
    .option('--json', 'print one JSON value')
    .action(run);
}
