import type { Channel } from '../../motion/model.js';
import { elementsAt, parseXml, textAt, type XmlElement } from '../xml.js';
import { MAX_ANALOG_CHANNELS, MAX_POINTS } from './protocol.js';

export interface AnalogDevice {
  readonly id: number;
  readonly channels: readonly Channel[];
}

/** These come from QTM's answers to `GetParameters`. Each is absent where QTM left its section out. */
export interface QtmParameters {
  /** The cameras take this many frames a second. */
  rate?: number;
  /** `fps` is given also while timecode is off. */
  smpte?: { readonly enabled: boolean; readonly fps: number | undefined };
  markers?: readonly string[];
  bones?: readonly (readonly [string, string])[];
  bodies?: readonly { readonly name: string; readonly enabled: boolean }[];
  devices?: readonly AnalogDevice[];
}

/** These rates are in Hz, and above anything that QTM offers. */
export const FASTEST_CAMERA = 10_000;
const FASTEST_ANALOG = 100_000;

function rateAt(parent: XmlElement, most: number): number | undefined {
  const rate = Number(textAt(parent, 'Frequency'));
  return rate >= 1 && rate <= most ? rate : undefined;
}

function readDevices(analog: XmlElement): AnalogDevice[] {
  let room = MAX_ANALOG_CHANNELS;
  return elementsAt(analog, 'Device').flatMap((device) => {
    const rate = rateAt(device, FASTEST_ANALOG);
    const listed = elementsAt(device, 'Channel');
    if (rate === undefined || listed.length === 0 || (room -= listed.length) < 0) return [];
    const channels = listed.map((channel) => ({
      name: textAt(channel, 'Label') ?? '',
      unit: textAt(channel, 'Unit') ?? '',
      rate,
    }));
    return [{ id: Number(textAt(device, 'Device_ID')), channels }];
  });
}

export function readParameters(xml: string): QtmParameters {
  const root = parseXml(xml, "QTM's list of parameters");
  const parameters: QtmParameters = {};
  const some = (parent: XmlElement, ...path: string[]): XmlElement[] =>
    elementsAt(parent, ...path).slice(0, MAX_POINTS);
  for (const general of elementsAt(root, 'General')) {
    parameters.rate = rateAt(general, FASTEST_CAMERA);
    for (const stamp of elementsAt(general, 'External_Timestamp')) {
      const isSmpte = textAt(stamp, 'Type')?.toUpperCase() === 'SMPTE';
      const enabled = isSmpte && textAt(stamp, 'Enabled')?.toLowerCase() === 'true';
      parameters.smpte = { enabled, fps: isSmpte ? rateAt(stamp, 32) : undefined };
    }
  }
  for (const points of elementsAt(root, 'The_3D')) {
    parameters.markers = some(points, 'Label').map((label) => textAt(label, 'Name') ?? '');
    parameters.bones = some(points, 'Bones', 'Bone').map(
      ({ attributes }) => [attributes.get('From') ?? '', attributes.get('To') ?? ''] as const,
    );
  }
  for (const bodies of elementsAt(root, 'The_6D')) {
    parameters.bodies = some(bodies, 'Body').map((body) => ({
      name: textAt(body, 'Name') ?? '',
      enabled: textAt(body, 'Enabled')?.toLowerCase() !== 'false',
    }));
  }
  for (const analog of elementsAt(root, 'Analog')) parameters.devices = readDevices(analog);
  return parameters;
}
