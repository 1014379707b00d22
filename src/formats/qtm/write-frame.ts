/** Writes a frame as QTM would, in either protocol. Both lay a component's items out alike. */
import { eulerAngles } from '../../motion/euler.js';
import { BODY_VALUES } from '../../motion/model.js';
import { viewOf } from '../bytes.js';
import { writeOscBundles, type OutgoingOsc } from '../osc/write.js';
import { PACKET_TYPES, writePacket } from './packets.js';
import { COMPONENTS, VERSIONS, type Component, type QtmFrame, type QtmItems } from './protocol.js';

interface Item {
  readonly types: string;
  readonly values: ArrayLike<number>;
}

const WITHOUT_SUBFRAME = 2 ** 22 - 1;
const WITHOUT_VALID_BIT = 2 ** 31 - 1;

function labelledItems(items: QtmItems | undefined, width: number, component: Component): Item[] {
  const [hasResidual, hasAngles] = [component.endsWith('res'), component.includes('euler')];
  const types = 'f'.repeat((hasAngles ? 6 : width) + Number(hasResidual));
  const all: Item[] = [];
  items?.residuals.forEach((residual, item) => {
    let values: number[] = [];
    for (let at = item * width; values.length < width; at++) values.push(items.values[at]!);
    if (hasAngles) values = [...values.slice(0, 3), ...eulerAngles(values.slice(3))];
    if (hasResidual) values.push(Number.isNaN(residual) && !Number.isNaN(values[0]) ? 0 : residual);
    all.push({ types, values });
  });
  return all;
}

function itemsOf(frame: QtmFrame, component: Component): Item[] {
  if (component.startsWith('3dnolabels')) {
    const types = component.endsWith('res') ? 'fffif' : 'fffi';
    return frame.unidentified.map(({ id, position }) => ({
      types,
      values: [...position, id, 0].slice(0, types.length),
    }));
  }
  if (component.startsWith('3d')) return labelledItems(frame.markers, 3, component);
  if (component.startsWith('6d')) return labelledItems(frame.bodies, BODY_VALUES, component);
  if (component === 'timecode') return frame.word === 0 ? [] : [{ types: 'iii', values: [0, 0, frame.word] }];
  return frame.analog.map(({ device, firstSample, samples }) => {
    const single = component === 'analogsingle';
    const head = [device, samples.length, ...(single ? [] : [samples[0]?.length ?? 0, firstSample])];
    const values = samples.flatMap((channel) => (single ? [channel.at(-1) ?? NaN] : [...channel]));
    return { types: 'i'.repeat(head.length) + 'f'.repeat(values.length), values: [...head, ...values] };
  });
}

function binaryComponent(component: Component, items: readonly Item[]): Uint8Array {
  const head = /^\dd/.test(component) ? 16 : 12;
  const bytes = new Uint8Array(items.reduce((size, { types }) => size + 4 * types.length, head));
  const view = viewOf(bytes);
  [bytes.length, COMPONENTS[component], items.length].forEach((value, at) =>
    view.setUint32(4 * at, value, true),
  );
  let at = head;
  for (const { types, values } of items) {
    for (let index = 0; index < types.length; index++, at += 4) {
      const value = values[index]!;
      if (types[index] === 'i') view.setInt32(at, value, true);
      // QTM's gap is the NaN with every bit set.
      else if (Number.isNaN(value)) view.setInt32(at, -1);
      else view.setFloat32(at, value, true);
    }
  }
  return bytes;
}

/** `version` is the protocol's minor number. */
export function writeBinaryFrame(
  frame: QtmFrame,
  components: readonly Component[],
  version: number,
): Uint8Array {
  const word = frame.word & (version < VERSIONS.subframes ? WITHOUT_SUBFRAME : WITHOUT_VALID_BIT);
  const parts = components.flatMap((component) => {
    const items = itemsOf({ ...frame, word }, component);
    return items.length > 0 || /^\dd/.test(component) ? [binaryComponent(component, items)] : [];
  });
  const head = new Uint8Array(16);
  viewOf(head).setBigInt64(0, BigInt(frame.microseconds), true);
  viewOf(head).setUint32(8, frame.number, true);
  viewOf(head).setUint32(12, parts.length, true);
  return writePacket(PACKET_TYPES.frame, head, ...parts);
}

function oscMessages(frame: QtmFrame, component: Component): OutgoingOsc[] {
  // The word travels in the header.
  if (component === 'timecode') return [];
  const address = `/qtm/${component.replace(/no|labels|euler|res|single/g, '_$&')}`;
  const items = itemsOf(frame, component);
  if (/^(3d(res)?$|6d)/.test(component)) {
    const names = (component.startsWith('3d') ? frame.markers : frame.bodies)?.names ?? [];
    return items.map(({ types, values }, at) => ({
      address: `${address}/${names[at] ?? ''}`,
      types,
      values,
    }));
  }
  const types = `i${items.map((item) => item.types).join('')}`;
  return [{ address, types, values: [items.length, ...items.flatMap(({ values }) => Array.from(values))] }];
}

/** Returns one bundle, or several with the same header for a frame that is larger than a datagram. */
export function writeOscFrame(frame: QtmFrame, components: readonly Component[]): Uint8Array[] {
  const { microseconds, word, number } = frame;
  const parts = components
    .map((component) => oscMessages(frame, component))
    .filter(({ length }) => length > 0);
  const values = [Math.floor(microseconds / 2 ** 32), microseconds | 0, word, number, 0, 0, parts.length];
  return writeOscBundles({ address: '/qtm/data', types: 'iiiiiii', values }, parts.flat());
}
