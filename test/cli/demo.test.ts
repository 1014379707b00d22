import { expect, test } from 'vitest';
import { siempre } from '../support/cli.js';
import { scratch } from '../support/scratch.js';

test('the demo records and verifies a take when it has no terminal', async () => {
  const { code, stdout } = await siempre(['demo', '--takes', scratch()]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/simulated quartet.*demo-001\n.*[Vv]erified/)]);
});
