import { CsvWriter } from '../../formats/csv/writer.js';
import { emptyFrame, type MotionFrame, type MotionLayout, type MotionReader } from '../../motion/model.js';
import type { OutputFiles } from './files.js';
import { channelGroups, EvenFrames, withSuffix, type Target } from './target.js';

/** Turns the samples of channels that share a rate into rows of their own. */
function sampleRows(
  writer: CsvWriter,
  layout: MotionLayout,
  indexes: readonly number[],
): (frame: MotionFrame) => void {
  const row = emptyFrame(layout);
  let first: number | undefined;
  let count = 0;
  return ({ seconds, analog }) => {
    first ??= seconds;
    const length = indexes.reduce((most, index) => Math.max(most, analog[index]!.length), 0);
    for (let sample = 0; sample < length; sample++, count++) {
      row.number = Math.round(first * layout.rate) + count + 1;
      row.seconds = first + count / layout.rate;
      indexes.forEach((index, at) => (row.analog[at] = analog[index]!.subarray(sample, sample + 1)));
      writer.write(row);
    }
  };
}

/** Channels that are faster or slower than the frames go to files beside `path`, a row for each sample. */
export function csvTarget({ layout, timecode }: MotionReader, path: string, outputs: OutputFiles): Target {
  const groups = channelGroups(layout);
  const channelsOf = (indexes: number[]): MotionLayout['channels'] =>
    indexes.map((index) => layout.channels[index]!);
  const inline = groups.find(({ rate }) => rate === layout.rate)?.indexes ?? [];
  const hasMain = layout.markers.length + layout.bodies.length + inline.length > 0 || groups.length === 0;
  const main = hasMain
    ? new CsvWriter(outputs.open(path), { ...layout, channels: channelsOf(inline) }, timecode)
    : undefined;
  const beside = groups
    .filter(({ rate }) => rate !== layout.rate)
    .map(({ rate, indexes, suffix }, at) => {
      const own = { rate, units: null, markers: [], bodies: [], channels: channelsOf(indexes) };
      const writer = new CsvWriter(
        outputs.open(main || at > 0 ? withSuffix(path, suffix) : path),
        own,
        timecode,
      );
      return { writer, write: sampleRows(writer, own, indexes) };
    });
  const even = new EvenFrames(layout, (frame) => beside.forEach(({ write }) => write(frame)));
  return {
    write(frame) {
      main?.write({ ...frame, analog: inline.map((index) => frame.analog[index]!) });
      if (beside.length > 0) even.add(frame);
    },
    finish() {
      main?.finish();
      for (const { writer } of beside) writer.finish();
      return [];
    },
  };
}
