import { Option, type Command } from 'commander';
import { readingMotionFile } from '../devices/media/motion-file.js';
import { describeFrame, timecodeLabelAt, type FrameInfo } from '../jobs/info/motion-info.js';
import type { MotionLayout, MotionReader } from '../motion/model.js';
import { indexAtFrameNumber, indexAtTime, indexAtTimecode } from '../motion/position.js';
import { asUsage, SiempreError, UsageError } from '../support/errors.js';
import { quantitiesByMarker } from '../motion/quantities.js';
import { rounded } from '../support/numbers.js';
import { labelAt, parseTimecodeSeconds } from '../timecode/timecode.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { integerFrom, numberFrom } from './options.js';
import { print, printJson, tell } from './output.js';
import { printTable } from './table.js';

interface Flags extends MotionFlags {
  readonly index?: number[];
  readonly frame?: number;
  readonly time?: number;
  readonly timecode?: string;
  readonly json?: boolean;
}

const FARTHEST = 1e12;
const POSITIONS = ['index', 'frame', 'time', 'timecode'] as const;

/** Returns the first frame that has the label, or else the one that lasts through it. */
function indexAtLabel(path: string, reader: MotionReader, typed: string): number | undefined {
  const rate = reader.timecode?.rate;
  if (!rate) throw new SiempreError(`${path} has no timecode.`, 'Use --index, --frame or --time.');
  const seconds = asUsage(() => parseTimecodeSeconds(typed, rate));
  const holding = indexAtTimecode(reader, seconds);
  const near = holding === undefined ? [0] : [holding, holding + 1];
  return near.find((index) => timecodeLabelAt(reader, index) === labelAt(seconds, rate)) ?? holding;
}

function indexesOf(
  path: string,
  reader: MotionReader,
  { index, frame, time, timecode = '' }: Flags,
): number[] {
  const last = reader.frameCount - 1;
  if (last < 0) throw new SiempreError(`${path} has no frames.`, 'Export it again.');
  const found = (at: number | undefined, what: string, edge: (end: FrameInfo) => unknown): number => {
    if (at !== undefined) return at;
    const [from, to] = [0, last].map((end) => String(edge(describeFrame(reader, end))));
    throw new SiempreError(`${path} has no frame ${what}.`, `It runs from ${from ?? ''} to ${to ?? ''}.`);
  };
  if (index)
    return index.map((at) => found(at <= last ? at : undefined, `at index ${at}`, (end) => end.index));
  if (frame !== undefined)
    return [found(indexAtFrameNumber(reader, frame), String(frame), (end) => end.frame)];
  if (time !== undefined)
    return [found(indexAtTime(reader, time), `at ${time} s`, (end) => rounded(end.seconds, 5))];
  return [found(indexAtLabel(path, reader, timecode), `at ${timecode}`, (end) => end.timecode)];
}

function printFrame(layout: MotionLayout, { index, frame, seconds, timecode, ...values }: FrameInfo): void {
  const cell = (value: number): string =>
    Number.isNaN(value) ? 'gap' : String(Number(value.toPrecision(8)));
  const place = (position: number[] | null | undefined): string[] =>
    position?.map((value) => value.toFixed(layout.units === 'mm' ? 3 : 6).padStart(11)) ?? [
      'gap'.padStart(11),
    ];
  const units =
    layout.units && layout.markers.length + layout.bodies.length > 0 ? `, in ${layout.units}` : '';
  print(`Index ${index}: frame ${frame}, ${rounded(seconds, 6)} s${timecode ? `, ${timecode}` : ''}${units}`);
  const ownUnits = quantitiesByMarker(layout).map((quantity) =>
    quantity ? [quantity.unit || quantity.kind] : [],
  );
  printTable([
    ...layout.markers.map((label, at) => ['', label, ...place(values.markers[at]), ...ownUnits[at]!]),
    ...layout.bodies.map((label, at) => [
      '',
      label,
      ...place(values.bodies[at]?.position),
      values.bodies[at]?.rotation.map(cell).join(' ') ?? '',
    ]),
  ]);
  printTable(
    layout.channels.map(({ name, unit }, at) => [
      '',
      name,
      `${values.analog[at]?.map(cell).join(' ') ?? ''} ${unit}`,
    ]),
  );
}

export function register(program: Command): void {
  const command = program.command('frames').argument('<file>', 'the motion file');
  const indexes = (text: string): number[] => text.split(',').map(integerFrom(0, FARTHEST));
  for (const option of [
    new Option('--index <i,j…>', 'by place in the file, from 0').argParser(indexes),
    new Option('--frame <n>', "by the file's own frame number").argParser(integerFrom(-FARTHEST, FARTHEST)),
    new Option('--time <s>', "by the file's own time").argParser(numberFrom(-FARTHEST, FARTHEST)),
    new Option('--timecode <tc>', 'the first frame with this timecode'),
  ]) {
    command.addOption(option.conflicts(POSITIONS.filter((name) => name !== option.name())));
  }
  withMotionFlags(command)
    .option('--json', 'print one JSON value')
    .action((path: string, flags: Flags) => {
      if (POSITIONS.every((name) => flags[name] === undefined)) {
        throw new UsageError('No position is given.', 'Add --index, --frame, --time or --timecode.');
      }
      readingMotionFile(path, motionOptions(flags), (file) => {
        const frames = indexesOf(path, file, flags).map((index) => describeFrame(file, index));
        for (const warning of file.warnings) tell(`Warning: ${warning}`);
        if (flags.json) printJson(frames);
        else for (const frame of frames) printFrame(file.layout, frame);
      });
    });
}
