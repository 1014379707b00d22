/** `collect --all` and `export` both gather a rig's takes in this way. */
import type { Command } from 'commander';
import { collectAll, type CollectedTake, type Collection } from '../jobs/collect/collect-all.js';
import { locateAll, takeAt } from '../jobs/collect/collect.js';
import { asUsage } from '../support/errors.js';
import { bytesText } from '../support/quantities.js';
import type { Choice } from '../take/choice.js';
import { Progress, tell } from './output.js';
import { connectRig, withRigFlags, type RigFlags } from './rig-options.js';
import { stoppable } from './signals.js';

export interface SourceFlags extends RigFlags, Choice {
  rig?: string;
  from?: string[];
  ssh?: string;
  jobs?: number;
}

export function withSourceFlags(command: Command): Command {
  return withRigFlags(command)
    .option('--rig <URL>', "ask the rig's PCs where they keep their takes")
    .option(
      '--from <[HOST:]FOLDER>',
      'a takes folder to fetch from; may be repeated',
      (place, all?: string[]) => [...(all ?? []), place],
    )
    .option('--ssh <COMMAND>', 'the remote shell, such as "ssh -p 2222"');
}

export function problemsOf({ problems, takes }: Collection): string[] {
  return [...problems, ...takes.flatMap((take) => take.problems.map((text) => `${take.name}: ${text}`))];
}

export async function collectAllInto(out: string, flags: SourceFlags): Promise<Collection> {
  const named = asUsage(() => (flags.from ?? []).map((folder) => takeAt(folder, '')));
  const rig = flags.rig === undefined ? undefined : await connectRig(flags.rig, flags);
  const { places = [], problems = [] } = (rig && (await locateAll(rig).finally(() => rig.close()))) ?? {};
  const progress = new Progress('collecting');
  const onTake = ({ name, state, pcs, warnings }: CollectedTake): void => {
    if (state === 'unchanged') return;
    progress.clear();
    const parts = pcs.map(({ pc, bytes }) => `${pc} ${bytesText(bytes)}`).join(', ');
    tell(`${name}: ${state === 'failed' ? 'FAILED to collect' : `collected and verified, ${parts}`}`);
    for (const warning of warnings) tell(`  Warning: ${warning}`);
  };
  const done = await stoppable((signal) =>
    collectAll([...places, ...named], {
      ...flags,
      out,
      signal,
      onTake,
      onProgress: (share) => progress.show(share),
    }),
  ).finally(() => progress.clear());
  return { ...done, problems: [...problems, ...done.problems] };
}
