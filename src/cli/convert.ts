import { Option, type Command } from 'commander';
import { readingFile } from '../devices/files.js';
import { listedLabels, type LabelMode } from '../formats/tsv/labels.js';
import type { TsvHeaderFields } from '../formats/tsv/write-header.js';
import type { GapText } from '../formats/tsv/write-values.js';
import { convert, formatOf, FORMATS, type ConvertOptions, type Format } from '../jobs/convert/convert.js';
import { LENGTH_UNITS } from '../motion/units.js';
import { asUsage, UsageError } from '../support/errors.js';
import { plural } from '../support/text.js';
import { frameRateOf } from '../timecode/rate.js';
import { parseTimecode } from '../timecode/timecode.js';
import { motionOptions, withMotionFlags, type MotionFlags } from './motion-options.js';
import { integerFrom, numberFrom } from './options.js';
import { print, printJson, Progress, tell } from './output.js';

interface Flags extends MotionFlags, Omit<TsvHeaderFields, 'events'> {
  readonly to?: Format;
  readonly units?: string;
  readonly start?: string;
  readonly firstFrame?: number;
  readonly markers?: string;
  readonly markersFrom?: string;
  readonly labels?: 'first-non-empty' | 'first-frame' | 'kinect' | 'openni';
  readonly stream?: string[];
  readonly siblings: boolean;
  readonly events: boolean;
  readonly force?: boolean;
  readonly json?: boolean;
  readonly plain?: boolean;
  readonly header: boolean;
  readonly frameColumn: boolean;
  readonly timeColumn: boolean;
  readonly smpteColumn: boolean;
  readonly decimals?: number;
  readonly gaps?: GapText;
}

const FILES_NAMED = 4;

const TSV_OPTIONS = [
  new Option('--plain', 'only numbers in the rows, for numpy and the MoCap Toolbox'),
  new Option('--no-header', 'write numbers alone'),
  new Option('--no-frame-column', 'leave out Frame'),
  new Option('--no-time-column', 'leave out Time'),
  new Option('--no-smpte-column', 'leave out SMPTE; the start timecode stays in DESCRIPTION'),
  new Option('--decimals <n>', 'of positions; 0 writes integers').argParser(integerFrom(0, 9)),
  new Option('--gaps <text>', 'what stands for a gap (default: zero; nan with --plain)').choices([
    'zero',
    'nan',
    'empty',
  ]),
  new Option('--cameras <n>', 'NO_OF_CAMERAS').argParser(integerFrom(0, 10_000)),
  new Option('--analog-count <n>', 'NO_OF_ANALOG').argParser(integerFrom(0, 10_000)),
  new Option('--analog-rate <hz>', 'ANALOG_FREQUENCY').argParser(numberFrom(0, 1e6)),
  new Option('--description <text>', 'DESCRIPTION'),
  new Option('--time-stamp <text>', 'TIME_STAMP'),
];

function labelMode({ markers, markersFrom, labels }: Flags): LabelMode | undefined {
  if (labels) return { mode: labels };
  if (markers !== undefined) return { mode: 'custom', labels: markers.split(',') };
  if (markersFrom === undefined) return undefined;
  return {
    mode: 'custom',
    labels: readingFile(markersFrom, (source) => listedLabels({ mode: 'file', source })) ?? [],
  };
}

function optionsOf(flags: Flags): ConvertOptions {
  const { units, start, firstFrame, siblings, events, force } = flags;
  const { plain, header, frameColumn, timeColumn, decimals, gaps } = flags;
  const { cameras, analogCount, analogRate, description, timeStamp } = flags;
  const columns = {
    plain,
    header,
    frameColumn,
    timeColumn,
    smpteColumn: flags.smpteColumn ? undefined : false,
  };
  const tsv = { ...columns, decimals, gaps, cameras, analogCount, analogRate, description, timeStamp };
  return {
    ...motionOptions(flags),
    units,
    start,
    firstFrame,
    siblings,
    events,
    force,
    streams: flags.stream,
    labels: labelMode(flags),
    tsv,
  };
}

async function run(from: string, to: string, flags: Flags, command: Command): Promise<void> {
  const format = flags.to ?? formatOf(to);
  const misplaced = TSV_OPTIONS.find(
    (option) => command.getOptionValueSource(option.attributeName()) === 'cli',
  );
  if (misplaced && format !== 'tsv')
    throw new UsageError(`${misplaced.long ?? ''} is for TSV output only.`, 'Leave it out.');
  if (flags.plain && flags.gaps === 'empty')
    throw new UsageError('--plain writes a number in every cell.', 'Give --gaps nan or --gaps zero.');
  // At the fastest rate every well-formed label exists; the file's own rate is checked later.
  const { start, fps = frameRateOf(1000) } = flags;
  if (start !== undefined) asUsage(() => parseTimecode(start, fps));
  const progress = new Progress(to);
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => stop.abort());
  const onProgress = (share: number): void => progress.show(share);
  const done = await convert(from, to, {
    ...optionsOf(flags),
    format,
    onProgress,
    signal: stop.signal,
  }).finally(() => progress.clear());
  for (const warning of done.warnings) tell(`Warning: ${warning}`);
  for (const loss of done.losses) tell(`Not kept: ${loss}`);
  if (flags.json) {
    printJson(done);
    return;
  }
  const { files, frames } = done;
  const named =
    files.length > FILES_NAMED ? `${files.length} files, ${files[0] ?? ''} and so on` : files.join(', ');
  print(`Wrote ${plural(frames, 'frame')} to ${named}`);
}

export function register(program: Command): void {
  const command = program
    .command('convert')
    .argument('<in>', 'a motion, XDF or WAV file, a take, or a folder of WAV files')
    .argument('<out>', 'a name ending in .tsv, .c3d, .csv, .trc or .wav, or a folder for WAV files')
    .addOption(new Option('--to <format>', 'the format, where the name does not show it').choices(FORMATS))
    .addOption(new Option('--units <units>', 'convert positions').choices(LENGTH_UNITS))
    .option('--start <tc>', 'stamp the first frame with this timecode')
    .option('--first-frame <n>', 'number the frames from here', integerFrom(1, 2 ** 31 - 1))
    .addOption(
      new Option('--markers <a,b…>', 'write just these markers').conflicts(['markersFrom', 'labels']),
    )
    .addOption(new Option('--markers-from <file>', 'the same, from a list or a TSV').conflicts('labels'))
    .addOption(
      new Option('--labels <mode>', "write the markers seen in that frame, or an SDK's joints").choices([
        'first-frame',
        'first-non-empty',
        'kinect',
        'openni',
      ]),
    )
    .option(
      '--stream <name>',
      'of an XDF file, read just this stream; may be repeated',
      (name, all?: string[]) => [...(all ?? []), name],
    )
    .option('--no-siblings', 'leave out the _6D and _a files beside the input')
    .option('--no-events', 'leave out events')
    .option('--force', 'replace files other than the one named')
    .option('--json', 'print one JSON value');
  withMotionFlags(command).optionsGroup('For TSV output:');
  for (const option of TSV_OPTIONS) command.addOption(option);
  command.action(run);
}
