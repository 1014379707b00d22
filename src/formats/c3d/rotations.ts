/** Rigid bodies lie in the section that Theia3D introduced. Each has a column-major 4×4 matrix and a reliability. */
import { BODY_VALUES } from '../../motion/model.js';
import type { ByteSource } from '../bytes.js';
import { MAX_FRAME_BYTES, MAX_SIGNALS } from './extent.js';
import { blockStart, type Header, refusal } from './header.js';
import type { Parameters } from './parameters.js';
import { Records } from './records.js';

export const ROTATION_VALUES = 17;
const RELIABILITY = 16;
/** A body's values lie at these places in its record. */
const PLACES = [12, 13, 14, 0, 1, 2, 4, 5, 6, 8, 9, 10];

export class Rotations {
  readonly bodyCount: number;
  /** The file has room for this many whole frames. */
  readonly framesPresent: number;
  private readonly records: Records;

  constructor(source: ByteSource, header: Header, parameters: Parameters, warnings: string[]) {
    const block = parameters.count('ROTATION:DATA_START') ?? 0;
    const byRate = Math.round((parameters.number('ROTATION:RATE') ?? 0) / header.rate) || 1;
    const ratio = Math.max(1, parameters.count('ROTATION:RATIO') ?? byRate);
    this.bodyCount = block > 1 ? (parameters.count('ROTATION:USED') ?? 0) : 0;
    const length = this.bodyCount && this.bodyCount * ratio * ROTATION_VALUES;
    if (this.bodyCount > MAX_SIGNALS || 4 * length > MAX_FRAME_BYTES) {
      throw refusal(
        source,
        `it declares ${this.bodyCount} rotations, ${ratio} times a frame`,
        `The limits are ${MAX_SIGNALS} and ${MAX_FRAME_BYTES / 1e6} MB a frame; check that the file is intact.`,
      );
    }
    if (length > 0 && ratio > 1)
      warnings.push(`Rotations come ${ratio} times a frame; the first of each is read.`);
    const start = blockStart(block);
    this.framesPresent = length && Math.max(0, Math.floor((source.size - start) / (4 * length)));
    const { processor } = header;
    this.records = new Records(source, { start, count: this.framesPresent, length, float: true, processor });
  }

  decode(index: number, into: Float64Array): void {
    into.fill(NaN);
    if (index >= this.framesPresent) return;
    const { values } = this.records;
    let at = this.records.load(index);
    for (let body = 0; body < this.bodyCount; body++, at += ROTATION_VALUES) {
      if (values[at + RELIABILITY]! < 0 || Number.isNaN(values[at]! + values[at + PLACES[0]!]!)) continue;
      for (let value = 0; value < BODY_VALUES; value++)
        into[body * BODY_VALUES + value] = values[at + PLACES[value]!]!;
    }
  }
}

export function encodeRotations(bodies: Float64Array, into: Float32Array): void {
  into.fill(0);
  for (let from = 0, at = 0; at < into.length; from += BODY_VALUES, at += ROTATION_VALUES) {
    for (let value = 0; value < BODY_VALUES; value++) into[at + PLACES[value]!] = bodies[from + value] ?? NaN;
    into[at + 15] = 1;
    into[at + RELIABILITY] = Number.isNaN(into[at + PLACES[0]!]) ? -1 : 1;
  }
}
