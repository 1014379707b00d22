import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, parse } from 'node:path';
import { Option, type Command } from 'commander';
import { onFile } from '../devices/files.js';
import type { Protocol } from '../devices/input/protocol.js';
import { NATS_PORT, parseRigUrl } from '../devices/nats/url.js';
import { PROTOCOLS } from '../devices/protocols.js';
import { draftInputs, draftSession } from '../jobs/setup/draft.js';
import { refuseIfThere, rigSectionFor, writeRig } from '../jobs/setup/rig-folder.js';
import { OPERATOR } from '../rig/server-config.js';
import { asUsage, UsageError } from '../support/errors.js';
import { nameFault } from '../support/file-name.js';
import { quoted } from '../support/text.js';
import { print, printJson, tell } from './output.js';
import { printTable } from './table.js';

interface Flags {
  rig?: string;
  listen: string;
  json?: boolean;
  [search: string]: string | boolean | undefined;
}

export function register(program: Command): void {
  const command = program
    .command('init')
    .argument('[PATH]', 'the session file (default: session.toml), or with --rig the folder (default: rig)')
    .option('--rig <PC,PC…>', 'write nats-server.conf, and credentials for these PCs and the operator')
    .option('--listen <ADDRESS:PORT>', 'where that server listens', `0.0.0.0:${NATS_PORT}`);
  for (const { search } of PROTOCOLS as readonly Protocol[])
    if (search?.draft) command.option(search.flag, search.help);
  command
    .option('--json', 'print one JSON value')
    .action((path: string | undefined, flags: Flags) =>
      flags.rig === undefined
        ? initSession(path ?? 'session.toml', flags)
        : initRig(path ?? 'rig', flags.rig, flags),
    );
}

async function initSession(path: string, { json, ...flags }: Flags): Promise<void> {
  refuseIfThere(path);
  tell('Looking for devices, and listening for LTC…');
  const drafts = await draftInputs(
    (flag) => flags[new Option(flag).attributeName()] as string | true | undefined,
  );
  onFile('write', path, () => writeFileSync(path, draftSession(parse(path).name, drafts), { flag: 'wx' }));
  if (json) {
    printJson(Object.assign({ session: path }, ...drafts.map(({ facts }) => facts)));
    return;
  }
  for (const { rows = [] } of drafts) printTable(rows);
  print(`Wrote ${path}. Name its tracks, then run: siempre doctor ${path}`);
}

function initRig(folder: string, names: string, { listen, json }: Flags): void {
  const pcs = [...new Set(names.split(',').map((name) => name.trim()))];
  for (const pc of pcs) {
    const fault = pc === OPERATOR ? "is the operator's" : nameFault(pc);
    if (fault)
      throw new UsageError(
        `The name ${quoted(pc)} ${fault}.`,
        "List the PCs' session names, parted by commas.",
      );
  }
  const { server } = asUsage(() => parseRigUrl(`nats://${listen}`));
  const files = writeRig(folder, pcs, server);
  const url = `nats://${server.replace(/^0\.0\.0\.0/, hostname())}`;
  if (json) return printJson({ url, files });
  for (const line of [
    `Start the server:   nats-server -c ${join(folder, 'nats-server.conf')}`,
    `Open the console:   siempre rig ${url} --credentials ${join(folder, `${OPERATOR}.credentials`)}`,
    ...pcs.flatMap((pc) => [
      '',
      `# On ${pc}, put ${join(folder, `${pc}.credentials`)} beside its session file, and add to that:`,
      ...rigSectionFor(url, `${pc}.credentials`, pcs),
    ]),
  ])
    print(line);
}
