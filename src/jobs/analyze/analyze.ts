import { resolve } from 'node:path';
import type { MotionFileOptions } from '../../devices/media/motion-file.js';
import { Ensemble, type EnsembleSpec } from '../../motion/ensemble/ensemble.js';
import type { UpAxis } from '../../motion/ensemble/geometry.js';
import {
  EnsembleMeter,
  MAX_COMPARED,
  PERFORMER_MEASURES,
  type MeterOptions,
} from '../../motion/ensemble/meter.js';
import { emptyFrame } from '../../motion/model.js';
import { secondsAt } from '../../motion/position.js';
import { millimetresPer } from '../../motion/units.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { labelAt } from '../../timecode/timecode.js';
import { OutputFiles } from '../output/files.js';
import { JobProgress, type ProgressOptions } from '../progress.js';
import { Digest, type PairSummary } from './digest.js';
import { reportOf, type OwnTimes } from './report.js';
import { openSubject, type Subject } from './subject.js';
import { MeasureTable, type RowWriter } from './table.js';

export interface AnalyzeOptions extends MotionFileOptions, ProgressOptions {
  readonly ensemble?: EnsembleSpec & MeterOptions;
  /** The table of measures goes here. It has tabs, or commas if the name ends in `.csv`. */
  readonly out?: string | undefined;
  /** The report goes here. */
  readonly html?: string | undefined;
}

export interface Analysis {
  readonly frames: number;
  readonly files: readonly string[];
  readonly up: UpAxis;
  readonly performers: readonly {
    readonly name: string;
    readonly markers: readonly string[];
    readonly head: readonly string[];
  }[];
  readonly pairs: readonly PairSummary[];
  readonly warnings: readonly string[];
}

const GAP_WARNING_SHARE = 0.02;
const CONTRACTION = PERFORMER_MEASURES.findIndex(({ name }) => name === 'contraction');

function ensembleIn({ name, file: { layout } }: Subject, spec?: EnsembleSpec): Ensemble {
  const ensemble = new Ensemble(layout, spec);
  if (ensemble.performers.some(({ markers }) => markers.length > 0)) return ensemble;
  const labels = layout.markers.slice(0, 4).map((label) => quoted(label));
  throw new SiempreError(
    `${name} has no performer's markers. Its labels begin ${labels.join(', ')}.`,
    spec?.performers?.length ? 'Correct "markers" under [[performer]].' : 'Label the markers first.',
  );
}

function* warningsOf(meter: EnsembleMeter, digest: Digest, duration: number): Generator<string> {
  const { performers, layout, faults } = meter.ensemble;
  yield* faults;
  if (millimetresPer(layout.units) === undefined)
    yield 'The file names no unit of length that is known, so its positions are taken for millimetres.';
  if (performers.length > MAX_COMPARED)
    yield `Only the first ${MAX_COMPARED} performers are compared in pairs.`;
  if (meter.pairs.length > 0 && duration < meter.window)
    yield `It is shorter than the window of ${meter.window} s, so it has no leads. Set window under [stage].`;
  for (const [index, { name, markers }] of performers.entries()) {
    const lost = 1 - digest.count(index * PERFORMER_MEASURES.length + CONTRACTION) / digest.frames;
    if (lost <= GAP_WARNING_SHARE || markers.length === 0) continue;
    const worst = markers.reduce((a, b) => (digest.missed[b]! > digest.missed[a]! ? b : a));
    yield (
      `${name}: gaps leave ${Math.round(100 * lost)}% of the frames without the measures of the whole body. ` +
      `${quoted(layout.markers[worst]!)} is missing most; leave it out, or lower min_seen under [stage].`
    );
  }
}

export function meterFor(subject: Subject, { ensemble }: AnalyzeOptions): EnsembleMeter {
  return new EnsembleMeter(ensembleIn(subject, ensemble), ensemble);
}

export async function measure(
  subject: Subject,
  meter: EnsembleMeter,
  writeRow: RowWriter | undefined,
  options: AnalyzeOptions,
): Promise<{ analysis: Omit<Analysis, 'files'>; digest: Digest; times: OwnTimes }> {
  const { file, timecode } = subject;
  const { layout, frameCount } = file;
  const first = secondsAt(file, 0);
  const duration = Math.max(0, secondsAt(file, frameCount - 1) - first) + 1 / layout.rate;
  const digest = new Digest(meter, frameCount);

  const frame = emptyFrame(layout);
  const job = new JobProgress('The analysis', options);
  for (let index = 0; index < frameCount; index++) {
    if (job.due) await job.progress(index / frameCount);
    const { markers, seconds } = file.read(index, frame);
    const values = meter.measure(markers, seconds);
    const label = timecode && labelAt(timecode.secondsAt(seconds), timecode.rate);
    writeRow?.(frame, label, values);
    digest.add((seconds - first) / duration, markers, values);
  }

  const warnings = [...subject.warnings, ...warningsOf(meter, digest, duration)];
  if (subject.recordedPerformers.length > 0 && !options.ensemble?.performers?.length)
    warnings.push(
      `Its session named ${subject.recordedPerformers.map((name) => quoted(name)).join(', ')}, but these performers are guessed from the labels. To measure those, give that file with --session.`,
    );
  const labels = (markers: readonly number[]): string[] => markers.map((marker) => layout.markers[marker]!);
  const analysis = {
    frames: frameCount,
    up: meter.ensemble.up,
    performers: meter.ensemble.performers.map(({ name, markers, head }) => ({
      name,
      markers: labels(markers),
      head: labels(head),
    })),
    pairs: digest.pairs(),
    warnings,
  };
  return { analysis, digest, times: { first, duration } };
}

/** Measures a motion file, a take, or a folder with one take from each PC. A failure leaves every file as it was. */
export async function analyze(path: string, options: AnalyzeOptions = {}): Promise<Analysis> {
  const { out, html } = options;
  if (out !== undefined && html !== undefined && resolve(out) === resolve(html))
    throw new SiempreError(`The table and the report cannot both be ${out}.`, 'Give each a name of its own.');
  const subject = await openSubject([path], options);
  const outputs = new OutputFiles(subject.protectedPaths, '', true);
  try {
    const meter = meterFor(subject, options);
    const leading = ['frame', 'seconds', ...(subject.timecode ? ['timecode'] : [])];
    const names = meter.measures.map(({ name }) => name);
    const table = out === undefined ? undefined : new MeasureTable(outputs, out, leading, names);
    const report = html === undefined ? undefined : outputs.open(html);
    const { analysis, digest, times } = await measure(
      subject,
      meter,
      table?.framesOf(meter.measures, []),
      options,
    );
    table?.finish();
    report?.write(0, Buffer.from(reportOf(subject, times, meter, digest, analysis.warnings)));
    outputs.commit();
    return { ...analysis, files: outputs.paths };
  } finally {
    outputs.discard();
    subject.file.close();
  }
}
