/** A body sensor is one OSC address, or its simulated twin. */
import type { OscArgument, OscMessage } from '../../formats/osc/read.js';
import { bowingAt, clapAt } from '../../motion/quartet.js';
import { plural, quoted } from '../../support/text.js';
import type { DeviceContext } from '../input/protocol.js';
import type { SignalDevice, SignalLayout, SignalMessage } from '../input/signal.js';
import { endpointText, parseEndpoint } from '../network/endpoint.js';
import { Pacer } from '../simulation/pacer.js';
import { parseSimulated, type SimulatedLab } from '../simulation/simulated-lab.js';
import { smoothLab } from '../simulation/smooth-lab.js';
import { systemTime } from '../time.js';
import { OscPort, type OscListener } from './port.js';
import type { OscSection } from './section.js';

/** A message that did not fit is an alarm for this long. */
const MISFIT_SECONDS = 1.5;
const SECONDS_IN = { s: 1, ms: 1e-3, us: 1e-6 };

export interface MessageShape {
  readonly address: string;
  readonly channelCount: number;
  /** These are places among the arguments, counted from 1, or from -1 for the last. */
  readonly sequence: number | undefined;
  readonly time: number | 'bundle' | undefined;
}

/** Some senders, such as TouchOSC and Max patches, put their numbers in text. */
function numberOf(value: OscArgument | undefined): number | undefined {
  if (typeof value === 'string')
    return value.trim() === '' || Number.isNaN(Number(value)) ? undefined : Number(value);
  return value === null ? NaN : value === undefined ? value : Number(value);
}

/** Returns the message, or what is wrong with it. */
export function readSensorMessage(
  { args, timeTag }: OscMessage,
  shape: MessageShape,
  time: number,
): SignalMessage | string {
  const indexOf = (place: MessageShape['time']): number =>
    typeof place !== 'number' ? NaN : place > 0 ? place - 1 : args.length + place;
  const [sequenceAt, stampAt] = [indexOf(shape.sequence), indexOf(shape.time)];
  const sequence = numberOf(args[sequenceAt]);
  const stamp = shape.time === 'bundle' ? timeTag : numberOf(args[stampAt]);
  if (shape.sequence !== undefined && !Number.isInteger(sequence))
    return 'has no whole number where its sequence should be';
  if (shape.time !== undefined && !Number.isFinite(stamp)) return 'has no time where that should be';
  // A history keeps the values for seconds, and an array that grows by itself takes up to twice the room.
  const values = new Array<number>(
    args.length - Number(sequenceAt in args) - Number(stampAt in args && stampAt !== sequenceAt),
  );
  for (let at = 0, count = 0; at < args.length; at++) {
    if (at === sequenceAt || at === stampAt) continue;
    const argument = args[at];
    const value = typeof argument === 'number' ? argument : numberOf(argument);
    if (value === undefined) return `has text as its argument ${at + 1}`;
    values[count++] = value;
  }
  if (values.length === 0 || values.length % shape.channelCount !== 0)
    return `has ${plural(values.length, 'value')} for ${plural(shape.channelCount, 'channel')}`;
  return { values, time, sequence, stamp };
}

/** Sensors that name the same port share it, until the last of them is closed. */
const ports = new Map<string, { port: Promise<OscPort>; addresses: Set<string> }>();

export async function openSensor(section: OscSection, { lab }: DeviceContext): Promise<SignalDevice> {
  const { listen, address = '', channels, rate, sequence, time, time_unit = 's' } = section;
  const layout = {
    channels,
    rate,
    hasSequence: sequence !== undefined,
    stampSeconds: time === undefined ? time : SECONDS_IN[time_unit],
  };
  const simulated = parseSimulated(listen);
  if (simulated) return simulatedSensor(lab, layout, rate * (1 + simulated.drift));
  const key = endpointText(parseEndpoint(listen));
  const shared = ports.get(key) ?? {
    port: OscPort.open(parseEndpoint(listen)),
    addresses: new Set<string>(),
  };
  ports.set(key, shared);
  shared.addresses.add(address);
  const port = await shared.port.catch((error: unknown) => {
    ports.delete(key);
    throw error;
  });
  const shape = { address, channelCount: channels.length, sequence, time };
  let deliver: ((message: SignalMessage) => void) | undefined;
  let otherAddress: string | undefined;
  let hasHeard = false;
  let misfit = { count: 0, cause: '', arrival: -Infinity };
  const hear: OscListener = (messages, arrival) => {
    for (const message of messages) {
      if (!shared.addresses.has(message.address)) otherAddress = message.address;
      if (message.address !== address || !deliver) continue;
      const read = readSensorMessage(message, shape, arrival);
      if (typeof read === 'string') misfit = { count: misfit.count + 1, cause: read, arrival };
      else deliver(read);
      hasHeard ||= typeof read !== 'string';
    }
  };
  port.listeners.add(hear);
  return {
    stream: 'signal',
    layout,
    description: `${address} on ${key}`,
    simulated: false,
    get dropped() {
      return port.dropped;
    },
    get condition() {
      if (systemTime.now() - misfit.arrival > MISFIT_SECONDS) return undefined;
      const text = `A message on ${address} ${misfit.cause}; ${misfit.count} dropped so far. Correct channels, sequence or time in the session.`;
      return { kind: 'misfit', trouble: 'messages do not fit', text };
    },
    get remedies() {
      const silent =
        !hasHeard && otherAddress
          ? `${quoted(otherAddress)} comes there; is the address right?`
          : `Is the sensor on, and sending to ${listen}?`;
      return { silent, dropped: `Check what sends to ${listen}.` };
    },
    start: (listener) => (deliver = (message) => listener.message(message)),
    async close() {
      if (port.listeners.delete(hear) && port.listeners.size === 0 && ports.delete(key)) await port.close();
    },
  };
}

/** Each channel follows the first violin's bow a little later than the one before, and peaks at each clap. */
function simulatedSensor(lab: SimulatedLab, layout: SignalLayout, trueRate: number): SignalDevice {
  let pacer: Pacer | undefined;
  return {
    stream: 'signal',
    layout,
    description: 'simulated sensor',
    simulated: true,
    start(listener) {
      const secondsAt = smoothLab(lab);
      pacer = new Pacer(lab.time, 1 / trueRate, (_, time) => {
        const seconds = secondsAt(time);
        const valueOf = (channel: number): number =>
          0.25 * bowingAt(seconds - 0.3 * channel) + 0.75 * clapAt(seconds);
        listener.message({ values: layout.channels.map((__, channel) => valueOf(channel)), time });
      });
    },
    close: () => pacer?.stop(),
  };
}
