import { Argument, type Command } from 'commander';
import { connect } from '../engine/door/socket-client.js';
import { ACTIONS, commandFor, sayAnswer, type Action, type CtlFlags } from './ctl-actions.js';
import { duration } from './options.js';
import { printJson } from './output.js';

export function register(program: Command): void {
  program
    .command('ctl')
    .description('send one command to a running engine')
    .addArgument(new Argument('<ACTION>').choices(ACTIONS))
    .argument('[TEXT]', "a mark's label, a note, or a rating: good, bad or none")
    .option('--to <NAME>', "the engine's name, if several run")
    .option('--take <NAME>', 'the take to record, or to note, rate or set aside')
    .option('--at <TC>', 'record or stop at this timecode')
    .option('--until <TC>', 'record up to this timecode')
    .option('--duration <S>', 'record for this many seconds', duration)
    .option('--while-ltc', 'record a take whenever LTC runs')
    .option('--json')
    .action(async (action: Action, text: string | undefined, flags: CtlFlags) => {
      const command = commandFor(action, text, flags);
      const engine = await connect(flags.to);
      try {
        const answer = await engine.request(command);
        if (command.type === 'quit') await engine.closed;
        const said = sayAnswer(command, answer);
        if (flags.json) printJson(said.json);
        else said.print();
        if (said.failed) process.exitCode = 1;
      } finally {
        engine.detach();
      }
    });
}
