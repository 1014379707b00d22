import { Command } from 'commander';
import { expect, test } from 'vitest';
import { everyCommand } from '../../dist/cli/command-tree.js';
import { COMMANDS } from '../../dist/cli/commands.js';
import { EXAMPLES } from '../../dist/cli/examples.js';
import { command } from '../support/cli.js';

/** Makes all commands, with actions that do nothing. */
async function program() {
  const root = new Command('siempre').exitOverride();
  for (const { load } of COMMANDS.values()) (await load()).register(root);
  for (const [, one] of everyCommand(root)) if (one.commands.length === 0) one.action(() => undefined);
  return root;
}

test('help COMMAND is its --help, with an example and a word on every option and argument', async () => {
  for (const [path, { options, registeredArguments }] of everyCommand(await program())) {
    const words = path.split(' ').filter(Boolean);
    const page = await command(['help', ...words]);
    expect(page).toMatchObject({ code: 0, stdout: (await command([...words, '--help'])).stdout });
    expect(page.stdout).toMatch(new RegExp(`For example:\n.*siempre ${path}`));
    const undescribed = [...options, ...registeredArguments].filter(({ description }) => !description);
    expect(undescribed.map((one) => `${path} ${one.name()}`)).toEqual([]);
  }
  expect(await command(['help', 'ltc', 'decod'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "siempre help ltc decode"?'),
  });
});

test('every example is a call that its command takes', async () => {
  for (const line of Object.values(EXAMPLES).slice(1).flat()) {
    const call = /siempre ([^|>)]*)/.exec(line)[1];
    const words = call.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));
    await expect((await program()).parseAsync(words, { from: 'user' }), line).resolves.toBeDefined();
  }
});
