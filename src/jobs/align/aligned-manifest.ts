import { basename, resolve } from 'node:path';
import { clamp, rounded } from '../../support/numbers.js';
import { joinedFields, ratingOf } from '../../take/choice.js';
import { kindOf, TAKE_FORMAT, type Manifest, type TakeFile } from '../../take/manifest.js';
import { marksOf, mergeMarks } from '../../take/marks.js';
import { totalOf } from '../../take/spans.js';
import { pathOf, type TimedBy, type Track } from '../../take/track.js';
import { labelAt, secondsPerDay } from '../../timecode/timecode.js';
import type { CommonSpan } from './common-span.js';
import { takeStartBy } from './elapsed.js';
import type { Job } from './job.js';
import type { Naming } from './names.js';
import type { Written } from './output-plan.js';
import { ALIGNED_STREAMS } from './streams/index.js';
import type { PlacedTrack } from './timeline.js';

/** Events become marks up to the number that a recorded take can hold. The events file has them all. */
const MAX_EVENT_MARKS = 5000;
const MARK_RESOLUTION_SECONDS = 0.001;

export interface AlignedInput {
  /** `source` is the original, and `path` is its output inside the folder. */
  readonly source: string;
  readonly path: string;
  readonly kind: ReturnType<typeof kindOf>;
  readonly timedBy: TimedBy;
  /** The output starts this many seconds after the original. */
  readonly offset: number;
  /** The drift is positive for a clock that ran faster than timecode, and null where only the start is known. */
  readonly driftPpm: number | null;
  /** A file that was placed by its sound has a confidence from 0 to 1, and the path of the file that it matched. */
  readonly confidence?: number;
  readonly matchedTo?: string;
  readonly reencoded?: boolean;
  readonly slips?: number;
}

export function alignedInput(
  { track, pieces, from, bySound }: PlacedTrack,
  { path }: Naming,
  { facts, speed = 1 }: Written,
  span: CommonSpan,
): AlignedInput {
  const { type, timedBy } = track;
  let [own, real] = [0, 0];
  for (const { run, part, shift, from: start, to } of pieces) {
    own += (run.counterAt(to - shift) - run.counterAt(start - shift)) / part.rate;
    real += to - start;
  }
  const skipped = pieces[0]!.run.counterAt(from - pieces[0]!.shift) / pieces[0]!.part.rate;
  const driftPpm = timedBy === 'stamp' ? null : rounded(((speed * own) / real - 1) * 1e6, 3);
  const offset = rounded(span.from - from + skipped, 9);
  const match = bySound && {
    confidence: rounded(bySound.confidence, 2),
    matchedTo: resolve(bySound.matchedTo),
  };
  return {
    source: resolve(pathOf(track)),
    path,
    kind: kindOf(type),
    timedBy,
    offset,
    driftPpm,
    ...match,
    ...facts,
  };
}

export function fileEntry(
  track: Track,
  { path, input }: Naming,
  { grid, empty }: Written,
  span: CommonSpan,
): TakeFile {
  const { ltc, simulated } = track;
  const kind = kindOf(track.type);
  const { rate, length } = grid;
  const gaps = grid.gaps();
  const stamp = {
    fps: span.fps.name,
    startSeconds: rounded(span.start, 9),
    startTimecode: labelAt(span.start, span.fps),
  };
  // An original lists only its first gaps. The others show in the output, or else are taken to lie in the span.
  const unlisted = track.parts.reduce(
    (sum, part) => sum + Math.max(0, (part.recorded?.entry.lost ?? 0) - totalOf(part.gaps)) / part.rate,
    0,
  );
  const listed = totalOf(gaps);
  const lost = unlisted > 0 ? clamp(empty ?? listed + Math.round(unlisted * rate), listed, length) : listed;
  const doubtful = grid.doubtful();
  const lists = { lost, gaps, doubtful: doubtful.length > 0 ? doubtful : undefined };
  const { offset, ownTimecode, stage } = track.parts[0]!.recorded?.entry ?? {};
  const kept = { ltc, simulated, offset, ownTimecode, stage };
  return { path, input, kind, rate, length, ...stamp, measuredRate: rate, ...lists, ...kept };
}

