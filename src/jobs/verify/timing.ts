/** Compares take.json with a stream's clock file, and both with the LTC that was recorded. */
import { scanLtc } from '../../devices/media/ltc-scan.js';
import { rounded, shortest } from '../../support/numbers.js';
import { plural } from '../../support/text.js';
import { STORED_STREAMS } from '../../take/streams/index.js';
import { USUAL_DRIFT } from '../../timecode/clock-segment.js';
import { secondsAtEdge } from '../../timecode/ltc/timeline.js';
import { framesToSeconds, parseTimecodeSeconds, secondsPerDay } from '../../timecode/timecode.js';
import { ARRIVAL_TOLERANCE_SECONDS, LTC_TOLERANCE_SECONDS, offsetText, type Findings } from './findings.js';

/** Rounding can make a measured rate miss by this much over a whole file. */
const RATE_ROUNDING_SECONDS = 1e-4;
/** The engine may hear this much LTC before it knows the rate, and cannot use it. */
const RATE_SEARCH_SECONDS = 3;
/** Frames at a take's very end may follow a jump that came too late for its log. */
const STRAY_FRAMES = 5;

export function checkLabel(findings: Findings): void {
  const { stamp, file } = findings;
  if (!stamp || !file.startTimecode) return;
  const half = framesToSeconds(0.5, stamp.rate);
  const middle = parseTimecodeSeconds(file.startTimecode, stamp.rate) + half;
  // A picture is named after the frame that holds its middle.
  findings.compareStart(
    'its startTimecode',
    middle,
    half * (findings.type === 'video' ? 2 : 1) + LTC_TOLERANCE_SECONDS,
  );
}

export function checkClock(findings: Findings): void {
  const { runs, file, timecodeBroke, interrupted, take } = findings;
  const { rate = 1, measuredRate, ltc } = file;
  const [first] = runs;
  if (!first) return;
  // The stamp and the first row were run back from the first knot at different moments.
  const runBack = (USUAL_DRIFT * Math.abs(first.counters[1] ?? first.from)) / rate;
  const isSteady = ltc !== undefined && runs.length === 1 && take.faults.length === 0;
  const tolerance = (isSteady ? LTC_TOLERANCE_SECONDS : ARRIVAL_TOLERANCE_SECONDS + 1 / rate) + runBack;
  findings.compareStart('its clock file', first.secondsAt(0), tolerance, timecodeBroke);

  const counts = runs.reduce((sum, { from, to }) => sum + to - from, 0);
  const seconds = runs.reduce((sum, run) => sum + run.seconds.at(-1)! - run.seconds[0]!, 0);
  if (typeof measuredRate !== 'number' || !(seconds > 0)) return;
  const allowed =
    (interrupted ? ARRIVAL_TOLERANCE_SECONDS : RATE_ROUNDING_SECONDS) +
    (1e-6 * seconds + 1e-3 * runs.length) / rate;
  if (Math.abs(counts / measuredRate - seconds) <= allowed) return;
  findings.add(
    `its clock file runs at ${rounded(counts / seconds, 6)} Hz, and take.json says ${measuredRate}.`,
    interrupted && (timecodeBroke || !STORED_STREAMS[findings.type].hasCrystal),
  );
}

export interface LtcAgreement {
  /** `worstMs` is the furthest that one of the frames lies from where the take puts it. */
  readonly frames: number;
  readonly worstMs: number;
}

export async function checkLtc(
  findings: Findings,
  onProgress: (share: number) => void,
): Promise<LtcAgreement | undefined> {
  const { part, file, stamp, timecodeBroke, interrupted, take } = findings;
  const runs = findings.runs.length > 0 || !part.stamp ? findings.runs : [part.stamp];
  const { ltc: channel, rate: countRate = 1 } = file;
  if (channel === undefined || !stamp || runs.length === 0 || !file.length) return undefined;
  // Sound and pictures are tied to each other only to within a picture.
  const tolerance = LTC_TOLERANCE_SECONDS + (findings.type === 'video' ? 1 / countRate : 0);
  const seen = { frames: 0, wrong: 0, worst: 0, least: Infinity };
  let index = 0;
  await scanLtc(part.path, {
    channel,
    rate: stamp.rate,
    onProgress,
    onFrame({ frame, sampleRate }) {
      const counter = (frame.sample / sampleRate) * countRate;
      while (counter >= (runs[index + 1]?.from ?? Infinity)) index++;
      if (counter + RATE_SEARCH_SECONDS * countRate >= (runs[index + 1]?.from ?? Infinity)) return;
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
      `its LTC is up to ${offsetText(worst)} from its stamps, in ${wrong} of ${plural(frames, 'frame')}.`,
      timecodeBroke || (isTroubled && least < tolerance + ARRIVAL_TOLERANCE_SECONDS),
    );
  }
  return { frames, worstMs: rounded(worst * 1000, 4) };
}
