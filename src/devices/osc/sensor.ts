/** A body sensor: one OSC address, or its simulated twin. */
import type { OscArgument, OscMessage } from '../../formats/osc/read.js';
import { bowingAt, clapAt } from '../../motion/quartet.js';
import { plural } from '../../support/text.js';
import { Pacer } from '../simulation/pacer.js';
import { smoothLab } from '../simulation/smooth-lab.js';
import type { SimulatedLab } from '../simulation/simulated-lab.js';
import { endpointText, type Endpoint } from '../network/endpoint.js';
import { OscPort, type OscListener } from './port.js';

export interface SensorMessage {
  /** All channels of the first sample, then of the next. */
  readonly values: readonly number[];
  /** Of arrival, on the monotonic clock. */
  readonly time: number;
  readonly sequence?: number | undefined;
  /** The sensor's own time, in its own unit. */
  readonly stamp?: number | undefined;
}

export interface SensorListener {
  message(message: SensorMessage): void;
  /** A message came that does not fit. `cause` continues the sentence "A message …". */
  refused(cause: string): void;
}

export interface Sensor {
  readonly description: string;
  readonly simulated: boolean;
  /** Packets on its port that were malformed, or part of a flood. */
  readonly dropped: number;
  /** An address that came lately on its port and is not its own. */
  readonly otherAddress: string | undefined;
  start(listener: SensorListener): void;
  close(): Promise<void>;
}

export interface MessageShape {
  readonly address: string;
  readonly channelCount: number;
  /** Places among the arguments: from 1, or from -1 for the last. */
  readonly sequence: number | undefined;
  readonly time: number | 'bundle' | undefined;
}

/** Some senders, such as TouchOSC and Max patches, put their numbers in text. */
function numberOf(value: OscArgument | undefined): number | undefined {
  if (typeof value === 'string')
    return value.trim() === '' || Number.isNaN(Number(value)) ? undefined : Number(value);
  return value === null ? NaN : value === undefined ? value : Number(value);
}

/** The message, or what is wrong with it. */
export function readSensorMessage(
  { args, timeTag }: OscMessage,
  shape: MessageShape,
  time: number,
): SensorMessage | string {
  const indexOf = (place: MessageShape['time']): number =>
    typeof place !== 'number' ? NaN : place > 0 ? place - 1 : args.length + place;
  const [sequenceAt, stampAt] = [indexOf(shape.sequence), indexOf(shape.time)];
  const sequence = numberOf(args[sequenceAt]);
  const stamp = shape.time === 'bundle' ? timeTag : numberOf(args[stampAt]);
  if (shape.sequence !== undefined && !Number.isInteger(sequence))
    return 'has no whole number where its sequence should be';
  if (shape.time !== undefined && !Number.isFinite(stamp)) return 'has no time where that should be';
  const values: number[] = [];
  for (let at = 0; at < args.length; at++) {
    if (at === sequenceAt || at === stampAt) continue;
    const value = numberOf(args[at]);
    if (value === undefined) return `has text as its argument ${at + 1}`;
    values.push(value);
  }
  if (values.length === 0 || values.length % shape.channelCount !== 0)
    return `has ${plural(values.length, 'value')} for ${plural(shape.channelCount, 'channel')}`;
  return { values, time, sequence, stamp };
}

/** The ports of one engine. Sensors that name the same one share it. */
export class SensorPorts {
  private readonly ports = new Map<string, { port: Promise<OscPort>; addresses: Set<string> }>();

  async open(endpoint: Endpoint, shape: MessageShape): Promise<Sensor> {
    const key = endpointText(endpoint);
    const shared = this.ports.get(key) ?? { port: OscPort.open(endpoint), addresses: new Set<string>() };
    this.ports.set(key, shared);
    shared.addresses.add(shape.address);
    const port = await shared.port;
    let listener: SensorListener | undefined;
    let otherAddress: string | undefined;
    const hear: OscListener = (messages, time) => {
      for (const message of messages) {
        if (!shared.addresses.has(message.address)) otherAddress = message.address;
        if (message.address !== shape.address) continue;
        const read = readSensorMessage(message, shape, time);
        if (typeof read === 'string') listener?.refused(read);
        else listener?.message(read);
      }
    };
    port.listeners.add(hear);
    return {
      description: `${shape.address} on ${key}`,
      simulated: false,
      get dropped() {
        return port.dropped;
      },
      get otherAddress() {
        return otherAddress;
      },
      start: (given) => (listener = given),
      async close() {
        if (port.listeners.delete(hear) && port.listeners.size === 0) await port.close();
      },
    };
  }
}

/** Each channel follows the first violin's bow a little later than the one before, and peaks at each clap. */
export function simulatedSensor(lab: SimulatedLab, channelCount: number, trueRate: number): Sensor {
  let pacer: Pacer | undefined;
  return {
    description: 'simulated sensor',
    simulated: true,
    dropped: 0,
    otherAddress: undefined,
    start(listener) {
      const secondsAt = smoothLab(lab);
      pacer = new Pacer(1 / trueRate, (_, time) => {
        const seconds = secondsAt(time);
        const valueOf = (channel: number): number =>
          0.25 * bowingAt(seconds - 0.3 * channel) + 0.75 * clapAt(seconds);
        listener.message({
          values: Array.from({ length: channelCount }, (__, channel) => valueOf(channel)),
          time,
        });
      });
    },
    close() {
      pacer?.stop();
      return Promise.resolve();
    },
  };
}
