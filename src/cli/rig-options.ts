import type { Command } from 'commander';
import { accessOf } from '../engine/rig/access.js';
import type { Rig } from '../engine/rig/rig.js';
import { parseRigUrl } from '../engine/rig/url.js';
import { asUsage } from './options.js';

export interface RigFlags {
  credentials?: string;
  ca?: string;
}

export function withRigFlags(command: Command): Command {
  return command
    .option('--credentials <FILE>', "the operator's credentials for the rig (default: $SIEMPRE_CREDENTIALS)")
    .option('--ca <FILE>', "the certificate that signed the rig server's, for tls://");
}

export async function connectRig(
  url: string,
  { credentials = process.env.SIEMPRE_CREDENTIALS, ca }: RigFlags,
): Promise<Rig> {
  asUsage(() => parseRigUrl(url));
  const { Rig } = await import('../engine/rig/rig.js');
  return Rig.connect(accessOf({ url, credentials, ca }));
}
