/** A signal in an XDF file has all its channels together, and is written as a folder with a file for each. */
import { channelNames } from '../../../formats/xdf/labels.js';
import { emptyFrame, type MotionFrame } from '../../../motion/model.js';
import { rounded } from '../../../support/numbers.js';
import { quoted } from '../../../support/text.js';
import { MAX_GAPS_LISTED } from '../../../take/spans.js';
import { sourceOf, type TrackPart } from '../../../take/track.js';
import { xdfSignalOf } from '../../../take/xdf/parts.js';
import { lossesIn } from '../../../take/xdf/survey.js';
import type { OutputFiles } from '../../output/files.js';
import { AlignedFrames } from '../aligned-frames.js';
import { Grid } from '../grid.js';
import type { Job } from '../job.js';
import { openWavFolder, type OutputPlan, type Written } from '../output-plan.js';
import type { FrameFeed } from '../part-frames.js';
import { writeFrames } from '../write-frames.js';

/** A true rate that is further than this from the nominal one is worth a warning. */
const NOTABLE_RATE_ERROR = 0.1;

export function openXdfFrames(part: TrackPart): FrameFeed {
  const signal = xdfSignalOf(part);
  const { info } = signal.stream;
  // A stream that is a little fast keeps its samples as they are, and only one that is much faster is filtered.
  const measured = signal.times.measuredRate ?? info.rate;
  const rate = measured > (1 + NOTABLE_RATE_ERROR) * info.rate ? measured : Math.min(measured, info.rate);
  const channels = channelNames(info).map((name, at) => ({ name, unit: info.channels[at]!.unit, rate }));
  const layout = { rate, units: null, markers: [], bodies: [], channels };
  const frame = { ...emptyFrame(layout), analog: channels.map(() => new Float64Array(1)) };
  const rows = signal.rows();
  const next = (): MotionFrame | undefined => {
    const { done, value } = rows.next();
    for (let channel = 0; channel < channels.length; channel++)
      frame.analog[channel]![0] = value?.[channel] ?? NaN;
    return done ? undefined : frame;
  };
  const codes = signal.codes.map(({ index }) => index);
  return {
    layout,
    events: [],
    codes,
    frameAt: signal.rowFinder(),
    next,
    close: () => rows.return(undefined),
  };
}

/** A take's file ends soon after the take, so its reader may find a small loss there that the recorder did not. */
function withAllLosses(part: TrackPart): TrackPart {
  if (!part.recorded || part.gaps.length >= MAX_GAPS_LISTED) return part;
  const signal = xdfSignalOf(part);
  const unlisted = lossesIn(signal.times, part.rate)
    .map(({ from, to }) => ({ at: signal.counterAt(from) + 0.5, length: (to - from) * part.rate }))
    .filter(({ at, length }) =>
      part.gaps.every((gap) => gap.at > at + length + 1 || gap.at + gap.length < at - 1),
    );
  return { ...part, gaps: [...part.gaps, ...unlisted] };
}

export async function writeXdfSignal(plan: OutputPlan, outputs: OutputFiles, job: Job): Promise<Written> {
  const { track } = plan.placed;
  const { stream, times } = xdfSignalOf(track.parts[0]!);
  const { rate } = stream.info;
  const { measuredRate = rate } = times;
  if (Math.abs(measuredRate / rate - 1) > NOTABLE_RATE_ERROR)
    job.warn(
      sourceOf(track),
      `It says ${rate} Hz and came at ${rounded(measuredRate, 2)}. It is written at ${plan.rate}.`,
    );
  for (const part of track.parts) {
    const { codes, stream: own } = xdfSignalOf(part);
    for (const { index } of codes.filter(({ isWide }) => isWide))
      job.warn(
        sourceOf(track),
        `${quoted(channelNames(own.info)[index]!)} has codes of over 24 bits, which WAV rounds. --xdf keeps them.`,
      );
  }
  const reader = new AlignedFrames(plan, openXdfFrames, job);
  const openTarget = () => openWavFolder(reader, plan.path.replace(/\/$/, ''), outputs);
  const written = await writeFrames(reader, openTarget, plan, outputs, job);
  const pieces = plan.placed.pieces.map((piece) => ({ ...piece, part: withAllLosses(piece.part) }));
  return { ...written, grid: new Grid(pieces, plan.span, written.grid.rate), speed: measuredRate / rate };
}
