import { dirname, relative } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { align, type AlignedInput, type Alignment, type AlignOptions } from '../jobs/align/align.js';
import { WAV_FOLDER } from '../jobs/align/names.js';
import { rounded } from '../support/numbers.js';
import { signed } from '../support/quantities.js';
import { plural } from '../support/text.js';
import { HIGHEST_SAMPLE_RATE, LOWEST_SAMPLE_RATE } from '../timecode/ltc/sample-rate.js';
import { frameRate, integerFrom, numberFrom } from './options.js';
import { print, printJson, Progress, tell } from './output.js';
import { printTable } from './table.js';
import { stoppable } from './signals.js';

type Flags = AlignOptions & { json?: boolean; start?: Record<string, string> };

const TIMED_BY = {
  clock: "the take's clock",
  ltc: 'LTC',
  smpte: 'SMPTE column',
  stamp: 'start stamp',
  sound: 'sound',
  lsl: 'timecode stream',
};

/** The channels of one XDF stream share a folder, a source and all their figures, and so one row. */
function byStream(inputs: readonly AlignedInput[]): AlignedInput[] {
  const groups = new Map<string, AlignedInput[]>();
  for (const input of inputs) {
    const key = JSON.stringify([
      input.source,
      dirname(input.path) === '.' ? input.path : dirname(input.path),
    ]);
    groups
      .set(key, groups.get(key) ?? [])
      .get(key)!
      .push(input);
  }
  return [...groups.values()].map(([first, ...others]) =>
    others.length === 0
      ? first!
      : { ...first!, path: `${dirname(first!.path)}/ (${others.length + 1} channels)` },
  );
}

/** `--wav` makes a file for every signal, so its folder stands for them all. */
function byFolder(files: readonly string[]): string[] {
  const inFolder = files.filter((file) => file.startsWith(`${WAV_FOLDER}/`));
  const others = files.filter((file) => !inFolder.includes(file));
  return inFolder.length > 0 ? [...others, `${WAV_FOLDER}/ (${plural(inFolder.length, 'file')})`] : others;
}

function printAlignment({ take, fps, startTimecode, endTimecode, duration, inputs, files }: Alignment): void {
  const shown = (path: string): string => (relative('.', path).startsWith('..') ? path : relative('.', path));
  printTable([
    ['Output', 'Offset', 'Drift', 'Timed by', 'From'],
    ...byStream(inputs).map(
      ({ path, offset, driftPpm, timedBy, source, slips = 0, matchedTo, confidence = 0 }) => [
        path,
        `${signed(offset, 6)} s`,
        (driftPpm === null ? 'unknown' : `${signed(driftPpm, 2)} ppm`) +
          (slips > 0 ? `, ${plural(slips, 'slip')}` : ''),
        TIMED_BY[timedBy] + (matchedTo ? ` of ${shown(matchedTo)}, confidence ${confidence.toFixed(2)}` : ''),
        shown(source),
      ],
    ),
  ]);
  const beside = files.filter((file) => !inputs.some(({ path }) => path === file));
  if (beside.length > 0) print(`Beside them: ${byFolder(beside).join(', ')}`);
  const span = `${rounded(duration, 3)} s from ${startTimecode ?? ''} to ${endTimecode ?? ''} at ${fps} fps`;
  print(`Wrote ${plural(files.length, 'file')} to ${take}: ${span}`);
}

function addStart(word: string, starts: Record<string, string> = {}): Record<string, string> {
  const [, path, label] = /^(.+)=([^=]+)$/s.exec(word) ?? [];
  if (path === undefined || label === undefined) throw new InvalidArgumentError('Write FILE=HH:MM:SS:FF.');
  return { ...starts, [path]: label };
}

async function run(paths: string[], { json, start: starts, ...options }: Flags): Promise<void> {
  let bar: { step: string; progress: Progress } | undefined;
  const onProgress = (step: string, share: number): void => {
    if (bar?.step !== step) bar = { step, progress: new Progress(step) };
    bar.progress.show(share);
  };
  const done = await stoppable((signal) => align(paths, { ...options, starts, onProgress, signal })).finally(
    () => bar?.progress.clear(),
  );
  for (const warning of done.warnings) tell(`Warning: ${warning}`);
  if (json) printJson(done);
  else printAlignment(done);
}

export function register(program: Command): void {
  program
    .command('align')
    .argument(
      '<TAKE|FILE...>',
      "takes, a folder with one take from each PC, loose files (without timecode they are placed by their sound), or a memory card's folder",
    )
    .requiredOption('--out <DIR>', 'the folder to write, which becomes a take')
    .option('--rate <HZ>', 'for motion and sensors (default: each keeps its own)', numberFrom(1, 100_000))
    .option(
      '--audio-rate <HZ>',
      'for audio (default: each keeps its own)',
      integerFrom(LOWEST_SAMPLE_RATE, HIGHEST_SAMPLE_RATE),
    )
    .option('--fps <R>', "the loose files' timecode rate (default: found)", frameRate)
    .option(
      '--without <INPUT>',
      'leave out an input, so that it does not shorten the others; may be repeated',
      (input, all?: string[]) => [...(all ?? []), input],
    )
    .option('--start <FILE=TC>', 'place a loose file by hand, at this timecode; may be repeated', addStart)
    .option(
      '--by-sound <FILE>',
      'place a loose file by its sound, whatever timecode it has; may be repeated',
      (path, all?: string[]) => [...(all ?? []), path],
    )
    .option('--plain', 'write TSV with only numbers in its rows, for numpy and the MoCap Toolbox')
    .option('--wav', 'also write every signal as SIEMPRE WAV')
    .option('--csv', 'also write motion and sensors as one wide table')
    .option('--xdf', 'also write motion, sensors and marks as signals.xdf, for MNE and EEGLAB')
    .option('--force', 'replace an earlier alignment in DIR')
    .option('--json', 'print one JSON value')
    .action(run);
}
