/** Holds take.json against a stream's clock file, and both against the LTC that was recorded. */
import { rounded, shortest } from '../../support/numbers.js';
import { plural } from '../../support/text.js';
import { USUAL_DRIFT } from '../../timecode/clock-segment.js';
import { secondsAtEdge } from '../../timecode/ltc/timeline.js';
import { framesToSeconds, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { scanLtc } from '../../devices/media/ltc-scan.js';
import type { ClockRun } from '../../take/clock-file.js';
import { BY_ARRIVAL, BY_LTC, spanText, type Findings } from './findings.js';

/** Seconds of timecode by which a measured rate may miss over a whole file, through rounding. */
const RATE_ROUNDING = 1e-4;
/** Seconds of LTC that the engine may have heard before it knew their rate, and so could not use. */
const FINDING_RATE = 3;
/** Frames at a take's very end may follow a jump that came too late for its log. */
const STRAY_FRAMES = 5;

export function checkLabel(findings: Findings): void {
  const { stamp, file } = findings;
  if (!stamp || !file.startTimecode) return;
  const half = framesToSeconds(0.5, stamp.rate);
  const middle = parseTimecodeSeconds(file.startTimecode, stamp.rate) + half;
  // A picture is named after the frame that holds its middle.
  findings.compareStart('its startTimecode', middle, half * (file.kind === 'video' ? 2 : 1) + BY_LTC);
}

export function checkClock(runs: readonly ClockRun[], findings: Findings): void {
  const { file, upset, interrupted, take } = findings;
  const { rate = 1, measuredRate, ltc } = file;
  const [first] = runs;
  if (!first) return;
  // The stamp and the first row were run back from the first knot at different moments.
  const runBack = (USUAL_DRIFT * Math.abs(first.counters[1] ?? first.from)) / rate;
  const isSteady = ltc !== undefined && runs.length === 1 && take.faults.length === 0;
  const tolerance = (isSteady ? BY_LTC : BY_ARRIVAL + 1 / rate) + runBack;
  findings.compareStart('its clock file', first.secondsAt(0), tolerance, upset);

  const counts = runs.reduce((sum, { from, to }) => sum + to - from, 0);
  const seconds = runs.reduce((sum, run) => sum + run.seconds.at(-1)! - run.seconds[0]!, 0);
  if (typeof measuredRate !== 'number' || !(seconds > 0)) return;
  const allowed = (interrupted ? BY_ARRIVAL : RATE_ROUNDING) + (1e-6 * seconds + 1e-3 * runs.length) / rate;
  if (Math.abs(counts / measuredRate - seconds) <= allowed) return;
  findings.add(
    `its clock file runs at ${rounded(counts / seconds, 6)} Hz, and take.json says ${measuredRate}.`,
    interrupted && (upset || file.kind === 'sensor'),
  );
}

export interface LtcAgreement {
  /** The frames that were read, and the furthest that one lies from where the take puts it. */
  readonly frames: number;
  readonly worstMs: number;
}

/** `runs` tie the file's own counter, which for a video counts pictures, to timecode. */
export async function checkLtc(
  path: string,
  runs: readonly ClockRun[],
  findings: Findings,
  onProgress: (share: number) => void,
): Promise<LtcAgreement | undefined> {
  const { file, stamp, upset, interrupted, take } = findings;
  const { ltc: channel, rate: countRate = 1 } = file;
  if (channel === undefined || !stamp || runs.length === 0 || !file.length) return undefined;
  // Sound and pictures are tied to each other only to within a picture.
  const tolerance = BY_LTC + (file.kind === 'video' ? 1 / countRate : 0);
  const seen = { frames: 0, wrong: 0, worst: 0, least: Infinity };
  let index = 0;
  await scanLtc(path, {
    channel,
    rate: stamp.rate,
    onProgress,
    onFrame({ frame, sampleRate }) {
      const counter = (frame.sample / sampleRate) * countRate;
      while (counter >= (runs[index + 1]?.from ?? Infinity)) index++;
      if (counter + FINDING_RATE * countRate >= (runs[index + 1]?.from ?? Infinity)) return;
      const run = runs[index]!;
      const heard = secondsAtEdge(frame, stamp.rate);
      const error = Math.abs(shortest(heard - run.secondsAt(counter), secondsPerDay(stamp.rate)));
      const beyond = Math.max(0, counter - run.to) / countRate;
      seen.frames++;
      seen.worst = Math.max(seen.worst, error);
      seen.least = Math.min(seen.least, error);
      if (error > tolerance + USUAL_DRIFT * beyond) seen.wrong++;
    },
  });
  const { frames, wrong, worst, least } = seen;
  if (frames === 0 && runs.length === 1 && file.length > countRate)
    findings.add(`track ${channel} holds no LTC to check its stamp against.`, true);
  if (wrong > Math.min(STRAY_FRAMES, frames - 1) && wrong > 0) {
    const isTroubled = interrupted || take.faults.length > 0;
    findings.add(
      `its LTC is up to ${spanText(worst)} from its stamps, in ${wrong} of ${plural(frames, 'frame')}.`,
      upset || (isTroubled && least < tolerance + BY_ARRIVAL),
    );
  }
  return { frames, worstMs: rounded(worst * 1000, 4) };
}
