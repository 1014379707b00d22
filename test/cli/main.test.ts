import { expect, test } from 'vitest';
import { command, siempre } from '../support/cli.js';

test.each([
  [[], /Usage: siempre SESSION/, command],
  [['recrod'], /Did you mean "siempre record"/, command],
  [['record'], /missing required argument/, siempre],
  [['record', 'x.toml', '--duration', 'long'], /Give a number/, siempre],
  [['sessions/demo.toml'], /needs a terminal/, siempre],
])('exits with 2 for the wrong call %j', async (words, message, run) => {
  expect(await run(words)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
