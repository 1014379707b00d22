import type { Command } from 'commander';
import { loadSession } from '../engine/session/load.js';
import { ensembleOptions } from '../engine/session/stage-section.js';
import { analyze, type Analysis } from '../jobs/analyze/analyze.js';
import { leadSentence } from '../jobs/analyze/digest.js';
import { plural } from '../support/text.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { print, printJson, printTable, Progress, tell } from './output.js';

interface Flags extends MotionFlags {
  readonly session?: string;
  readonly out?: string;
  readonly html?: string;
  readonly json?: boolean;
}

function printSummary({ frames, files, up, performers, pairs }: Analysis): void {
  printTable(
    performers.map(({ name, markers, head }) => [
      name,
      plural(markers.length, 'marker'),
      head.length > 0 ? `head: ${head.join(', ')}` : 'no head',
    ]),
  );
  printTable(
    pairs
      .filter(({ correlation }) => correlation !== null)
      .map((pair) => [leadSentence(pair), `r = ${pair.correlation!.toFixed(2)}`]),
  );
  const measured = `Measured ${plural(frames, 'frame')}, with ${up.toUpperCase()} up.`;
  print(
    `${measured} ${files.length > 0 ? `Wrote ${files.join(' and ')}` : 'Add --out or --html to keep them.'}`,
  );
}

async function run(path: string, flags: Flags): Promise<void> {
  const ensemble = ensembleOptions(flags.session === undefined ? undefined : loadSession(flags.session));
  const progress = new Progress(path);
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => stop.abort());
  const analysis = await analyze(path, {
    ...motionOptions(flags),
    ensemble,
    out: flags.out,
    html: flags.html,
    onProgress: (share) => progress.show(share),
    signal: stop.signal,
  }).finally(() => progress.clear());
  for (const warning of analysis.warnings) tell(`Warning: ${warning}`);
  if (flags.json) printJson(analysis);
  else printSummary(analysis);
}

export function register(program: Command): void {
  const command = program
    .command('analyze')
    .description('measure the performers and the group, and find who leads')
    .argument('<FILE>', 'a TSV, C3D, CSV or TRC file, a take, or a folder with one take from each PC')
    .option('--session <SESSION>', 'names the performers (default: by the prefixes of the labels)')
    .option('--out <OUT.tsv>', 'write the measures, a row for each frame; a name ending in .csv gets commas')
    .option('--html <OUT.html>', 'write a report with plots')
    .option('--json', 'print one JSON value');
  withMotionFlags(command).action(run);
}
