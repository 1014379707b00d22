import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SiempreError } from '../../support/errors.js';
import { GST_LAUNCH, isInstalled } from '../programs/program.js';
import { deckLinkInputs, lastingNameOf } from './decklink/inputs.js';
import { listCameras } from './v4l2/cameras.js';

export interface FoundVideo {
  readonly device: string;
  readonly description: string;
  /** A session may also call it this. */
  readonly alias?: string | undefined;
}

/** Opens none of them, so it is safe beside a running take. `root` holds `dev` and `sys`. */
export async function listVideoDevices(root = '/'): Promise<{ video: FoundVideo[]; warnings: string[] }> {
  if (!isInstalled(GST_LAUNCH)) return { video: [], warnings: [] };
  const warnings: string[] = [];
  const inputs = await deckLinkInputs().catch((error: unknown) => {
    if (!(error instanceof SiempreError)) throw error;
    // Only a PC with a card needs the driver and the plug-in.
    if (existsSync(join(root, 'dev/blackmagic'))) warnings.push(error.message);
    return [];
  });
  const cards = inputs.map((input) => ({
    device: `decklink:${input.number}`,
    description: 'Blackmagic DeckLink',
    alias: input.id === undefined ? undefined : lastingNameOf(input),
  }));
  const cameras = (await listCameras(root)).map(({ node, lastingPath, model }) => ({
    device: `v4l2:${lastingPath}`,
    description: model,
    alias: node === lastingPath ? undefined : `v4l2:${node}`,
  }));
  return { video: [...cards, ...cameras], warnings };
}
