import { setTimeout } from 'node:timers/promises';
import { systemTime } from '../devices/time.js';
import type { Command } from '../engine/control/commands.js';
import type { TakeStatus } from '../engine/control/snapshot.js';
import { setText } from '../engine/control/study-view.js';
import { markAll, noteAll, setOnAll } from '../rig/annotations.js';
import type { Rig, RigOutcome } from '../rig/rig.js';
import type { Pc } from '../rig/roster.js';
import { requireStudy } from '../rig/study.js';
import { checkOnAll, restoreOnAll, takesOfRig } from '../rig/takes.js';
import { messageOf, SiempreError } from '../support/errors.js';
import { durationText } from '../support/quantities.js';
import type { CtlFlags } from './ctl-actions.js';
import { answerResult, type CtlResult } from './ctl-results.js';
import { print, tell } from './output.js';
import { printTable } from './table.js';

/** Every PC has ended its take within this time after the timecode of a stop. */
const STOP_TIMEOUT_SECONDS = 6;

export async function commandRig(rig: Rig, command: Command, { strict }: CtlFlags): Promise<CtlResult> {
  if (command.type === 'snapshot') {
    const pcs = rig.pcs();
    return { json: pcs, print: () => printPcs(pcs) };
  }
  if (command.type === 'takes') return answerResult(command, await takesOfRig(rig, command));
  if (command.type === 'plan')
    return answerResult(command, await rig.call(requireStudy(rig.study).keepers[0], command));
  if (command.type === 'set') {
    const outcome = await setOnAll(rig, command);
    const result = rigResult(outcome, 'at', [], strict);
    return outcome.take === null ? { ...result, print: () => print(setText(outcome)) } : result;
  }
  if (command.type === 'record') {
    const warnings = rig.warnings();
    if (strict && warnings.length > 0)
      throw new SiempreError(warnings.join(' '), 'Nothing was started. Fix that, or leave out --strict.');
    for (const warning of warnings) tell(`Warning: ${warning}`);
    return rigResult(await rig.record(command), 'from', warnings, strict);
  }
  return rigResult(await carryOut(rig, command), 'at', [], strict);
}

async function carryOut(rig: Rig, command: Command): Promise<RigOutcome> {
  switch (command.type) {
    case 'stop':
      return command.at === undefined ? untilClosed(rig, await rig.stop(command)) : rig.stop(command);
    case 'mark':
      return markAll(rig, command);
    case 'note':
      return noteAll(rig, command);
    case 'rate':
      return rig.rate(command.rating, command.take);
    case 'setAside':
      return rig.setAside(command.take);
    case 'restore':
      return restoreOnAll(rig, command.take);
    case 'check':
      return checkOnAll(rig, command);
    default: {
      // One stop goes out first, so that the takes of PCs that quit end together.
      const stopped =
        command.type === 'quit' && rig.running ? await untilClosed(rig, await rig.stop({})) : undefined;
      const pcs = await Promise.all(rig.pcs().map((pc) => callOne(rig, pc, command)));
      const stoppedOn = (pc: string): TakeStatus | null =>
        stopped?.pcs.find(({ name }) => name === pc)?.take ?? null;
      return {
        take: null,
        timecode: null,
        pcs: pcs.map((pc) => ({ ...pc, take: pc.take ?? stoppedOn(pc.name) })),
      };
    }
  }
}

async function callOne(
  rig: Rig,
  { name, reachable }: Pc,
  command: Command,
): Promise<RigOutcome['pcs'][number]> {
  if (!reachable) return { name, problem: `${name} does not answer.`, take: null };
  try {
    if (command.type === 'quit') return { name, problem: null, take: await rig.call(name, command) };
    await rig.call(name, command);
    return { name, problem: null, take: null };
  } catch (error) {
    return { name, problem: messageOf(error), take: null };
  }
}

/** Waits until the PCs within reach have their files on disk, with checksums. */
async function untilClosed(rig: Rig, outcome: RigOutcome): Promise<RigOutcome> {
  const deadline = systemTime.now() + STOP_TIMEOUT_SECONDS;
  const stopping = new Map(
    outcome.pcs.flatMap(({ name, take }) => (take ? [[name, take.folder] as const] : [])),
  );
  const isBusy = ({ name, reachable, take, lastTake }: Pc): boolean =>
    reachable &&
    stopping.has(name) &&
    (lastTake?.folder === stopping.get(name)
      ? lastTake?.state === 'closing'
      : take !== null && systemTime.now() < deadline);
  while (rig.pcs().some(isBusy)) await setTimeout(50);
  const pcs = outcome.pcs.map((pc) => {
    const last = rig.pcs().find(({ name }) => name === pc.name)?.lastTake;
    const take = pc.take && last?.folder === pc.take.folder ? last : pc.take;
    return {
      ...pc,
      take,
      problem:
        pc.problem ?? (take && take.state !== 'complete' ? `${pc.name}: its take is ${take.state}.` : null),
    };
  });
  return { ...outcome, pcs };
}

function rigResult(outcome: RigOutcome, preposition: string, warnings: string[], strict = false): CtlResult {
  const { take, timecode, pcs, remarks = [] } = outcome;
  const problems = pcs.flatMap(({ problem }) => problem ?? []);
  const short = pcs.flatMap((pc) => (pc.take?.short ?? []).map((text) => `On ${pc.name}, ${text}.`));
  for (const warning of [...problems, ...short, ...remarks]) tell(`Warning: ${warning}`);
  const confirmed = pcs.length - problems.length;
  return {
    json: { ...outcome, remarks: undefined, warnings: [...warnings, ...problems, ...short, ...remarks] },
    print: () =>
      print(
        `${take === null ? '' : `${take}${timecode ? ` ${preposition} ${timecode}` : ''}: `}${confirmed} of ${pcs.length} PCs confirmed.`,
      ),
    failed: confirmed === 0 || (strict && problems.length > 0),
  };
}

function printPcs(pcs: readonly Pc[]): void {
  if (pcs.length === 0) return print('No PC is on the rig.');
  printTable([
    ['PC', 'State', 'Lock', 'Timecode', 'Disk', ''],
    ...pcs.map(({ name, reachable, state, take, lock, timecode, secondsLeft, trouble, alarm }) =>
      reachable
        ? [
            name,
            `${state ?? ''} ${take?.name ?? ''}`,
            lock.toUpperCase(),
            timecode ?? '',
            secondsLeft === null ? '' : durationText(secondsLeft),
            trouble ?? alarm ?? '',
          ]
        : [name, state === null ? 'absent' : `last seen ${state}`, '', '', '', trouble ?? ''],
    ),
  ]);
}
