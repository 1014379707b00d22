import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compareNames, printable } from '../../support/text.js';
import { GST_LAUNCH, isInstalled } from '../programs/program.js';

interface FoundCamera {
  device: string;
  description: string;
}

const entriesOf = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** The driver makes one node for each input: `io0`, or `dv0` on older cards. */
async function deckLinks(root: string): Promise<FoundCamera[]> {
  const nodes = (await entriesOf(join(root, 'dev/blackmagic'))).filter((name) => /^(io|dv)\d+$/.test(name));
  return nodes.map((_, index) => ({ device: `decklink:${index}`, description: 'Blackmagic DeckLink' }));
}

async function cameras(root: string): Promise<FoundCamera[]> {
  const folder = join(root, 'sys/class/video4linux');
  const nodes = (await entriesOf(folder)).filter((name) => /^video\d+$/.test(name));
  const found: FoundCamera[] = [];
  for (const node of nodes.sort(compareNames)) {
    const read = (file: string): Promise<string> =>
      readFile(join(folder, node, file), 'utf8').catch(() => '');
    // A camera's later nodes carry its metadata.
    if (Number(await read('index')) > 0) continue;
    found.push({ device: `v4l2:/dev/${node}`, description: printable(await read('name')).trim() });
  }
  return found;
}

/** Opens none of them, so it is safe beside a running take. `root` holds `dev` and `sys`. */
export async function listVideoDevices(root = '/'): Promise<FoundCamera[]> {
  return isInstalled(GST_LAUNCH) ? [...(await deckLinks(root)), ...(await cameras(root))] : [];
}
