import type { Command } from 'commander';
import { NATS_PORT } from '../devices/nats/url.js';
import { REHEARSED_PCS, writeRehearsal } from '../jobs/setup/rig-folder.js';
import { shellWord } from '../support/text.js';
import { integerFrom } from './options.js';
import { print } from './output.js';

export function registerLab(sim: Command): void {
  sim
    .command('lab')
    .description('write the sessions, rig and plan of three simulated PCs, to run on this machine')
    .argument('[FOLDER]', 'where they go', 'rehearsal')
    // Debian's package keeps a server of its own running on the usual port.
    .option('--port <P>', "the port of the rig's server, on loopback", integerFrom(1, 65_535), NATS_PORT + 1)
    .action((folder: string, { port }: { port: number }) => {
      writeRehearsal(folder, `127.0.0.1:${port}`);
      for (const line of [
        `Wrote ${folder}. To start the lab and its console:`,
        `  cd ${shellWord(folder)}`,
        '  nats-server -c rig/nats-server.conf 2> nats.log &',
        ...REHEARSED_PCS.map((pc) => `  siempre serve ${pc}.toml 2> ${pc}.log &`),
        `  siempre rig nats://127.0.0.1:${port} --credentials rig/operator.credentials`,
      ])
        print(line);
    });
}
