import { channelNames, eventLabels } from '../../../formats/xdf/labels.js';
import { numberReader, sliceSamples, type NumberFormat } from '../../../formats/xdf/samples.js';
import type { StreamInfo } from '../../../formats/xdf/stream-info.js';
import { labelAt } from '../../../timecode/timecode.js';
import type { TimecodeReading } from '../../clocks/source.js';
import type { InputStatus } from '../../control/snapshot.js';
import type { StreamContext } from '../../inputs/live-stream.js';
import { Sparklines } from '../signal/sparklines.js';
import type { Block } from './intake.js';

/** A stream with more values a second than this shows only every few of its samples. */
const MAX_SHOWN_VALUES = 8000;
/** No panel has more rows than this. */
const MAX_SPARKLINES = 64;
const EVENTS_SHOWN = 16;
const LONGEST_LABEL = 200;

type TimecodeAt = (time: number) => TimecodeReading | undefined;

/** Keeps what the console shows of a stamped stream. */
export interface Display {
  add(block: Block): void;
  status(now: number, isAbsent: boolean, sensors: boolean): Pick<InputStatus, 'sensor' | 'events'>;
}

export function eventDisplay(info: StreamInfo, timecodeAt: TimecodeAt): Display {
  let events: NonNullable<InputStatus['events']> = [];
  return {
    add({ samples, clock }) {
      const count = samples.stamps.length;
      const latest = sliceSamples(info, samples, Math.max(0, count - EVENTS_SHOWN), count);
      const added = eventLabels(info, latest).map((label, at) => {
        const reading = timecodeAt(latest.stamps[at]! + clock.offset);
        return {
          label: label.slice(0, LONGEST_LABEL),
          timecode: reading ? labelAt(reading.seconds, reading.rate) : null,
        };
      });
      events = [...events, ...added].slice(-EVENTS_SHOWN);
    },
    status: () => ({ events }),
  };
}

export function signalDisplay(
  info: StreamInfo,
  timecodeAt: TimecodeAt,
  { name: source, stage }: StreamContext,
): Display {
  const channels = channelNames(info);
  const units = info.channels.map(({ unit }) => unit);
  const stride = Math.ceil((info.rate * info.channelCount) / MAX_SHOWN_VALUES);
  const rate = info.rate / stride;
  const sparklines = new Sparklines(channels, rate);
  const values = channels.map(() => NaN);
  return {
    add({ samples, clock, first }) {
      const valueAt = numberReader(info.format as NumberFormat, samples.values);
      for (let at = (stride - (first % stride)) % stride; at < samples.stamps.length; at += stride) {
        const time = samples.stamps[at]! + clock.offset;
        for (let channel = 0; channel < values.length; channel++)
          values[channel] = valueAt(at * values.length + channel);
        sparklines.add({ values, time });
        stage.publishSensor({ source, channels, units, rate, values, timecode: timecodeAt(time) });
      }
    },
    status: (now, isAbsent, sensors) =>
      sensors ? { sensor: sparklines.read(now, isAbsent, MAX_SPARKLINES) } : {},
  };
}
