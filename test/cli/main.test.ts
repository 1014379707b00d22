import { expect, test } from 'vitest';
import { siempre } from '../support/cli.js';

test.each([
  [[], /Usage: siempre SESSION/],
  [['recrod'], /Did you mean "siempre record"/],
  [['record'], /missing required argument/],
  [['record', 'x.toml', '--duration', 'long'], /Give a number/],
  [['sessions/demo.toml'], /needs a terminal/],
])('exits with 2 for the wrong call %j', async (words, message) => {
  expect(await siempre(words)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
