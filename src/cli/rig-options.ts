import type { Command } from 'commander';
import { parseRigUrl } from '../devices/nats/url.js';
import type { Rig } from '../rig/rig.js';
import { asUsage } from '../support/errors.js';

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
  const [{ Rig }, { accessOf }] = await Promise.all([import('../rig/rig.js'), import('../rig/access.js')]);
  return Rig.connect(accessOf({ url, credentials, ca }));
}
