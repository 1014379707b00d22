/** Writes a rig's server configuration and credentials, and a rehearsal that has sessions around them. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { rigFiles } from '../../rig/server-config.js';
import { SiempreError } from '../../support/errors.js';

export const REHEARSED_PCS = ['pc-a', 'pc-b', 'pc-c'];

/** The texts are keyed by their paths. */
type Files = Map<string, string>;

export function refuseIfThere(path: string): void {
  if (existsSync(path))
    throw new SiempreError(`${path} exists, and is left as it is.`, 'Name another, or remove it first.');
}

/** Writes nothing if any of them is there. Only their owner may read them, since some hold passwords. */
function writeAll(files: Files): string[] {
  for (const path of files.keys()) refuseIfThere(path);
  for (const [path, text] of files)
    onFile('write', path, () => {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(path, text, { flag: 'wx', mode: 0o600 });
    });
  return [...files.keys()];
}

function serverFiles(folder: string, pcs: readonly string[], server: string): Files {
  const { config, credentials } = rigFiles(pcs, server);
  const files = new Map([[join(folder, 'nats-server.conf'), config]]);
  for (const [name, secret] of credentials)
    files.set(join(folder, `${name}.credentials`), `${JSON.stringify(secret, null, 2)}\n`);
  return files;
}

/** Gives the lines that join a PC to the rig. */
export function rigSectionFor(url: string, credentials: string, pcs: readonly string[]): string[] {
  const list = pcs.map((pc) => JSON.stringify(pc)).join(', ');
  return ['[rig]', `url = "${url}"`, `credentials = ${JSON.stringify(credentials)}`, `pcs = [${list}]`];
}

/** Returns the paths that it wrote. `server` is the address and port to listen on. */
export function writeRig(folder: string, pcs: readonly string[], server: string): string[] {
  return writeAll(serverFiles(folder, pcs, server));
}

/** Writes the example sessions of three PCs, joined by a rig on this machine. The first has the example study. */
export function writeRehearsal(folder: string, server: string): string[] {
  const example = (name: string): string =>
    readFileSync(new URL(`../../../sessions/${name}`, import.meta.url), 'utf8');
  const study = ['', '[study]', 'fields = ["group", "piece", "condition"]', 'plan = "plan.csv"'];
  const files = serverFiles(join(folder, 'rig'), REHEARSED_PCS, server);
  for (const [at, pc] of REHEARSED_PCS.entries()) {
    const rig = rigSectionFor(`nats://${server}`, `rig/${pc}.credentials`, REHEARSED_PCS);
    files.set(
      join(folder, `${pc}.toml`),
      [example(`${pc}.toml`), ...rig, ...(at === 0 ? study : []), ''].join('\n'),
    );
  }
  return writeAll(files.set(join(folder, 'plan.csv'), example('study-plan.csv')));
}
