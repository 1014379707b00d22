/** Nexus numbers all its blocks from one frame 1, so their numbers place them beside each other. */
import { emptyFrame, type MotionReader } from '../../motion/model.js';
import { indexAtFrameNumber, secondsAt } from '../../motion/position.js';
import { SiempreError } from '../../support/errors.js';
import { plural, quoted } from '../../support/text.js';
import type { MotionReadOptions } from '../motion-format.js';
import type { Lines } from '../text/lines.js';
import { TableReader } from '../tsv/table-reader.js';
import type { Block } from './blocks.js';

/** Counts the rows that a block's numbers call for and it lacks. This is negative where numbers repeat. */
function skippedRows(reader: MotionReader): number {
  const { frameCount } = reader;
  return frameCount === 0 ? 0 : reader.read(frameCount - 1).number - reader.read(0).number + 1 - frameCount;
}

export function openBlock(lines: Lines, block: Block, options: MotionReadOptions = {}): TableReader {
  const reader = new TableReader(lines, block, options);
  if (skippedRows(reader) >= 0) return reader;
  throw new SiempreError(
    `${lines.file.name}: the frame numbers of ${quoted(block.title)} repeat or go back.`,
    'Keep its rows in order, and its Sub Frame column.',
  );
}

function spanOf(reader: MotionReader): number[] {
  return [secondsAt(reader, 0), secondsAt(reader, reader.frameCount - 1) + 1 / reader.layout.rate];
}

function spanWarnings(title: string, reader: MotionReader, leader: MotionReader): string[] {
  if (reader.frameCount === 0 || leader.frameCount === 0) return [];
  const [own, frames] = [spanOf(reader), spanOf(leader)];
  const slack = 0.99 / Math.min(reader.layout.rate, leader.layout.rate);
  if (own.every((seconds, at) => Math.abs(seconds - frames[at]!) < slack)) return [];
  const shown = (span: number[]): string => span.map((seconds) => seconds.toFixed(3)).join(' to ');
  return [
    `${quoted(title)} runs from ${shown(own)} s, and the frames from ${shown(frames)} s. It is cut to them, or filled with gaps.`,
  ];
}

/** Gives a block with a row for every number, so that rows which were deleted move no others. */
export function openCompanion(lines: Lines, block: Block, leader: MotionReader): MotionReader {
  let reader = openBlock(lines, block);
  // At a rate that is no multiple of the frames', frames differ in their count of rows.
  if (skippedRows(reader) > 0 && leader.layout.markers.length > 0)
    reader = openBlock(lines, { ...block, rowsPerFrame: block.rate / leader.layout.rate });
  const { layout } = reader;
  const skipped = skippedRows(reader);
  const first = reader.frameCount > 0 ? reader.read(0) : emptyFrame(layout);
  const warnings = spanWarnings(block.title, reader, leader);
  if (skipped > 0)
    warnings.push(`${quoted(block.title)} skips ${plural(skipped, 'row')}, and has gaps there.`);
  return {
    layout,
    events: [],
    timecode: undefined,
    frameCount: reader.frameCount + skipped,
    isEven: true,
    get warnings() {
      return [...reader.warnings, ...warnings];
    },
    read(index, into) {
      const row = skipped > 0 ? indexAtFrameNumber(reader, first.number + index) : index;
      if (row !== undefined) return reader.read(row, into);
      const analog = layout.channels.map(() => Float64Array.of(NaN));
      const seconds = first.seconds + index / layout.rate;
      return { ...emptyFrame(layout), number: first.number + index, seconds, analog };
    },
  };
}
