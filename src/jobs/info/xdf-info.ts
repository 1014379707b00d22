import { channelNames } from '../../formats/xdf/labels.js';
import type { ValueFormat } from '../../formats/xdf/samples.js';
import { rounded } from '../../support/numbers.js';
import { clockByTimecodeStream, runAt } from '../../take/xdf/recorder-clock.js';
import { surveyXdf } from '../../take/xdf/survey.js';
import { labelAt } from '../../timecode/timecode.js';

export interface XdfStreamInfo {
  readonly name: string;
  readonly type: string;
  readonly channelCount: number;
  readonly samples: number;
  /** The nominal rate is 0 for an irregular stream. The measured one leaves out the gaps, and only a signal has it. */
  readonly rate: number;
  readonly measuredRate: number | null;
  readonly format: ValueFormat;
  readonly channels: readonly string[];
  /** Its first and last samples lie this many seconds after the file's start. */
  readonly from: number | null;
  readonly to: number | null;
  readonly gaps: number;
  readonly lostSeconds: number;
  readonly clockResets: number;
}

/** Null stands for what the file does not say. It starts with the first sample of any signal. */
export interface XdfInfo {
  readonly kind: 'streams';
  readonly streams: readonly XdfStreamInfo[];
  readonly duration: number;
  readonly startTimecode: string | null;
  readonly fps: string | null;
  readonly created: string | null;
  readonly warnings: readonly string[];
}

export async function describeXdf(path: string, onProgress?: (share: number) => void): Promise<XdfInfo> {
  const survey = await surveyXdf(path, onProgress);
  const { from: start, warnings } = survey;
  const clock = clockByTimecodeStream(survey, (text) => void warnings.push(text));
  const streams = survey.streams.map(({ info, stream, samples, times, extent, losses }): XdfStreamInfo => {
    const { name, type, channelCount, rate, format } = info;
    const { measuredRate } = times ?? {};
    return {
      name,
      type,
      channelCount,
      samples,
      rate,
      measuredRate: measuredRate === undefined ? null : rounded(measuredRate, 4),
      format,
      channels: channelNames(info),
      from: extent ? rounded(extent.from - start, 6) : null,
      to: extent ? rounded(extent.to - start, 6) : null,
      gaps: losses.length,
      lostSeconds: rounded(
        losses.reduce((sum, { from, to }) => sum + to - from, 0),
        6,
      ),
      clockResets: stream.clockResets,
    };
  });
  return {
    kind: 'streams',
    streams,
    duration: rounded(survey.to - start, 6),
    startTimecode: clock ? labelAt(runAt(clock.runs, start).secondsAt(start), clock.fps) : null,
    fps: clock?.fps.name ?? null,
    created: survey.created ?? null,
    warnings,
  };
}
