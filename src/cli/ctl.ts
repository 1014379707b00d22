import { Argument, type Command } from 'commander';
import type { Command as ControlCommand } from '../engine/control/commands.js';
import { afterWaiting, sentNow } from '../host/dated-call.js';
import { connect } from '../host/socket-client.js';
import { ACTIONS, commandFor, type Action, type CtlFlags } from './ctl-actions.js';
import { answerResult, type CtlResult } from './ctl-results.js';
import { parsePairs, SET_OPTION } from './ctl-study.js';
import { awaitedBy, awaitedOnRig, tellingOfWait } from './ctl-wait.js';
import { duration } from './options.js';
import { printJson } from './output.js';
import { connectRig, withRigFlags } from './rig-options.js';

export function register(program: Command): void {
  withRigFlags(program.command('ctl'))
    .addArgument(new Argument('<ACTION>', 'what to do').choices(ACTIONS))
    .argument('[TEXT...]', "a mark's label, a note, a rating (good, bad or none), or fields as KEY=VALUE")
    .option('--to <NAME>', "the engine's name, if several run")
    .option('--take <NAME>', 'the take to record, or to note, rate, correct, check, set aside or restore')
    .option('--at <TC>', 'record or stop at this timecode')
    .option('--until <TC>', 'record up to this timecode')
    .option('--duration <S>', 'record for this many seconds', duration)
    .option(...SET_OPTION)
    .option('--start', 'the mark starts a span')
    .option('--end', 'the mark ends the latest open span, or the one with its label')
    .option('--aside', 'with takes: list the false takes')
    .option('--all', 'with check: every take that is unchecked or has changed')
    .option('--while-ltc', 'record a take whenever LTC runs')
    .option('--rig <URL>', 'every PC of this rig, or with --to one of them')
    .option('--strict', 'with --rig: fail unless every PC is fit and confirms')
    .option('--json', 'print one JSON value')
    .action(async (action: Action, texts: string[], flags: CtlFlags) => {
      const command = commandFor(action, texts, flags);
      const ask = (given: ControlCommand): Promise<CtlResult> =>
        flags.rig === undefined ? askEngine(given, flags) : askRig(flags.rig, given, flags);
      if (flags.set) await ask({ type: 'set', fields: parsePairs(flags.set), take: null });
      const result = await ask(command);
      if (flags.json) printJson(result.json);
      else result.print();
      if (result.failed) process.exitCode = 1;
    });
}

const closesTake = ({ type }: ControlCommand): boolean => type === 'stop' || type === 'quit';

async function askEngine(command: ControlCommand, { to }: CtlFlags): Promise<CtlResult> {
  const given = sentNow();
  const engine = await connect(to);
  try {
    const answering = engine.request(afterWaiting(command, given));
    const answer = await (closesTake(command)
      ? tellingOfWait(answering, () => engine.request({ type: 'snapshot' }).then(awaitedBy))
      : answering);
    if (command.type === 'quit') await engine.closed;
    return await answerResult(command, answer);
  } finally {
    engine.detach();
  }
}

async function askRig(url: string, command: ControlCommand, flags: CtlFlags): Promise<CtlResult> {
  const rig = await connectRig(url, flags);
  try {
    const { to } = flags;
    const answering =
      to === undefined
        ? (await import('./ctl-rig.js')).commandRig(rig, command, flags)
        : rig.call(to, command).then((answer) => answerResult(command, answer));
    const look = (): string[] => awaitedOnRig(rig.pcs().filter(({ name }) => name === (to ?? name)));
    return await (closesTake(command) ? tellingOfWait(answering, look) : answering);
  } finally {
    await rig.close();
  }
}
