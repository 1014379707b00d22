/** A stream's runs, joined where the timecode ran on and parted where it jumped. */
import { SiempreError } from '../../support/errors.js';
import { shortest } from '../../support/numbers.js';
import type { ClockRun } from '../../take/clock-file.js';
import { smoothed } from './smooth.js';
import { pathOf, type Part, type Source } from './source.js';

/** Seconds. A smaller step in timecode is data that was lost or doubled; a larger one is a jump. */
export const JUMP = 0.5;
/** Timecode further off its speed than this was being shuttled, and says nothing of real time. */
const MAX_DRIFT = 0.005;
/** A sensor's clock need not be a crystal, and may wander from second to second. */
const MAX_SENSOR_DRIFT = 0.75;
/** Seconds. A shorter run between others is a glitch, and its slope is not known. */
const SHORTEST_RUN = 0.5;

/** Where some counts of a file lie on the timeline. Times are `run`'s seconds plus `shift`. */
export interface Piece {
  readonly part: Part;
  readonly run: ClockRun;
  readonly shift: number;
  readonly from: number;
  readonly to: number;
}

export interface Stretch {
  readonly pieces: Piece[];
  /** Seconds by which the timecode has jumped since the stream began. */
  readonly jumped: number;
  readonly from: number;
  to: number;
}

export function counterAt({ run, shift }: Piece, seconds: number): number {
  return run.counterAt(seconds - shift);
}

export function moved(piece: Piece, by: number): Piece {
  return { ...piece, shift: piece.shift + by, from: piece.from + by, to: piece.to + by };
}

function steadyRuns({ runs, rate, length }: Part, isSensor: boolean): ClockRun[] {
  const held = runs.filter((run, index) => index === 0 || run.from < length);
  const steady = held.filter((run) => {
    const to = Math.max(run.to, run.from + 1);
    const speed = ((run.secondsAt(to) - run.secondsAt(run.from)) / (to - run.from)) * rate;
    return Math.abs(speed - 1) < (isSensor ? MAX_SENSOR_DRIFT : MAX_DRIFT);
  });
  const long = steady.filter(({ from, to }) => to - from >= SHORTEST_RUN * rate);
  return (long.length > 0 ? long : steady).map((run) => (isSensor ? run : smoothed(run, rate)));
}

/** Times count on past midnight. */
export function stretchesOf(source: Source, day: number): Stretch[] {
  const stretches: Stretch[] = [];
  for (const part of source.parts) {
    const runs = steadyRuns(part, source.kind === 'sensor');
    runs.forEach((run, index) => {
      const from = run.secondsAt(index === 0 ? 0 : run.from);
      const to = run.secondsAt(runs[index + 1]?.from ?? part.length);
      const last = stretches.at(-1);
      const step = last ? shortest(from - last.to, day) : 0;
      const piece = moved({ part, run, shift: 0, from, to }, last ? last.to + step - from : 0);
      // Time may really have passed between two parts, but it cannot have gone back.
      if (last && (index === 0 ? step > -JUMP : Math.abs(step) < JUMP)) {
        last.pieces.push(piece);
        last.to = piece.to;
      } else
        stretches.push({
          pieces: [piece],
          jumped: (last?.jumped ?? 0) + step,
          from: piece.from,
          to: piece.to,
        });
    });
  }
  if (stretches.length > 0) return stretches;
  throw new SiempreError(
    `The timecode of ${pathOf(source)} never runs forward at its normal speed.`,
    'Check its rate, give --fps, or leave it out.',
  );
}
