/** Finds the V4L2 cameras, and names for them that outlast replugging. */
import { readdir, readFile, readlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { compareNames, printable } from '../../../support/text.js';

/** The path has only the characters that udev leaves in a name, none of which means anything to gst-launch. */
export const V4L2_NAME = /^v4l2:(\/[\p{L}\p{N}_/.:+@#=-]+)$/u;

export interface Camera {
  /** The kernel numbers the nodes in the order in which they are plugged in. */
  readonly node: string;
  readonly lastingPath: string;
  readonly model: string;
}

const entriesOf = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);

/** Gives each node's first link in one of udev's folders. */
async function linksIn(root: string, folder: string): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  for (const name of (await entriesOf(join(root, folder))).sort().reverse()) {
    const node = await readlink(join(root, folder, name)).catch(() => '');
    if (V4L2_NAME.test(`v4l2:/${name}`)) links.set(`/dev/${basename(node)}`, join(folder, name));
  }
  return links;
}

/** Opens none of them, so it is safe beside a running take. `root` holds `dev` and `sys`. */
export async function listCameras(root = '/'): Promise<Camera[]> {
  const folder = join(root, 'sys/class/video4linux');
  const nodes = (await entriesOf(folder)).filter((name) => /^video\d+$/.test(name));
  const found: Omit<Camera, 'lastingPath'>[] = [];
  for (const node of nodes.sort(compareNames)) {
    const read = (file: string): Promise<string> =>
      readFile(join(folder, node, file), 'utf8').catch(() => '');
    // A camera's later nodes carry its metadata.
    if (Number(await read('index')) > 0) continue;
    found.push({ node: `/dev/${node}`, model: printable(await read('name')).trim() });
  }
  const [byId, byPort] = [await linksIn(root, '/dev/v4l/by-id'), await linksIn(root, '/dev/v4l/by-path')];
  return found.map(({ node, model }) => {
    // Twins without serial numbers share one link by id, which leads to whichever came last.
    const isUnique = found.every((other) => other.model !== model || byId.has(other.node));
    return { node, model, lastingPath: (isUnique ? byId.get(node) : undefined) ?? byPort.get(node) ?? node };
  });
}
