/**
 * Credentials say who we are on the rig, and whose orders count. PCs pass orders on to one that missed them, and a
 * capture PC must not be able to command another, so the operator signs each order. The signing key is derived
 * from the operator's password; capture PCs hold its public half.
 */
import { createHash, createPrivateKey, createPublicKey, sign, verify, type KeyObject } from 'node:crypto';
import { z } from 'zod';
import { readingFile } from '../devices/files.js';
import type { NatsAccess } from '../devices/nats/connection.js';
import { parseRigUrl } from '../devices/nats/url.js';
import type { RigSection } from '../engine/session/rig-section.js';
import { readBytes } from '../formats/bytes.js';
import { decodeText } from '../formats/text/decode.js';
import { SiempreError } from '../support/errors.js';

const credentialsSchema = z.object({
  user: z.string(),
  password: z.string(),
  operatorKey: z
    .string()
    .regex(/^[\w-]{43}$/)
    .optional(),
});

export type Credentials = z.infer<typeof credentialsSchema>;
export type RigAccess = NatsAccess & { readonly operatorKey?: string };

/** These bytes come before an Ed25519 seed in PKCS #8. */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

export function accessOf({
  url,
  credentials,
  ca,
}: Pick<RigSection, 'url' | 'credentials' | 'ca'>): RigAccess {
  const access = parseRigUrl(url);
  return {
    ...access,
    ...(credentials && readCredentials(credentials)),
    caFile: ca,
    tls: access.tls || ca !== undefined,
  };
}

function readCredentials(path: string): Credentials {
  const text = readingFile(path, (source) => decodeText(readBytes(source, 0, 4096)));
  try {
    return credentialsSchema.parse(JSON.parse(text));
  } catch {
    throw new SiempreError(`${path} is not a credentials file.`, 'Use one that "siempre init --rig" wrote.');
  }
}

function signingKey(password: string): KeyObject {
  const seed = createHash('sha256').update(`siempre orders\n${password}`).digest();
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: 'der', type: 'pkcs8' });
}

export function operatorKeyOf(password: string): string {
  return createPublicKey(signingKey(password)).export({ format: 'jwk' }).x ?? '';
}

export function signatureOf(body: string, { password }: RigAccess): string | undefined {
  return password === undefined
    ? undefined
    : sign(null, Buffer.from(body), signingKey(password)).toString('base64url');
}

/**
 * Tells whether an order that another PC passed on is the operator's. On a server without accounts anyone may
 * command anyway. Without a key, only a PC that shares the operator's password can tell.
 */
export function isSignedByOperator(body: string, signature: string | undefined, access: RigAccess): boolean {
  if (access.password === undefined) return true;
  try {
    const x = access.operatorKey ?? operatorKeyOf(access.password);
    const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
    return verify(null, Buffer.from(body), key, Buffer.from(signature ?? '', 'base64url'));
  } catch {
    return false;
  }
}
