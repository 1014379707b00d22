/**
 * Our timecode travels as an irregular stream, ten samples a second, so that no reader respaces its stamps. A sample
 * says what the timecode was at the very instant of its stamp, and not at the start of a frame.
 *
 * Within one run, straight lines join the samples. A new run begins after each jump and each loss of timecode, and
 * nothing is known of the time between two runs. While there is no timecode, every channel is NaN. A sender that
 * restarts counts its runs anew, so a reader also ends a run where the timecode and the stamps disagree.
 */
import { attempt } from '../../support/errors.js';
import { frameRateOf, framesPerSecond, type FrameRate } from '../../timecode/rate.js';
import { secondsToTimecode } from '../../timecode/timecode.js';
import { numberReader, packNumbers, type Samples } from './samples.js';
import type { StreamDescription, StreamInfo } from './stream-info.js';

export const TIMECODE_SAMPLE_SECONDS = 0.1;

export interface TimecodeReading {
  /** These are real seconds since 00:00:00:00. Within a run they may count on past midnight. */
  readonly seconds: number;
  readonly rate: FrameRate;
  readonly run: number;
}

const TYPE = 'Timecode';
/** `label` is for people: the frame's digits as one number, 10203004 for 10:20:30:04. */
const CHANNELS = [
  { label: 'seconds', unit: 'seconds' },
  { label: 'label', unit: 'HHMMSSFF' },
  { label: 'fps', unit: 'Hz' },
  { label: 'drop_frame', unit: '' },
  { label: 'run', unit: '' },
];

/** `sender` is the NAME of `lsl://NAME`. */
export function timecodeStream(sender: string): StreamDescription {
  return { name: `${sender}-timecode`, type: TYPE, rate: 0, format: 'double64', channels: CHANNELS };
}

/** A lab may give the sender any name, so the stream is known by its type and its channels. */
export function isTimecodeStream({ type, format, channels }: StreamInfo): boolean {
  return (
    type === TYPE && format === 'double64' && CHANNELS.every(({ label }, at) => channels[at]?.label === label)
  );
}

export function timecodeSample(stamp: number, reading: TimecodeReading | undefined): Samples {
  const stamps = Float64Array.of(stamp);
  if (!reading)
    return {
      stamps,
      values: packNumbers(
        'double64',
        CHANNELS.map(() => NaN),
      ),
    };
  const { seconds, rate, run } = reading;
  const timecode = secondsToTimecode(seconds, rate);
  const label = ((timecode.hours * 100 + timecode.minutes) * 100 + timecode.seconds) * 100 + timecode.frames;
  return {
    stamps,
    values: packNumbers('double64', [seconds, label, framesPerSecond(rate), Number(rate.dropFrame), run]),
  };
}

/** Returns each sample's reading, or undefined for one that has no valid timecode. */
export function timecodeReadings(
  { channelCount }: StreamInfo,
  samples: Samples,
): (TimecodeReading | undefined)[] {
  const valueAt = numberReader('double64', samples.values);
  return Array.from(samples.stamps, (_, sample) => {
    const channel = (index: number): number => valueAt(sample * channelCount + index);
    const [seconds, run] = [channel(0), channel(4)];
    const rate = Number.isFinite(seconds + run)
      ? attempt(() => frameRateOf(channel(2), channel(3) === 1))
      : undefined;
    return rate && { seconds, rate, run };
  });
}
