import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CopyStopped, remoteText, type RemoteFolder } from '../devices/network/rsync.js';
import { collectTake, locate, takeAt, type Collected } from '../jobs/collect/collect.js';
import { asUsage, messageOf, UsageError } from '../support/errors.js';
import { bytesText } from '../support/quantities.js';
import { plural } from '../support/text.js';
import { checkTakeName } from '../take/names.js';
import { print, printJson, Progress, tell } from './output.js';
import { connectRig, withRigFlags, type RigFlags } from './rig-options.js';
import { stoppable } from './signals.js';

interface Flags extends RigFlags {
  rig?: string;
  from?: string[];
  out?: string;
  ssh?: string;
  json?: boolean;
}

export function register(program: Command): void {
  withRigFlags(program.command('collect'))
    .description('gather a take from all PCs with rsync, and verify it')
    .argument('[TAKE]', "the take's name (default, with --rig: the latest)")
    .option('--rig <URL>', "ask the rig's PCs where they keep it")
    .option(
      '--from <[HOST:]FOLDER>',
      'a takes folder to fetch it from; may be repeated',
      (place, all?: string[]) => [...(all ?? []), place],
    )
    .option('--out <DIR>', "where it goes, in a folder for each PC (default: the take's name)")
    .option('--ssh <COMMAND>', 'the remote shell, such as "ssh -p 2222"')
    .option('--json', 'print one JSON value')
    .action(collect);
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
      if (copy.damage.length > 0)
        problems.push(
          `${remoteText(place)} is damaged: ${copy.damage.join(' ')} All that it holds is in ${copy.folder}. Its mirror may hold more.`,
        );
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
