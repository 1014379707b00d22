import type { Socket } from 'node:dgram';
import { readOsc, type OscMessage } from '../../formats/osc/read.js';
import { attempt } from '../../support/errors.js';
import type { Endpoint } from '../network/endpoint.js';
import { floodGate } from '../network/rate-limit.js';
import { bindUdp, closeUdp } from '../network/udp.js';
import { systemTime } from '../time.js';

/** `time` is that of arrival, on the monotonic clock, and `from` the sender's address. */
export type OscListener = (messages: readonly OscMessage[], time: number, from: string) => void;

/**
 * This many senders get a flood gate each, so that one that floods does not shut out the rest. Later ones share
 * one.
 */
const MAX_SENDERS = 64;

/** Receives OSC on a UDP port, for any number of listeners. */
export class OscPort {
  /** Counts the packets that were malformed, or part of a flood. */
  dropped = 0;
  readonly listeners = new Set<OscListener>();
  private readonly gates = new Map<string, ReturnType<typeof floodGate>>();

  static async open(endpoint: Endpoint): Promise<OscPort> {
    return new OscPort(await bindUdp(endpoint));
  }

  private constructor(private readonly socket: Socket) {
    socket.on('message', (bytes, { address, port }) => {
      const time = systemTime.now();
      const passes = this.gateOf(`${address} ${port}`)(bytes.length, time);
      const messages = passes ? attempt(() => readOsc(bytes)) : undefined;
      if (!messages) this.dropped++;
      else for (const listener of this.listeners) listener(messages, time, address);
    });
  }

  close(): Promise<void> {
    return closeUdp(this.socket);
  }

  private gateOf(sender: string): ReturnType<typeof floodGate> {
    const key = this.gates.has(sender) || this.gates.size < MAX_SENDERS ? sender : '';
    let gate = this.gates.get(key);
    if (!gate) this.gates.set(key, (gate = floodGate()));
    return gate;
  }
}
