import type { FrameRate } from '../../timecode/rate.js';

/** These columns say when a row is. Each is absent where the file has none. */
export interface ClockColumns {
  frame?: number;
  /** Where a frame has several rows, this counts them from 0. */
  subframe?: number;
  time?: number;
  smpte?: number;
  /** Only our CSV has the exact timecode in seconds, and states `rate` and `fps` in its headings. */
  timecodeSeconds?: number;
  rate?: number;
  fps?: FrameRate;
}

export interface MarkerColumns {
  readonly label: string;
  readonly position: readonly number[];
}

export interface BodyColumns extends MarkerColumns {
  /** There are nine columns for a matrix, four for a quaternion as x, y, z, w, or three for angles in degrees. */
  readonly rotation: readonly number[];
  /** The angles turn about these of the body's own axes in turn, such as `XYZ`. */
  readonly axes?: string;
  readonly residual?: number;
}

export interface ChannelColumn {
  readonly name: string;
  readonly unit: string;
  readonly column: number;
}

/** This says where each value stands in a row. Columns count from 0. */
export interface Columns {
  readonly clock: ClockColumns;
  readonly markers: readonly MarkerColumns[];
  readonly bodies: readonly BodyColumns[];
  readonly channels: readonly ChannelColumn[];
  /** The positions have these units, where the headings say. */
  readonly units?: string;
  /** This counts the headings, where columns that are not read may follow those that are. */
  readonly width?: number;
}

export const NO_VALUES = { markers: [], bodies: [], channels: [] } as const;

export function run(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, offset) => first + offset);
}

export function numberColumns({ clock, markers, bodies, channels }: Columns): number[] {
  return [
    clock.frame,
    clock.subframe,
    clock.time,
    clock.timecodeSeconds,
    ...markers.flatMap(({ position }) => position),
    ...bodies.flatMap(({ position, rotation, residual }) => [...position, ...rotation, residual]),
    ...channels.map(({ column }) => column),
  ].filter((column) => column !== undefined);
}

export function numbered(noun: string, count: number): string[] {
  return run(1, count).map((number) => `${noun} ${number}`);
}

export function markerColumns(labels: readonly string[], lead: number, stride: number): MarkerColumns[] {
  return labels.map((label, marker) => ({ label, position: run(lead + marker * stride, 3) }));
}

/** A body has cells for its position, three angles, its residual and its matrix. */
export const BODY_CELLS = 16;

export function bodyColumns(labels: readonly string[], lead: number, stride: number): BodyColumns[] {
  return labels.map((label, body) => {
    const first = lead + body * stride;
    return { label, position: run(first, 3), residual: first + 6, rotation: run(first + 7, 9) };
  });
}
