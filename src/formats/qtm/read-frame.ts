/** Reads a data frame of the binary protocol. Every count is checked against the bytes before anything is allocated. */
import { BODY_VALUES, type UnidentifiedMarker } from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { viewOf } from '../bytes.js';
import {
  COMPONENTS,
  MAX_ANALOG_CHANNELS,
  MAX_POINTS,
  type QtmAnalog,
  type QtmFrame,
  type QtmItems,
} from './protocol.js';

const FRAME_HEAD = 16;
const COMPONENT_HEAD = 8;
/** The head holds a count, a drop rate and an out-of-sync rate. */
const POINTS_HEAD = 8;
const SMPTE = 0;

const SLAB_VALUES = 1 << 13;
const NO_VALUES = new Float64Array();

/** An allocation for each array would keep the garbage collector busy, so they are cut from slabs. */
function slabCutter(): (count: number) => Float64Array {
  let [slab, used] = [NO_VALUES, 0];
  return (count) => {
    if (count === 0) return NO_VALUES;
    if (used + count > slab.length) [slab, used] = [new Float64Array(Math.max(count, SLAB_VALUES)), 0];
    return slab.subarray(used, (used += count));
  };
}

/** A history copies a frame's points but keeps its samples, which must not hold the points' slabs. */
const [newValues, newSamples] = [slabCutter(), slabCutter()];

export function checkFrame(holds: boolean, what: string): asserts holds {
  if (!holds) throw new SiempreError(`A frame from QTM is malformed: ${what}.`, 'Check what sends it.');
}

function countOf(body: DataView, head: number, itemBytes: number): number {
  checkFrame(body.byteLength >= head, 'a component is cut short');
  const count = body.getUint32(0, true);
  checkFrame(count <= MAX_POINTS && head + count * itemBytes <= body.byteLength, `it claims ${count} items`);
  return count;
}

function readItems(body: DataView, width: number, hasResidual: boolean): QtmItems {
  const count = countOf(body, POINTS_HEAD, 4 * (width + Number(hasResidual)));
  const values = newValues(count * width);
  const residuals = newValues(count).fill(NaN);
  for (let item = 0, at = POINTS_HEAD; item < count; item++) {
    const first = item * width;
    for (let value = 0; value < width; value++, at += 4) values[first + value] = body.getFloat32(at, true);
    const seen = Number.isFinite(values[first]! + values[first + 1]! + values[first + 2]!);
    if (!seen) values.fill(NaN, first, first + width);
    if (hasResidual && seen) residuals[item] = body.getFloat32(at, true);
    if (hasResidual) at += 4;
  }
  return { values, residuals };
}

function readUnidentified(body: DataView, itemBytes: number): UnidentifiedMarker[] {
  return Array.from({ length: countOf(body, POINTS_HEAD, itemBytes) }, (_, item) => {
    const at = POINTS_HEAD + item * itemBytes;
    const axis = (index: number): number => body.getFloat32(at + 4 * index, true);
    return { id: body.getUint32(at + 12, true), position: [axis(0), axis(1), axis(2)] };
  });
}

function readAnalog(body: DataView): QtmAnalog[] {
  const devices: QtmAnalog[] = [];
  let at = 4;
  const next = (): number => {
    checkFrame(at + 4 <= body.byteLength, 'its analog data is cut short');
    return body.getUint32((at += 4) - 4, true);
  };
  for (let left = countOf(body, 4, 12); left > 0; left--) {
    const [device, channels, count] = [next(), next(), next()];
    // Qualisys's own clients disagree on whether a device without samples has a sample number.
    if (count === 0 && at === body.byteLength) break;
    const firstSample = next();
    checkFrame(
      channels <= MAX_ANALOG_CHANNELS && at + 4 * channels * count <= body.byteLength,
      `it claims ${count} samples of ${channels} channels`,
    );
    if (count === 0 || channels === 0) continue;
    const samples = Array.from({ length: channels }, () => newSamples(count));
    for (const channel of samples)
      for (let sample = 0; sample < count; sample++, at += 4) channel[sample] = body.getFloat32(at, true);
    devices.push({ device, firstSample, samples });
  }
  return devices;
}

function readWord(body: DataView): number {
  for (let item = 0, count = countOf(body, 4, 12); item < count; item++) {
    if (body.getUint32(4 + 12 * item, true) === SMPTE) return body.getUint32(12 + 12 * item, true);
  }
  return 0;
}

export function readFrame(payload: Uint8Array): QtmFrame {
  checkFrame(payload.length >= FRAME_HEAD, 'it is cut short');
  const view = viewOf(payload);
  const frame: QtmFrame = {
    microseconds: view.getUint32(0, true) + view.getInt32(4, true) * 2 ** 32,
    number: view.getUint32(8, true),
    word: 0,
    unidentified: [],
    analog: [],
  };
  for (let left = view.getUint32(12, true), at = FRAME_HEAD; left > 0; left--) {
    checkFrame(at + COMPONENT_HEAD <= payload.length, 'a component is missing');
    const [size, type] = [view.getUint32(at, true), view.getUint32(at + 4, true)];
    checkFrame(size >= COMPONENT_HEAD && at + size <= payload.length, `a component claims ${size} bytes`);
    const body = viewOf(payload.subarray(at + COMPONENT_HEAD, (at += size)));
    if (type === COMPONENTS['3d'] || type === COMPONENTS['3dres'])
      frame.markers = readItems(body, 3, type === COMPONENTS['3dres']);
    else if (type === COMPONENTS['6d'] || type === COMPONENTS['6dres'])
      frame.bodies = readItems(body, BODY_VALUES, type === COMPONENTS['6dres']);
    else if (type === COMPONENTS['3dnolabels']) frame.unidentified = readUnidentified(body, 16);
    else if (type === COMPONENTS['3dnolabelsres']) frame.unidentified = readUnidentified(body, 20);
    else if (type === COMPONENTS.analog) frame.analog = readAnalog(body);
    else if (type === COMPONENTS.timecode) frame.word = readWord(body);
  }
  return frame;
}
