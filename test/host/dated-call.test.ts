import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { afterWaiting, sentNow } from '../../dist/host/dated-call.js';

const earlier = { ...sentNow(), time: sentNow().time - 1000 };

test('only a mark or a note from this PC is dated back', () => {
  for (const type of ['mark', 'note'])
    expect(afterWaiting({ type, ago: 500 }, earlier).ago).toBeGreaterThan(1500);
  expect(afterWaiting({ type: 'stop' }, earlier)).toEqual({ type: 'stop' });
  for (const sent of [undefined, null, { ...earlier, pc: `not-${earlier.pc}` }, { ...earlier, time: 'soon' }])
    expect(afterWaiting({ type: 'mark' }, sent)).toEqual({ type: 'mark' });
});

test.runIf(process.platform === 'linux')('a cloned PC of the same name is another PC', () => {
  expect(afterWaiting({ type: 'mark' }, { ...earlier, pc: hostname() })).toEqual({ type: 'mark' });
});

test('a command that is not valid is left as it is', () => {
  for (const command of [null, 'mark', { type: 'mark', ago: -1 }, { type: 'mark', ago: '1' }])
    expect(afterWaiting(command, earlier)).toBe(command);
});
