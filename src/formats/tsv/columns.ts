import type { FrameRate } from '../../timecode/rate.js';

/** The columns that say when a row is. Each is absent where the file has none. */
export interface ClockColumns {
  frame?: number;
  time?: number;
  smpte?: number;
  /** Our CSV's exact timecode, in seconds. */
  timecodeSeconds?: number;
  /** What our CSV's headings say. */
  rate?: number;
  fps?: FrameRate;
}

export interface MarkerColumns {
  readonly label: string;
  /** Of x, y and z. */
  readonly position: readonly number[];
}

export interface BodyColumns extends MarkerColumns {
  /** Nine for a matrix, or four for a quaternion as x, y, z, w. */
  readonly rotation: readonly number[];
  readonly residual?: number;
}

export interface ChannelColumn {
  readonly name: string;
  readonly unit: string;
  readonly column: number;
}

/** Where each value stands in a row. Columns count from 0. */
export interface Columns {
  readonly clock: ClockColumns;
  readonly markers: readonly MarkerColumns[];
  readonly bodies: readonly BodyColumns[];
  readonly channels: readonly ChannelColumn[];
  /** Of positions, where the headings say. */
  readonly units?: string;
  /** The count of headings, where columns that are not read may follow those that are. */
  readonly width?: number;
}

export const NO_VALUES = { markers: [], bodies: [], channels: [] } as const;

export function run(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, offset) => first + offset);
}

/** Every column that is read as a number. */
export function numberColumns({ clock, markers, bodies, channels }: Columns): number[] {
  return [
    clock.frame,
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

/** Position, three angles, residual and matrix. */
export const BODY_CELLS = 16;

export function bodyColumns(labels: readonly string[], lead: number, stride: number): BodyColumns[] {
  return labels.map((label, body) => {
    const first = lead + body * stride;
    return { label, position: run(first, 3), residual: first + 6, rotation: run(first + 7, 9) };
  });
}
