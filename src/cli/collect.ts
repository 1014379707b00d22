import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CopyStopped, remoteText, type RemoteFolder } from '../devices/network/rsync.js';
import { collectTake, damageText, locate, takeAt, type Collected } from '../jobs/collect/collect.js';
import { asUsage, messageOf, UsageError } from '../support/errors.js';
import { bytesText } from '../support/quantities.js';
import { plural } from '../support/text.js';
import { checkTakeName } from '../take/names.js';
import { tally, withChoiceFlags, withJobsFlag } from './batch-options.js';
import { collectAllInto, problemsOf, withSourceFlags, type SourceFlags } from './collect-all.js';
import { print, printJson, Progress, tell } from './output.js';
import { connectRig } from './rig-options.js';
import { stoppable } from './signals.js';

interface Flags extends SourceFlags {
  all?: boolean;
  out?: string;
  json?: boolean;
}

const ALL_TAKES_FOLDER = 'collected';

export function register(program: Command): void {
  const command = program
    .command('collect')
    .argument('[TAKE]', "the take's name (default, with --rig: the latest)")
    .option('--all', 'every take that is not there yet or has changed, each in a folder of its name')
    .option(
      '--out <DIR>',
      `where it goes, in a folder for each PC (default: the take's name, or "${ALL_TAKES_FOLDER}")`,
    );
  withJobsFlag(withChoiceFlags(withSourceFlags(command)))
    .option('--json', 'print one JSON value')
    .action((take: string | undefined, flags: Flags) =>
      flags.all ? collectEvery(take, flags) : collect(take, flags),
    );
}

async function collectEvery(take: string | undefined, flags: Flags): Promise<void> {
  if (take !== undefined) throw new UsageError('A take is named, and so is --all.', 'Leave one of them out.');
  if ((flags.rig ?? flags.from) === undefined)
    throw new UsageError('It is not said where the takes are.', 'Give --rig URL, or --from HOST:FOLDER.');
  const done = await collectAllInto(resolve(flags.out ?? ALL_TAKES_FOLDER), flags);
  const { out, takes, warnings } = done;
  const problems = problemsOf(done);
  for (const warning of warnings) tell(`Warning: ${warning}`);
  if (takes.length > 0) tell(`${plural(takes.length, 'take')}: ${tally(takes)}.`);
  for (const problem of problems) tell(`siempre: ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
  if (flags.json) printJson({ ...done, problems });
  else if (takes.length > 0) print(out);
}

async function find(
  take: string | undefined,
  flags: Flags,
): Promise<{ name: string; places: RemoteFolder[]; problems: string[] }> {
  if (flags.rig === undefined) {
    if (take !== undefined && flags.from) return { name: take, places: [], problems: [] };
    throw new UsageError(
      'It is not said where the take is.',
      'Give --rig URL, or its name and --from HOST:FOLDER.',
    );
  }
  const rig = await connectRig(flags.rig, flags);
  return locate(rig, take).finally(() => rig.close());
}

function tellOf({ pc, bytes, faults, short, damage }: Collected): void {
  const logged = faults.length > 0 ? `, with ${plural(faults.length, 'logged fault')}` : '';
  tell(`${pc}: ${bytesText(bytes)}, ${damage.length > 0 ? 'copied' : 'verified'}${logged}`);
  for (const text of short) tell(`Warning: On ${pc}, ${text}.`);
}

async function collect(take: string | undefined, flags: Flags): Promise<void> {
  if ((flags.good ?? flags.where ?? flags.jobs) !== undefined)
    throw new UsageError('--good, --where and --jobs are for all takes.', 'Add --all.');
  const { name, places, problems } = await find(take, flags);
  asUsage(() => places.push(...(flags.from ?? []).map((folder) => takeAt(folder, checkTakeName(name)))));
  const out = resolve(flags.out ?? checkTakeName(name));
  const collected: Collected[] = [];
  const warnings: string[] = [];
  for (const place of places) {
    const progress = new Progress(remoteText(place));
    try {
      const copy = await collectTake(place, out, {
        ssh: flags.ssh,
        stoppable,
        warn: (text) => {
          progress.clear();
          warnings.push(text);
          tell(`Warning: ${text}`);
        },
        onProgress: (share) => progress.show(share),
      }).finally(() => progress.clear());
      collected.push(copy);
      tellOf(copy);
      if (copy.damage.length > 0) problems.push(damageText(place, copy));
    } catch (error) {
      if (error instanceof CopyStopped) throw error;
      // One PC's trouble must not keep the others' takes away.
      problems.push(messageOf(error));
    }
  }
  for (const problem of problems) tell(`siempre: ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
  if (flags.json) printJson({ take: out, pcs: collected, problems, warnings });
  else if (collected.length > 0) print(out);
}
