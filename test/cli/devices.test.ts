import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'vitest';
import { startSiempre } from '../support/cli.js';
import { needs } from '../support/tools.js';
import { freeUdpPort } from '../support/udp.js';

needs('oscsend')('devices lists the addresses that reach a port', async () => {
  const port = await freeUdpPort();
  const { child, ended } = startSiempre([
    'devices',
    '--listen',
    `127.0.0.1:${port}`,
    '--duration',
    1.5,
    '--json',
  ]);
  await once(child.stderr, 'data');
  for (const words of [
    ['/emg', 'fi', '0.5', '7'],
    ['/battery', 's', 'low'],
  ])
    execFileSync('oscsend', ['127.0.0.1', String(port), ...words]);
  expect(JSON.parse((await ended).stdout).osc).toMatchObject([
    { address: '/battery', values: ['low'] },
    { address: '/emg', from: '127.0.0.1', messages: 1, values: [0.5, 7] },
  ]);
});
