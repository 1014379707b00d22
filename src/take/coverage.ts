/** A take accounts for every instant: from its start to its end, each input has data or a gap that is logged. */
import { clamp, rounded, shortest } from '../support/numbers.js';
import { parseFrameRate } from '../timecode/rate.js';
import { secondsPerDay } from '../timecode/timecode.js';
import type { Manifest, TakeFile } from './manifest.js';
import { streamsOf } from './times.js';

/** All figures are in seconds. */
export interface Coverage {
  readonly input: string;
  readonly owed: number;
  /** This much is real data, of which `doubtful` may lie at a wrong time. */
  readonly held: number;
  readonly doubtful: number;
  /** Gaps are `filled` inside its files, or logged as `missing` outside them. Nothing explains the rest. */
  readonly filled: number;
  readonly missing: number;
  readonly unexplained: number;
}

/** Files are cut by their own counts and the take by the PC's clock, so their lengths differ by this much. */
const SLACK_SECONDS = 0.1;
const SLACK_COUNTS = 2;
/** Missing spans and a take's length are by its PC's clock, which may be this far from the timecode's. */
export const CRYSTAL_ERROR = 300e-6;
/** A sensor has no crystal, and without timecode its true rate is not on record. */
const UNMEASURED_SENSOR_ERROR = 0.1;
/** A file may start or end this far from its take. A tracker stops a moment early, so such a last gap needs no alarm. */
export const EDGE_SECONDS = 0.1;

/** Timecode may run off its speed, so the rate that makes the file the longer is believed. */
function secondsOf(counts: number, { rate = 1, measuredRate }: TakeFile): number {
  return counts / (measuredRate && measuredRate > rate / 2 ? Math.min(rate, measuredRate) : rate);
}

/** Gives one file for each part of an input. Of a sensor's channels, that is the shortest. */
export function partsOf(take: Manifest, input: string): TakeFile[] {
  const files = streamsOf(take).filter((file) => file.input === input);
  return [...new Set(files.map(({ clock }) => clock))].map((clock) =>
    files
      .filter((file) => file.clock === clock)
      .reduce((a, b) => ((b.length ?? 0) < (a.length ?? 0) ? b : a)),
  );
}

/** The first release did not write how long a take lasted, so there its stop or its longest file has to tell. */
function owedBy(take: Manifest): number {
  const { owedSeconds, stopSeconds = NaN, startSeconds, duration, fps } = take;
  if (owedSeconds !== undefined || fps === null || take.faults.some(({ kind }) => kind === 'jump'))
    return owedSeconds ?? duration;
  const toStop = shortest(stopSeconds - (startSeconds ?? NaN), secondsPerDay(parseFrameRate(fps)));
  return toStop > duration ? toStop : duration;
}

const total = <T>(items: readonly T[] | undefined, size: (item: T) => number): number =>
  (items ?? []).reduce((sum, item) => sum + size(item), 0);

/** Gives the share by which the length of these files may be off from the time that they took. */
export function rateErrorOf(parts: readonly TakeFile[]): number {
  return parts.some(({ kind, measuredRate }) => kind === 'sensor' && !measuredRate)
    ? UNMEASURED_SENSOR_ERROR
    : CRYSTAL_ERROR;
}

/** Compares what each input owes with what its files hold. */
export function coverageOf(take: Manifest): Coverage[] {
  const owed = owedBy(take);
  const names = new Set([
    ...(take.inputs ?? []).map(({ name }) => name),
    ...streamsOf(take).map(({ input }) => input),
  ]);
  return [...names].map((input) => {
    const parts = partsOf(take, input);
    const covered = total(parts, (file) => secondsOf(file.length ?? 0, file));
    const filled = total(parts, (file) => secondsOf(file.lost ?? 0, file));
    const doubtful = total(parts, (file) =>
      secondsOf(
        total(file.doubtful, ({ length }) => length),
        file,
      ),
    );
    const missing = total(
      take.inputs?.find(({ name }) => name === input)?.missing,
      ({ duration }) => duration,
    );
    const slack =
      SLACK_SECONDS + rateErrorOf(parts) * owed + total(parts, (file) => secondsOf(SLACK_COUNTS, file));
    const unexplained = owed - covered - missing > slack ? owed - covered - missing : 0;
    const spanned = Math.max(0, owed - missing - unexplained);
    // The files of a sensor that runs fast are longer than the time that they span, and so are their gaps.
    const held = covered > filled ? Math.max(0, spanned - filled * Math.min(1, spanned / covered)) : 0;
    return { input, owed, held, doubtful: Math.min(held, doubtful), filled, missing, unexplained };
  });
}

