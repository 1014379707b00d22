import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { codeOf, messageOf, SiempreError, UsageError } from '../support/errors.js';
import { everyCommand } from './command-tree.js';
import { COMMANDS, CONSOLE, RUN_AN_ENGINE, TELL_OF_ALL } from './commands.js';
import { EXAMPLES } from './examples.js';
import { tell } from './output.js';
import { endBySignalIf } from './signals.js';

// React reads this as it loads, and its development build leaks on every frame.
process.env.NODE_ENV = 'production';

// A reader such as `head` may leave early.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'EIO') throw error;
});
process.stderr.on('error', () => undefined);

async function run(words: string[]): Promise<void> {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('siempre')
    .description('Synchronised lab recording on one SMPTE timecode.')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .showHelpAfterError('Add --help to see how it is used.');
  // After --, a word is still a command.
  const first = words[words[0] === '--' ? 1 : 0] ?? '';
  const named = COMMANDS.get(first);
  const isSession = !named && existsSync(first);
  if (isSession || RUN_AN_ENGINE.includes(first)) {
    const { prepareThread, isStuckOnDisk } = await import('../host/launch.js');
    prepareThread();
    endBySignalIf(isStuckOnDisk);
  }
  // Loading only the command that was named keeps the start quick.
  const wanted = TELL_OF_ALL.includes(first) ? [...COMMANDS.values()] : named ? [named] : [];
  const loads = [...(wanted.length === 1 ? [] : [CONSOLE]), ...wanted.map(({ load }) => load)];
  for (const module of await Promise.all(loads.map((load) => load()))) module.register(program);
  if (!named && !isSession) for (const name of COMMANDS.keys()) program.command(name);
  for (const command of program.commands) command.description(COMMANDS.get(command.name())!.summary);
  program.configureHelp({ subcommandTerm: (command) => command.name() });
  for (const [path, command] of everyCommand(program))
    command.addHelpText(
      'after',
      ['', 'For example:', ...(EXAMPLES[path] ?? []).map((line) => `  ${line}`)].join('\n'),
    );
  await program.parseAsync(words, { from: 'user' });
}

try {
  await run(process.argv.slice(2));
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    if (process.env.SIEMPRE_DEBUG) console.error(error);
    const known = error instanceof SiempreError;
    tell(`siempre: ${known ? error.problem : messageOf(error)}`);
    tell(known ? error.remedy : 'This is a fault in siempre. Run again with SIEMPRE_DEBUG=1 and report it.');
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
