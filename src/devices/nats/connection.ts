import { setTimeout } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { attempt, messageOf, SiempreError } from '../../support/errors.js';
import { systemTime } from '../time.js';

export interface NatsAccess {
  /** The server is given as `host:port`. It holds no secret, so messages may show it. */
  readonly server: string;
  readonly user?: string;
  readonly password?: string;
  readonly tls: boolean;
  /** This file holds the certificate of the authority that signed the server's, where the system does not know it. */
  readonly caFile?: string;
}

export interface NatsListener {
  readonly subjects: readonly string[];
  /** `value` is whatever JSON came, and has yet to be checked. */
  message(subject: string, value: unknown): void;
  connected(): void;
}

/** Two pings may go unanswered, so a dead link shows within three of these intervals. */
const PING_MILLISECONDS = 700;
const RETRY_MILLISECONDS = 400;
const CONNECT_TIMEOUT_MILLISECONDS = 3000;

/**
 * Keeps up a connection to a NATS server. It does its own reconnecting, because the client's would send what was
 * published during an outage once that is over, when it is stale.
 */
class Nats {
  /** This says why there is no connection, and is undefined while there is one. */
  failure: SiempreError | undefined;
  /** This turns true once the server has refused something that we published. */
  denied = false;
  /** Resolves once the first attempt has succeeded or failed. */
  readonly tried: Promise<void>;
  private connection: NatsConnection | undefined;
  private readonly closing = new AbortController();
  private readonly running: Promise<void>;

  constructor(
    private readonly access: NatsAccess,
    private readonly listener: NatsListener,
  ) {
    let tried = (): void => undefined;
    this.tried = new Promise((resolve) => (tried = resolve));
    this.running = this.run(tried);
  }

  get connected(): boolean {
    return this.connection !== undefined;
  }

  /** Returns false if there is no connection, or the message is larger than the server takes. */
  publish(subject: string, value: unknown): boolean {
    try {
      this.connection?.publish(subject, JSON.stringify(value));
      return this.connected;
    } catch {
      return false;
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    const { connection } = this;
    if (connection)
      await systemTime.within(
        0.5,
        connection.flush().catch(() => undefined),
      );
    await connection?.close();
    await systemTime.within(0.5, this.running);
  }

  private async run(tried: () => void): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      try {
        const connection = await this.open();
        tried();
        this.failure = this.explain((await connection.closed()) ?? 'the link was lost');
      } catch (error) {
        this.failure = this.explain(error);
      }
      this.connection = undefined;
      tried();
      await setTimeout(RETRY_MILLISECONDS, undefined, { signal }).catch(() => undefined);
    }
  }

  private async open(): Promise<NatsConnection> {
    const { server, user, password, tls, caFile } = this.access;
    const connection = await connect({
      servers: server,
      user,
      pass: password,
      tls: tls ? { ...(caFile && { caFile }) } : undefined,
      reconnect: false,
      ignoreClusterUpdates: true,
      timeout: CONNECT_TIMEOUT_MILLISECONDS,
      pingInterval: PING_MILLISECONDS,
      maxPingOut: 2,
    });
    if (this.closing.signal.aborted) return connection.close().then(() => connection);
    for (const subject of this.listener.subjects) {
      connection.subscribe(subject, {
        callback: (error, message) => {
          if (!error)
            this.listener.message(
              message.subject,
              attempt((): unknown => JSON.parse(message.string())),
            );
        },
      });
    }
    void this.watchRefusals(connection);
    [this.connection, this.failure] = [connection, undefined];
    this.listener.connected();
    return connection;
  }

  private async watchRefusals(connection: NatsConnection): Promise<void> {
    for await (const status of connection.status()) {
      if (status.type === 'error' && /violation for publish/i.test(status.error.message)) this.denied = true;
    }
  }

  private explain(error: unknown): SiempreError {
    const { server, user } = this.access;
    const cause = messageOf(error).replace(/\.$/, '');
    if (/authori[sz]ation|authentication/i.test(cause)) {
      const who = user === undefined ? 'a client without credentials' : 'these credentials';
      return new SiempreError(
        `The rig's server at ${server} refuses ${who}.`,
        'Use a credentials file that "siempre init --rig" wrote for it.',
      );
    }
    const remedy = /certificate|tls|ssl/i.test(cause)
      ? "Check that the URL starts with tls://, and the authority's certificate."
      : 'Check that nats-server runs there, and the network.';
    return new SiempreError(`There is no link to the rig's server at ${server}: ${cause}.`, remedy);
  }
}

export type NatsLink = Pick<Nats, keyof Nats>;

/** The rig is handed this, so that tests can run it on a simulated network. */
export function connectNats(access: NatsAccess, listener: NatsListener): NatsLink {
  return new Nats(access, listener);
}