/** Says how much of an input is there, if that is not all, or not all at a certain time. */
export function shortfallOf({
  input,
  owed,
  held,
  doubtful,
  filled,
  missing,
  unexplained,
}: Coverage): string | undefined {
  const lacking = filled + missing + unexplained;
  // Enough decimals show that something is lacking, however little.
  const decimals = clamp(Math.ceil(-Math.log10(lacking || 1)), 1, 5);
  const doubt = doubtful > 0 ? `, of which ${rounded(doubtful, 3)} s may be at a wrong time` : '';
  if (held === 0 && lacking > 0) return `${input} holds no data`;
  if (lacking > 0) return `${input} holds ${held.toFixed(decimals)} s of ${owed.toFixed(decimals)} s${doubt}`;
  return doubt ? `${input} holds ${owed.toFixed(1)} s${doubt}` : undefined;
}

function lacksOnlyItsLastMoment(take: Manifest, { input, filled, doubtful }: Coverage): boolean {
  const { gaps = [], length = 0, lost = 0 } = partsOf(take, input).at(-1) ?? {};
  return doubtful === 0 && filled < EDGE_SECONDS && gaps.length === 1 && gaps[0]!.at + lost === length;
}

function lacksBeforeItsEnd(take: Manifest, { input, owed, unexplained }: Coverage): boolean {
  const { missing = [] } = take.inputs?.find(({ name }) => name === input) ?? {};
  const end = missing.reduceRight(
    (reached, { seconds, duration }) => (seconds + duration > reached - SLACK_SECONDS ? seconds : reached),
    owed - unexplained,
  );
  const hasInnerGap = partsOf(take, input).some(({ gaps = [], length = 0 }, index, parts) =>
    gaps.some((gap) => index < parts.length - 1 || gap.at + gap.length < length),
  );
  return hasInnerGap || missing.some(({ seconds }) => seconds < end);
}

/**
 * Enforces the rule on a take that has ended: time that nothing explains is logged as missing, and an input that lacks
 * anything gets a fault if it has none. Doing this twice changes nothing.
 */
export function withEveryInstantLogged(take: Manifest): Manifest {
  if (!take.inputs) return take;
  const coverages = coverageOf(take);
  const inputs = coverages.map(({ input: name, owed, unexplained }) => {
    const listed = take.inputs?.find((input) => input.name === name) ?? { name, missing: [] };
    const last = listed.missing.at(-1);
    const end = last && last.seconds + last.duration > owed - SLACK_SECONDS ? last.seconds : owed;
    const tail = { seconds: rounded(Math.max(0, end - unexplained), 3), duration: rounded(unexplained, 3) };
    return unexplained > 0
      ? { ...listed, missing: [...listed.missing, tail].sort((a, b) => a.seconds - b.seconds) }
      : listed;
  });
  const faults = [...take.faults];
  for (const coverage of coverages) {
    const { input: source, missing, unexplained } = coverage;
    const shortfall = shortfallOf(coverage);
    const own = faults.filter((fault) => fault.source === source);
    const isTold =
      missing + unexplained > 0
        ? own.some(({ kind }) => kind === 'short')
        : own.length > 0 || lacksOnlyItsLastMoment(take, coverage);
    // That a take was cut off explains whatever it lacks at its end.
    if (shortfall && !isTold && (take.state !== 'recovered' || lacksBeforeItsEnd(take, coverage)))
      faults.push({
        source,
        kind: 'short',
        text: `${shortfall}. Check it before the next take.`,
        seconds: take.owedSeconds ?? null,
        timecode: take.endTimecode,
      });
  }
  return { ...take, inputs, faults };
}