/**
 * The files are left empty. Marks and faults from outside the span are kept, without `seconds`. A mark that lasts beyond
 * the span is cut to it.
 */
export function alignedManifest(
  all: readonly PlacedTrack[],
  namings: readonly Naming[],
  span: CommonSpan,
  job: Job,
): Manifest {
  const takes = [...new Set(all.flatMap(({ track }) => track.take ?? []))];
  const when = (seconds: number): { seconds: number; timecode: string } | undefined =>
    seconds >= 0 && seconds <= span.duration
      ? { seconds: rounded(seconds, 3), timecode: labelAt(span.start + seconds, span.fps) }
      : undefined;
  const tracks = all.map(({ track }) => track);
  const marksOfTakes: Manifest['marks'][] = [];
  const faults: Manifest['faults'] = [];
  for (const take of takes) {
    const { pieces } = all.find(({ track }) => track.take === take)!;
    const start = takeStartBy(pieces[0]!, take.manifest, secondsPerDay(span.fps)) - span.from;
    const moved = <T extends { seconds: number | null }>(entry: T): T => ({
      ...entry,
      ...(when(start + (entry.seconds ?? NaN)) ?? { seconds: null }),
    });
    marksOfTakes.push(
      marksOf(take, tracks).map((mark) => ({
        ...mark,
        seconds: mark.seconds === null ? null : start + mark.seconds,
      })),
    );
    const prefix = takes.length > 1 ? `${take.manifest.engine}/` : '';
    faults.push(...take.manifest.faults.map((fault) => ({ ...moved(fault), source: prefix + fault.source })));
  }
  const marks = mergeMarks(marksOfTakes, ({ seconds }) => seconds).map((mark): Manifest['marks'][number] => {
    const start = mark.seconds ?? NaN;
    const end = start + (mark.duration ?? 0);
    const [from, to] = [Math.max(0, start), Math.min(span.duration, end)];
    if (!mark.duration || !(to >= from)) return { ...mark, ...(when(start) ?? { seconds: null }) };
    const isCut = from - start > MARK_RESOLUTION_SECONDS || end - to > MARK_RESOLUTION_SECONDS;
    return { ...mark, ...when(from)!, duration: rounded(to - from, 3), ...(isCut && { cut: true }) };
  });
  let eventMarks = 0;
  all.forEach((placed, index) => {
    const source = namings[index]!.input;
    for (const { label, seconds } of ALIGNED_STREAMS[placed.track.type].events?.(placed, span) ?? []) {
      if (++eventMarks > MAX_EVENT_MARKS) {
        job.warn(pathOf(placed.track), `take.json lists only the first ${MAX_EVENT_MARKS} events as marks.`);
        break;
      }
      marks.push({ kind: 'mark', label, source, ...when(seconds)! });
    }
    // A sensor's channels share their breaks.
    if (namings[index - 1]?.input === source) return;
    for (const { at, text } of placed.breaks) {
      const place = when(at - span.from) ?? { seconds: null, timecode: null };
      faults.push({ source, kind: 'jump', text, ...place });
    }
  });
  const manifests = takes.map(({ manifest }) => manifest);
  const { fields, warnings } = joinedFields(manifests);
  for (const warning of warnings) job.warnings.add(warning);
  return {
    format: TAKE_FORMAT,
    name: basename(resolve(job.options.out)),
    engine: 'align',
    created: takes[0]?.manifest.created ?? new Date().toISOString(),
    state: 'complete',
    stamped: true,
    fps: span.fps.name,
    startSeconds: rounded(span.start, 9),
    startTimecode: null,
    endTimecode: null,
    duration: span.duration,
    // Finalising gives a fault to each of these that has a gap and no fault under its new name.
    owedSeconds: rounded(span.duration, 6),
    inputs: [...new Set(namings.map(({ input }) => input))].map((name) => ({ name, missing: [] })),
    rating: ratingOf(manifests),
    fields,
    marks: marks.sort((a, b) => (a.seconds ?? span.duration + 1) - (b.seconds ?? span.duration + 1)),
    faults,
    files: [],
  };
}
