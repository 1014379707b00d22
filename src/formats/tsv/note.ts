/**
 * What QTM's dialect has no key for goes at the end of DESCRIPTION, which other readers skip:
 * `[siempre fps=29.97df start=36036.004 speed=1 frame=1 units=m zero=real]`.
 */
import type { MotionTimecode } from '../../motion/model.js';
import { tryParseFrameRate } from '../../timecode/rate.js';

export interface Note {
  readonly timecode?: MotionTimecode;
  /** `timecode.start` belongs to this frame number, so that deleting rows does no harm. */
  readonly frame?: number;
  readonly units?: string | null;
  /** If set, 0, 0, 0 is a position, because gaps are written another way. */
  readonly zeroIsReal?: boolean;
}

export function formatNote({ timecode, frame, units = 'mm', zeroIsReal }: Note): string {
  const words = [
    timecode &&
      `fps=${timecode.rate.name} start=${timecode.start} speed=${timecode.speed} frame=${frame ?? 1}`,
    units !== 'mm' && `units=${(units ?? '?').replace(/[\s\]]/g, '').slice(0, 16)}`,
    zeroIsReal && 'zero=real',
  ].filter(Boolean);
  return words.length > 0 ? `[siempre ${words.join(' ')}]` : '';
}

const NOTE = /\[siempre ([^\]]{1,200})\]\s*$/i;

export function withoutNote(description: string): string {
  return description.replace(NOTE, '').trim();
}

export function parseNote(description: string): Note {
  const words = NOTE.exec(description)?.[1]?.toLowerCase().split(' ') ?? [];
  const fields = new Map(words.map((word) => word.split('=', 2) as [string, string]));
  const units = fields.get('units');
  return {
    timecode: timecodeIn(fields),
    frame: Number(fields.get('frame')),
    units: units === '?' ? null : units,
    zeroIsReal: fields.get('zero') === 'real',
  };
}

function timecodeIn(fields: Map<string, string>): MotionTimecode | undefined {
  const [start = NaN, speed = NaN, frame] = ['start', 'speed', 'frame'].map((key) => Number(fields.get(key)));
  if (!Number.isFinite(start + speed) || !(speed > 0) || !Number.isInteger(frame)) return undefined;
  const rate = tryParseFrameRate(fields.get('fps') ?? '');
  return rate && { rate, start, speed };
}
