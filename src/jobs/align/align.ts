import { mkdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { onFile } from '../../devices/files.js';
import { OutputFiles } from '../convert/outputs.js';
import type { TakeFile } from '../../take/manifest.js';
import { finalise } from '../../take/finalise.js';
import { fileEntry, alignedInput, alignedManifest, type AlignedInput } from './aligned-manifest.js';
import { commonSpan } from './common-span.js';
import { OutputFolder } from './output-folder.js';
import { gather } from './gather.js';
import { Job, type AlignOptions } from './job.js';
import { nameOutputs, TABLE, WAV_FOLDER } from './names.js';
import type { OutputPlan, Written } from './output-plan.js';
import { pathOf, type Source } from './source.js';
import { commonRate, place } from './timeline.js';
import { writeAudio } from './write-audio.js';
import { writeSignals, writeTable } from './write-signals.js';
import { writeVideo } from './write-video.js';

export type { AlignedInput, AlignOptions };

export interface Alignment {
  /** The folder. */
  readonly take: string;
  readonly fps: string;
  readonly startSeconds: number | null;
  readonly startTimecode: string | null;
  readonly endTimecode: string | null;
  readonly duration: number;
  readonly inputs: readonly AlignedInput[];
  /** Inside the folder. */
  readonly files: readonly string[];
  readonly warnings: readonly string[];
}

function outputRate({ kind, parts }: Source, { rate, audioRate }: AlignOptions): number {
  const own = parts[0]!.rate;
  if (kind === 'video') return own;
  if (kind === 'motion') return rate ?? own;
  // A WAV file's rate is a whole number.
  return Math.max(1, Math.round((kind === 'audio' ? audioRate : rate) ?? own));
}

/** Runs one writer, and returns its result with the files that it made. */
async function writing<T>(job: (outputs: OutputFiles) => Promise<T>): Promise<[T, string[]]> {
  const outputs = new OutputFiles([], '', false);
  try {
    const result = await job(outputs);
    outputs.commit();
    return [result, outputs.paths];
  } finally {
    outputs.discard();
  }
}

function write(order: OutputPlan, outputs: OutputFiles, job: Job): Promise<Written> {
  const { path, wavFolder, placed } = order;
  const { kind } = placed.source;
  for (const folder of [path, wavFolder ?? path].map(dirname))
    onFile('write', folder, () => mkdirSync(folder, { recursive: true }));
  return kind === 'video'
    ? writeVideo(order, job)
    : (kind === 'audio' ? writeAudio : writeSignals)(order, outputs, job);
}

/** Writes the common span of takes and loose files as one take. A failure leaves every file as it was. */
export async function align(paths: readonly string[], options: AlignOptions): Promise<Alignment> {
  const job = new Job(options);
  const destination = new OutputFolder(options.out, options.force ?? false);
  destination.checkApartFrom(paths);
  const sources = await gather(paths, job);
  destination.checkApartFrom(sources.flatMap(({ parts }) => parts.map(({ path }) => path)));
  const namings = nameOutputs(sources);
  destination.checkFree(namings.map(({ path }) => path));
  const fps = commonRate(sources, job);
  const all = place(sources, fps, job);
  const rates = sources.map((source) => outputRate(source, options));
  const span = commonSpan(all, fps, rates, job);
  const account = alignedManifest(all, namings, span, options.out);
  const marks = account.marks.flatMap(({ label, seconds }) => (seconds === null ? [] : [{ label, seconds }]));
  const files: TakeFile[] = [];
  const inputs: AlignedInput[] = [];
  try {
    const folder = await destination.open();
    const extra = (path: string, input: string): TakeFile => ({
      path: relative(folder, path),
      input,
      kind: 'extra',
    });
    for (const [index, placed] of all.entries()) {
      const [naming, { source }] = [namings[index]!, placed];
      const path = join(folder, naming.path);
      const wavFolder =
        options.wav && source.kind !== 'video' ? join(folder, WAV_FOLDER, naming.input) : undefined;
      const order = { placed, span, path, rate: rates[index]!, marks, wavFolder };
      job.step = naming.path;
      job.warn(pathOf(source), ...placed.breaks.map(({ text }) => text));
      const [written, made] = await writing((outputs) => write(order, outputs, job));
      files.push(fileEntry(source, naming, written, span));
      files.push(...made.filter((other) => other !== path).map((other) => extra(other, naming.input)));
      inputs.push(alignedInput(placed, naming, written, span));
    }
    const signals = all
      .map((placed, index) => ({ placed, input: namings[index]!.input, rate: rates[index]! }))
      .filter(({ placed }) => ['motion', 'sensor'].includes(placed.source.kind));
    if (options.csv && signals.length === 0) job.warn(TABLE, 'There is no motion or sensor to put in it.');
    else if (options.csv) {
      const table = {
        span,
        path: join(folder, TABLE),
        rate: options.rate ?? Math.max(...signals.map(({ rate }) => rate)),
      };
      job.step = TABLE;
      await writing((outputs) => writeTable(signals, table, outputs, job));
      files.push(extra(table.path, 'align'));
    }
    job.step = 'checksums';
    await job.progress(0);
    const sealed = await finalise(folder, { ...account, files, aligned: inputs }, false);
    await job.progress(1);
    const written = files.map(({ path }) => path);
    destination.commit(written);
    const { startSeconds, startTimecode, endTimecode, duration } = sealed;
    const times = { fps: fps.name, startSeconds, startTimecode, endTimecode, duration };
    return { take: options.out, ...times, inputs, files: written, warnings: [...job.warnings] };
  } finally {
    destination.close();
  }
}
