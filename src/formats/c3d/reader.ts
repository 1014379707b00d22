import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionParameters,
  type MotionReader,
  type MotionTimecode,
} from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { FrameRate } from '../../timecode/rate.js';
import type { ByteSource } from '../bytes.js';
import { AnalogDecoder } from './analog.js';
import { frameValues } from './candidates.js';
import { readEvents, readLayout, readScale } from './description.js';
import { type Extent, readExtent } from './extent.js';
import { readHeader, withoutLeadingZeros, WORD_MAX } from './header.js';
import { Original } from './original.js';
import { Parameters } from './parameters.js';
import { Records } from './records.js';
import { Rotations } from './rotations.js';
import { readTimecode } from './timecode.js';

export { isC3d } from './header.js';

/** Some versions of Cortex mark a gap with this in every coordinate, and a good status. */
const CORTEX_GAP = 9_999_999;

/** With neither points nor channels, only rotations can bear out the declared count. */
function countFrames(extent: Extent, rotations: Rotations, warnings: string[]): number {
  const { frameCount } = extent;
  const { bodyCount, framesPresent } = rotations;
  if (bodyCount > 0 && framesPresent < frameCount) {
    warnings.push(
      `The file is cut: it holds the rotations of ${framesPresent} of its ${plural(frameCount, 'frame')}.`,
    );
  }
  if (frameValues(extent) > 0) return frameCount;
  return Math.min(frameCount, bodyCount > 0 ? framesPresent : WORD_MAX);
}

/** Reads any frame of a C3D file: Intel, DEC or SGI, integer or float. */
export class C3dReader implements MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly warnings: readonly string[];
  /** @internal */
  readonly parameters: MotionParameters;
  private readonly name: string;
  private readonly extent: Extent;
  private readonly scale: number;
  private readonly records: Records;
  private readonly analog: AnalogDecoder;
  private readonly rotations: Rotations;

  /** `fps` is the rate of the file's timecode, where the file gives none or a wrong one. */
  constructor(file: ByteSource, options: { readonly fps?: FrameRate } = {}) {
    const source = withoutLeadingZeros(file);
    const warnings: string[] = [];
    const header = readHeader(source, warnings);
    const parameters = new Parameters(source, header, warnings);
    const extent = readExtent(source, header, parameters, warnings);
    const facts = { header, parameters, extent };
    const { start, float, frameCount: count, firstFrame } = extent;
    const { processor } = header;
    this.name = source.name;
    this.extent = extent;
    this.records = new Records(source, { start, count, length: frameValues(extent), float, processor });
    this.rotations = new Rotations(source, header, parameters, warnings);
    this.analog = new AnalogDecoder(this.records, extent, parameters, warnings);
    this.scale = readScale(facts, warnings);
    this.layout = readLayout(source, facts, this.rotations.bodyCount, warnings);
    this.frameCount = countFrames(extent, this.rotations, warnings);
    this.events = readEvents(facts);
    this.timecode = readTimecode(parameters, { rate: this.layout.rate, firstFrame }, options.fps, warnings);
    this.warnings = warnings;
    const { layout, events, timecode, scale, analog } = this;
    const camerasAt = (index: number, point: number): number => {
      const status = this.records.values[this.records.load(index) + 4 * point + 3]!;
      return status > 0 && status <= WORD_MAX ? status >> 8 : 0;
    };
    this.parameters = new Original({
      header,
      parameters,
      layout,
      events,
      timecode,
      firstFrame,
      scale,
      analog,
      camerasAt,
    });
  }

  read(index: number, into: MotionFrame = emptyFrame(this.layout)): MotionFrame {
    if (!Number.isInteger(index) || index < 0 || index >= this.frameCount) {
      throw new SiempreError(
        `${this.name} has no frame at index ${index}.`,
        `It has ${plural(this.frameCount, 'frame')}, counted from 0.`,
      );
    }
    into.number = this.extent.firstFrame + index;
    // Time runs from frame 1 of the capture, as it does for events.
    into.seconds = (into.number - 1) / this.layout.rate;
    const start = this.records.load(index);
    this.decodePoints(start, into);
    this.analog.decode(start + 4 * this.extent.points, into.analog);
    if (this.rotations.bodyCount > 0) this.rotations.decode(index, into.bodies);
    return into;
  }

  private decodePoints(start: number, { markers, residuals }: MotionFrame): void {
    const { values } = this.records;
    const { scale } = this;
    const { points, float } = this.extent;
    const step = float ? 1 : scale;
    for (let point = 0, at = start, to = 0; point < points; point++, at += 4, to += 3) {
      const x = values[at]!;
      const y = values[at + 1]!;
      const z = values[at + 2]!;
      const status = values[at + 3]!;
      if (status < 0 || !Number.isFinite(x + y + z) || (x === CORTEX_GAP && y === x && z === x)) {
        markers[to] = markers[to + 1] = markers[to + 2] = residuals[point] = NaN;
        continue;
      }
      markers[to] = x * step;
      markers[to + 1] = y * step;
      markers[to + 2] = z * step;
      // The high byte of the status is a mask of cameras.
      residuals[point] = status <= WORD_MAX ? (status & 0xff) * scale : NaN;
    }
  }
}
