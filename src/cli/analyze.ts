import type { Command } from 'commander';
import { loadSession } from '../engine/session/load.js';
import { ensembleOptions } from '../engine/session/stage-section.js';
import { analyze, type Analysis } from '../jobs/analyze/analyze.js';
import {
  analyzeTakes,
  holdsManyTakes,
  type TakeAnalysis,
  type TakesAnalysis,
} from '../jobs/analyze/analyze-takes.js';
import { leadSentence } from '../jobs/analyze/digest.js';
import { plural } from '../support/text.js';
import type { Choice } from '../take/choice.js';
import { withChoiceFlags } from './batch-options.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { print, printJson, Progress, tell } from './output.js';
import { printTable } from './table.js';
import { stoppable } from './signals.js';

interface Flags extends MotionFlags, Choice {
  readonly summary?: string;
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

function printTakes({ frames, files, takes }: TakesAnalysis): void {
  const clearest = ({ pairs }: TakeAnalysis): string[] =>
    pairs
      .filter(({ leadMs }) => leadMs !== null && leadMs !== 0)
      .sort((a, b) => b.correlation! - a.correlation!)
      .slice(0, 1)
      .map((pair) => `${leadSentence(pair)}, r = ${pair.correlation!.toFixed(2)}`);
  printTable(
    takes.map((take) => [
      take.name,
      plural(take.frames, 'frame'),
      plural(take.performers.length, 'performer'),
      ...clearest(take),
    ]),
  );
  const kept = files.length > 0 ? `Wrote ${files.join(' and ')}` : 'Add --out or --summary to keep them.';
  print(`Measured ${plural(frames, 'frame')} in ${plural(takes.length, 'take')}. ${kept}`);
}

function showTakes(analysis: TakesAnalysis, json: boolean | undefined): void {
  for (const { name, warnings } of analysis.takes)
    for (const text of warnings) tell(`Warning: ${name}: ${text}`);
  if (json) printJson(analysis);
  else printTakes(analysis);
  for (const problem of analysis.problems) tell(`siempre: ${problem}`);
  if (analysis.problems.length > 0) process.exitCode = 1;
}

async function run(path: string, flags: Flags): Promise<void> {
  const { out, html, summary, good, where, json } = flags;
  const ensemble = ensembleOptions(flags.session === undefined ? undefined : loadSession(flags.session));
  const progress = new Progress(path);
  const isMany = (summary ?? good ?? where) !== undefined || holdsManyTakes(path);
  const analysis = await stoppable<Analysis | TakesAnalysis>((signal) => {
    const onProgress = (share: number): void => progress.show(share);
    const options = { ...motionOptions(flags), ensemble, out, html, signal, onProgress };
    return isMany ? analyzeTakes(path, { ...options, summary, good, where }) : analyze(path, options);
  }).finally(() => progress.clear());
  for (const warning of analysis.warnings) tell(`Warning: ${warning}`);
  if ('takes' in analysis) showTakes(analysis, json);
  else if (json) printJson(analysis);
  else printSummary(analysis);
}

export function register(program: Command): void {
  const command = program
    .command('analyze')
    .argument(
      '<FILE>',
      'a TSV, C3D, CSV or TRC file, a take, a folder with one take from each PC, a folder of takes, or an export',
    )
    .option('--session <SESSION>', 'names the performers (default: by the prefixes of the labels)')
    .option('--out <OUT.tsv>', 'write the measures, a row for each frame; a name ending in .csv gets commas')
    .option('--summary <OUT.tsv>', 'write a row for each take, with its fields and the means of its measures')
    .option('--html <OUT.html>', 'write a report with plots')
    .option('--json', 'print one JSON value');
  withMotionFlags(withChoiceFlags(command)).action(run);
}
