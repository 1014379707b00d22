/** Measures every take of a folder or an export, into one table that says whose each row is. */
import { join, relative, resolve } from 'node:path';
import type { EnsembleMeter, Measure } from '../../motion/ensemble/meter.js';
import { attempt, SiempreError, UsageError } from '../../support/errors.js';
import {
  checkChoice,
  isChosen,
  joinedFields,
  nothingChosen,
  ratingOf,
  type Choice,
} from '../../take/choice.js';
import { fieldNamesIn, valueOf } from '../../take/fields.js';
import { isTake, takesAt, type Manifest } from '../../take/manifest.js';
import { performancesIn, type Performance } from '../../take/performances.js';
import { exportLedgerIn, takeLedgerIn } from '../output/export-ledger.js';
import { fieldHeadings } from '../output/field-columns.js';
import { OutputFiles, statOf } from '../output/files.js';
import { JobProgress } from '../progress.js';
import { measure, meterFor, type Analysis, type AnalyzeOptions } from './analyze.js';
import type { Digest } from './digest.js';
import { openSubject, type Subject } from './subject.js';
import { MeasureTable } from './table.js';

export interface AnalyzeTakesOptions extends AnalyzeOptions, Choice {
  /** A table with one row for each take goes here. */
  readonly summary?: string | undefined;
}

export interface TakeAnalysis extends Omit<Analysis, 'files'>, Pick<Manifest, 'fields' | 'rating'> {
  readonly name: string;
}

