import { randomBytes } from 'node:crypto';
import { operatorKeyOf, type Credentials } from './access.js';
import { SUBJECT, token } from './messages.js';

export const OPERATOR = 'operator';

export interface RigFiles {
  readonly config: string;
  /** The credentials are keyed by each PC's name, and by `OPERATOR`. */
  readonly credentials: ReadonlyMap<string, Credentials>;
}

/** Makes a nats-server configuration in which only the operator commands, and each PC speaks for itself alone. */
export function rigFiles(pcs: readonly string[], listen: string): RigFiles {
  const secret = (): string => randomBytes(24).toString('hex');
  const operator = { user: OPERATOR, password: secret() };
  const operatorKey = operatorKeyOf(operator.password);
  const members = pcs.map(
    (pc) => [pc, { user: `pc-${token(pc)}`, password: secret(), operatorKey }] as const,
  );
  const account = ({ user, password }: Credentials, publish: string[], subscribe: string[]): string =>
    [
      `    { user: ${JSON.stringify(user)}, password: "${password}", permissions: {`,
      `        publish: ${JSON.stringify(publish)}`,
      `        subscribe: ${JSON.stringify(subscribe)} } }`,
    ].join('\n');
  const accounts = members.map(([pc, credentials]) =>
    account(
      credentials,
      [SUBJECT.from(token(pc), '>')],
      [SUBJECT.all, SUBJECT.to(token(pc)), SUBJECT.from('*', 'relay'), SUBJECT.from('*', 'status')],
    ),
  );
  const config = `# Start with: nats-server -c nats-server.conf
# It holds every password, so keep it on the server alone.
listen: ${JSON.stringify(listen)}

# tls { cert_file: "server.pem", key_file: "server.key" }

authorization {
  users: [
${[account(operator, ['siempre.>'], ['siempre.>']), ...accounts].join('\n')}
  ]
}
`;
  return { config, credentials: new Map<string, Credentials>([[OPERATOR, operator], ...members]) };
}
