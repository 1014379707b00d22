/** What the output's take.json says: the inputs' marks and faults, and what was done to each. */
import { basename, resolve } from 'node:path';
import { rounded, shortest } from '../../support/numbers.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import { TAKE_FORMAT, type Manifest, type TakeFile } from '../../take/manifest.js';
import type { CommonSpan } from './common-span.js';
import type { Naming } from './names.js';
import type { Written } from './output-plan.js';
import { pathOf, type OpenTake, type Source } from './source.js';
import type { Placed } from './timeline.js';

/** Seconds within which two PCs' marks of one name are one mark. */
const SAME_MARK = 0.5;

export interface AlignedInput {
  /** The original, and its output inside the folder. */
  readonly source: string;
  readonly path: string;
  readonly kind: Source['kind'];
  readonly timedBy: Source['timedBy'];
  /** Seconds from the original's start to the output's. */
  readonly offset: number;
  /** How much faster than timecode its clock ran. Null where only its start is known. */
  readonly driftPpm: number | null;
  readonly reencoded?: boolean;
  readonly slips?: number;
}

export function alignedInput(
  { source, pieces, from }: Placed,
  { path }: Naming,
  { facts }: Written,
  span: CommonSpan,
): AlignedInput {
  const { kind, timedBy } = source;
  let [own, real] = [0, 0];
  for (const { run, part, shift, from: start, to } of pieces) {
    own += (run.counterAt(to - shift) - run.counterAt(start - shift)) / part.rate;
    real += to - start;
  }
  const skipped = pieces[0]!.run.counterAt(from - pieces[0]!.shift) / pieces[0]!.part.rate;
  const driftPpm = timedBy === 'stamp' ? null : rounded((own / real - 1) * 1e6, 3);
  return {
    source: resolve(pathOf(source)),
    path,
    kind,
    timedBy,
    offset: rounded(span.from - from + skipped, 9),
    driftPpm,
    ...facts,
  };
}

export function fileEntry(
  source: Source,
  { path, input }: Naming,
  { grid }: Written,
  span: CommonSpan,
): TakeFile {
  const { kind, ltc, simulated } = source;
  const { rate, length } = grid;
  const gaps = grid.gaps();
  const stamp = {
    fps: span.fps.name,
    startSeconds: rounded(span.start, 9),
    startTimecode: labelAt(span.start, span.fps),
  };
  const lost = gaps.reduce((sum, gap) => sum + gap.length, 0);
  return { path, input, kind, rate, length, ...stamp, measuredRate: rate, lost, gaps, ltc, simulated };
}

/** Seconds from the span's start to a take's, which after a jump in timecode only its files can say. */
function startOf(take: OpenTake, all: readonly Placed[], span: CommonSpan): number {
  const { pieces } = all.find(({ source }) => source.take === take)!;
  const { run, shift } = pieces[0]!;
  const first = run.secondsAt(0);
  return (
    first +
    shift -
    span.from +
    shortest((take.manifest.startSeconds ?? first) - first, secondsPerDay(span.fps))
  );
}

/** All but the files. What happened outside the span stays, without a place in it. */
export function alignedManifest(
  all: readonly Placed[],
  namings: readonly Naming[],
  span: CommonSpan,
  out: string,
): Manifest {
  const takes = [...new Set(all.flatMap(({ source }) => source.take ?? []))];
  const when = (seconds: number): { seconds: number; timecode: string } | undefined =>
    seconds >= 0 && seconds <= span.duration
      ? { seconds: rounded(seconds, 3), timecode: labelAt(span.start + seconds, span.fps) }
      : undefined;
  const marks: Manifest['marks'] = [];
  const faults: Manifest['faults'] = [];
  for (const take of takes) {
    const start = startOf(take, all, span);
    const moved = <T extends { seconds: number | null }>(entry: T): T => ({
      ...entry,
      ...(when(start + (entry.seconds ?? NaN)) ?? { seconds: null }),
    });
    const isNew = (mark: Manifest['marks'][number]): boolean =>
      !marks.some(
        ({ label, seconds }) =>
          label === mark.label && Math.abs((seconds ?? -1) - (mark.seconds ?? -1)) < SAME_MARK,
      );
    marks.push(...take.manifest.marks.map(moved).filter(isNew));
    const prefix = takes.length > 1 ? `${take.manifest.engine}/` : '';
    faults.push(...take.manifest.faults.map((fault) => ({ ...moved(fault), source: prefix + fault.source })));
  }
  all.forEach(({ breaks }, index) => {
    // A sensor's channels share their breaks.
    if (namings[index - 1]?.input === namings[index]!.input) return;
    for (const { at, text } of breaks) {
      const place = when(at - span.from) ?? { seconds: null, timecode: null };
      faults.push({ source: namings[index]!.input, kind: 'jump', text, ...place });
    }
  });
  const ratings = takes.map(({ manifest }) => manifest.rating);
  return {
    format: TAKE_FORMAT,
    name: basename(resolve(out)),
    engine: 'align',
    created: takes[0]?.manifest.created ?? new Date().toISOString(),
    state: 'complete',
    stamped: true,
    fps: span.fps.name,
    startSeconds: rounded(span.start, 9),
    startTimecode: null,
    endTimecode: null,
    duration: span.duration,
    rating: ratings.includes('bad') ? 'bad' : (ratings.find(Boolean) ?? null),
    marks: marks.sort((a, b) => (a.seconds ?? span.duration + 1) - (b.seconds ?? span.duration + 1)),
    faults,
    files: [],
  };
}
