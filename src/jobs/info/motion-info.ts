import type { MotionFile } from '../../devices/media/motion-file.js';
import {
  BODY_VALUES,
  emptyFrame,
  type MotionEvent,
  type MotionReader,
  type Quantity,
} from '../../motion/model.js';
import { timecodeSecondsAt } from '../../motion/position.js';
import { labelAt } from '../../timecode/timecode.js';

/** Null stands for what the file does not say. */
export interface MotionInfo {
  readonly kind: 'motion';
  readonly frames: number;
  readonly firstFrame: number | null;
  readonly rate: number;
  readonly units: string | null;
  readonly markers: readonly string[];
  /** These markers are no positions. It is left out where there are none. */
  readonly quantities?: readonly Quantity[] | undefined;
  readonly bodies: readonly string[];
  readonly channels: readonly string[];
  /** This many marker and body samples are gaps. */
  readonly missing: number;
  readonly events: readonly MotionEvent[];
  readonly fps: string | null;
  readonly startTimecode: string | null;
  readonly warnings: readonly string[];
}

export interface FrameInfo {
  readonly index: number;
  readonly frame: number;
  readonly seconds: number;
  readonly timecode: string | null;
  readonly markers: (number[] | null)[];
  readonly bodies: ({ position: number[]; rotation: number[] } | null)[];
  readonly analog: number[][];
}

/** Reads every frame, so a fault anywhere in the file shows. `onProgress` gets a share from 0 to 1. */
export function describeMotion(file: MotionFile, onProgress?: (share: number) => void): MotionInfo {
  const { layout, timecode } = file;
  const frames = file.countFrames();
  const frame = emptyFrame(layout);
  const { markers, bodies } = frame;
  let missing = 0;
  let previous = NaN;
  let breaks = 0;
  for (let index = 0; index < frames; index++) {
    file.read(index, frame);
    for (let at = 0; at < markers.length; at += 3) if (Number.isNaN(markers[at])) missing++;
    for (let at = 0; at < bodies.length; at += BODY_VALUES) if (Number.isNaN(bodies[at])) missing++;
    if (index > 0 && frame.number !== previous + 1) breaks++;
    previous = frame.number;
    if (index % 256 === 0) onProgress?.(index / frames);
  }
  const uneven = `The frame numbers skip, repeat or go back ${breaks === 1 ? 'once' : `${breaks} times`}.`;
  return {
    kind: 'motion',
    frames,
    firstFrame: frames > 0 ? file.read(0, frame).number : null,
    rate: layout.rate,
    units: layout.units,
    markers: layout.markers,
    quantities: layout.quantities,
    bodies: layout.bodies,
    channels: layout.channels.map(({ name }) => name),
    missing,
    events: file.events,
    fps: timecode?.rate.name ?? null,
    startTimecode: timecode ? labelAt(timecode.start, timecode.rate) : null,
    warnings: breaks > 0 ? [...file.warnings, uneven] : file.warnings,
  };
}

export function timecodeLabelAt(reader: MotionReader, index: number): string | null {
  const seconds = timecodeSecondsAt(reader, index);
  return reader.timecode && seconds !== undefined ? labelAt(seconds, reader.timecode.rate) : null;
}

export function describeFrame(reader: MotionReader, index: number): FrameInfo {
  const { number, seconds, markers, bodies, analog } = reader.read(index);
  const part = (values: Float64Array, at: number, size: number): number[] | null =>
    Number.isNaN(values[at * size]) ? null : [...values.subarray(at * size, (at + 1) * size)];
  return {
    index,
    frame: number,
    seconds,
    timecode: timecodeLabelAt(reader, index),
    markers: reader.layout.markers.map((_, marker) => part(markers, marker, 3)),
    bodies: reader.layout.bodies.map((_, body) => {
      const values = part(bodies, body, BODY_VALUES);
      return values && { position: values.slice(0, 3), rotation: values.slice(3) };
    }),
    analog: analog.map((samples) => [...samples]),
  };
}