export interface TakesAnalysis {
  readonly frames: number;
  readonly files: readonly string[];
  readonly takes: readonly TakeAnalysis[];
  /** Each of these tells of a take that is not in the tables. */
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** Tells a folder of takes from a file, a take, or a folder with one take from each PC. */
export function holdsManyTakes(path: string): boolean {
  if (!statOf(path)?.isDirectory() || isTake(path)) return false;
  if (exportLedgerIn(path)) return true;
  const { performances = [] } = attempt(() => performancesIn(path)) ?? {};
  return performances.length > 1 || (performances.length === 1 && !attempt(() => takesAt(path)));
}

/** Gives the takes that an export lists but does not hold as they should be, each with the reason. */
function failedIn(folder: string): Map<string, string> {
  const { takes = [], arriving } = exportLedgerIn(folder) ?? {};
  if (arriving)
    throw new SiempreError(`The export in ${folder} is not finished.`, 'Run "siempre export" again.');
  return new Map(
    takes.flatMap(({ name, problem }) =>
      problem === undefined ? [] : [[name, `Its export failed. ${problem}`]],
    ),
  );
}

async function withSubject<T>(
  { folders }: Performance,
  options: AnalyzeOptions,
  work: (subject: Subject, meter: EnsembleMeter) => T | Promise<T>,
): Promise<T> {
  const subject = await openSubject(folders, options);
  try {
    return await work(subject, meterFor(subject, options));
  } finally {
    subject.file.close();
  }
}

/** A lead is summed up as for one take, by its median over the clear windows. */
function summaryOf(measures: readonly Measure[], digest: Digest): number[] {
  const values = measures.map((_, column) => digest.mean(column));
  digest.pairs().forEach(({ leadMs }, pair) => (values[digest.leadColumn(pair)] = leadMs ?? NaN));
  return values;
}

/** The columns of the tables must be known before their first rows, so every take is opened once beforehand. */
async function survey(
  performances: readonly Performance[],
  failed: Map<string, string>,
  options: AnalyzeOptions,
) {
  const usable: { performance: Performance; frames: number }[] = [];
  const [measures, protectedPaths] = [new Set<string>(), [] as string[]];
  for (const performance of performances.filter(({ name }) => !failed.has(name))) {
    await new JobProgress('The analysis', options).throwIfStopped();
    await withSubject(performance, options, (subject, meter) => {
      for (const { name } of meter.measures) measures.add(name);
      protectedPaths.push(...subject.protectedPaths);
      usable.push({ performance, frames: subject.file.frameCount });
    }).catch((error: unknown) => {
      if (!(error instanceof SiempreError)) throw error;
      failed.set(performance.name, error.message);
    });
  }
  return { usable, measures: [...measures], protectedPaths };
}

/** A take without markers is left out, and listed among the problems. Any other failure leaves every file as it was. */
export async function analyzeTakes(folder: string, options: AnalyzeTakesOptions): Promise<TakesAnalysis> {
  const { out, summary, signal, onProgress } = options;
  if (options.html !== undefined)
    throw new UsageError('A report is of one take.', 'Name one take, or leave out --html.');
  if (out !== undefined && summary !== undefined && resolve(out) === resolve(summary))
    throw new UsageError(`Both tables cannot be ${out}.`, 'Give each a name of its own.');
  const failed = failedIn(folder);
  const { performances, passedOver } = performancesIn(folder);
  const warnings = checkChoice(
    performances.flatMap(({ manifests }) => manifests),
    options,
  );
  for (const { folder: path, warning } of passedOver) if (!takeLedgerIn(path)) warnings.push(warning);
  for (const { name } of exportLedgerIn(folder)?.takes ?? [])
    if (!failed.has(name) && !isTake(join(folder, name)))
      warnings.push(`${name} was exported, and is no longer in ${folder}.`);
  // Takes of one name from two folders must be told apart in the tables.
  const isShared = (name: string): boolean => performances.filter((one) => one.name === name).length > 1;
  const chosen = performances
    .filter(({ manifests }) => manifests.length === 0 || isChosen(manifests, options))
    .map((one) => (isShared(one.name) ? { ...one, name: relative(folder, one.folders[0]!) } : one));
  if (chosen.length === 0) throw nothingChosen(folder, warnings);
  const { usable, measures, protectedPaths } = await survey(chosen, failed, options);
  const problems = [...failed].map(([name, problem]) => `${name}: ${problem}`);
  if (usable.length === 0) throw new SiempreError(`No take in ${folder} can be measured.`, problems[0]!);

  const fields = fieldNamesIn(usable.flatMap(({ performance }) => performance.manifests));
  const times = ['frame', 'seconds', 'timecode'];
  const leading = [
    'take',
    ...fieldHeadings(fields, ['take', 'rating', 'duration', ...times, ...measures]),
    'rating',
  ];
  const frames = usable.reduce((sum, take) => sum + take.frames, 0);
  const outputs = new OutputFiles(protectedPaths, '', true);
  try {
    const open = (path: string | undefined, own: readonly string[]): MeasureTable | undefined =>
      path === undefined ? undefined : new MeasureTable(outputs, path, [...leading, ...own], measures);
    const [ofFrames, ofTakes] = [open(out, times), open(summary, ['duration'])];
    const takes: TakeAnalysis[] = [];
    let done = 0;
    for (const { performance, frames: own } of usable) {
      const { name, manifests } = performance;
      const [joined, rating] = [joinedFields(manifests), ratingOf(manifests)];
      const texts = [name, ...fields.map((field) => valueOf(joined.fields, field)), rating ?? ''];
      await withSubject(performance, options, async (subject, meter) => {
        const writeRow = ofFrames?.framesOf(meter.measures, texts);
        const {
          analysis,
          digest,
          times: { duration },
        } = await measure(
          subject,
          meter,
          writeRow && ((frame, timecode, values) => writeRow(frame, timecode ?? '', values)),
          {
            ensemble: options.ensemble,
            signal,
            onProgress: (share) => onProgress?.((done + share * own) / frames),
          },
        );
        ofTakes?.writeRow(meter.measures, [...texts, duration.toFixed(3)], summaryOf(meter.measures, digest));
        const all = [...joined.warnings, ...analysis.warnings];
        takes.push({ name, fields: joined.fields ?? {}, rating, ...analysis, warnings: all });
      });
      done += own;
    }
    for (const table of [ofFrames, ofTakes]) table?.finish();
    outputs.commit();
    return { frames, files: outputs.paths, takes, problems, warnings };
  } finally {
    outputs.discard();
  }
}
