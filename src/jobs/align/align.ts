import { mkdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { onFile } from '../../devices/files.js';
import { finalise } from '../../take/finalise.js';
import type { TakeFile } from '../../take/manifest.js';
import { pathOf, runsOf, type Track } from '../../take/track.js';
import { OutputFiles } from '../output/files.js';
import { alignedInput, alignedManifest, fileEntry, type AlignedInput } from './aligned-manifest.js';
import { placeUntimed } from './by-sound/xdf.js';
import { commonSpan } from './common-span.js';
import { asNamed, openInputs } from './inputs.js';
import { Job, type AlignOptions } from './job.js';
import { MARKS, nameOutputs, STREAMS, TABLE, WAV_FOLDER } from './names.js';
import { OutputFolder } from './output-folder.js';
import { warnOfOutput } from './shortfalls.js';
import { ALIGNED_STREAMS } from './streams/index.js';
import { commonRate, place, type PlacedTrack } from './timeline.js';
import { writeMarks, type SourceEvents } from './write-marks.js';
import { writeTable } from './write-table.js';
import { writeXdf } from './write-xdf.js';

export type { AlignedInput, AlignOptions };

export interface Alignment {
  /** This is the folder that was written. */
  readonly take: string;
  readonly fps: string;
  readonly startSeconds: number | null;
  readonly startTimecode: string | null;
  readonly endTimecode: string | null;
  readonly duration: number;
  readonly inputs: readonly AlignedInput[];
  /** The paths are relative to the folder. Every folder also has `take.json` and `marks.tsv`. */
  readonly files: readonly string[];
  readonly warnings: readonly string[];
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

async function alignFor(job: Job, paths: readonly string[]): Promise<Alignment> {
  const { options } = job;
  const output = new OutputFolder(options.out, options.force ?? false);
  output.checkApartFrom(paths);
  const { tracks, witnesses } = await openInputs(paths, job);
  output.checkApartFrom(tracks.flatMap(({ parts }) => parts.map(({ path }) => path)));
  const namings = nameOutputs(tracks);
  output.checkFree([...namings.map(({ path }) => path).filter((path) => !path.endsWith('/')), MARKS]);
  const fps = commonRate(tracks, job);
  const isRegular = ({ type }: Track): boolean => !ALIGNED_STREAMS[type].events;
  const leads = (track: Track): boolean => isRegular(track) || !tracks.some(isRegular);
  const untimed = tracks.filter(({ parts }) => runsOf(parts[0]!).length === 0);
  const timed = tracks.filter((track) => !untimed.includes(track));
  const byTimecode = timed.length > 0 ? place(timed, witnesses.filter(isRegular), leads, fps, job) : [];
  const bySound = await placeUntimed(asNamed(untimed, paths), byTimecode, fps, job);
  const all = tracks.map((track) => bySound.get(track) ?? byTimecode[timed.indexOf(track)]!);
  const rateOf = ({ track }: PlacedTrack): number =>
    ALIGNED_STREAMS[track.type].rate(track.parts[0]!.rate, options);
  const leaders = all.filter(({ track }) => leads(track));
  const span = commonSpan(leaders, fps, leaders.map(rateOf), job);
  const manifest = alignedManifest(all, namings, span, job);
  const marks = manifest.marks.flatMap(({ label, seconds, duration }) =>
    seconds === null ? [] : [{ label, seconds, duration }],
  );
  const files: TakeFile[] = [];
  const inputs: AlignedInput[] = [];
  try {
    const folder = await output.open();
    const addExtra = (path: string, input: string): number =>
      files.push({ path: relative(folder, path), input, kind: 'extra' });
    for (const [index, placed] of all.entries()) {
      const [naming, { track }] = [namings[index]!, placed];
      const path = join(folder, naming.path);
      const wavFolder = options.wav ? join(folder, WAV_FOLDER, naming.input) : undefined;
      onFile('write', path, () => mkdirSync(dirname(path), { recursive: true }));
      const plan = { placed, span, path, rate: rateOf(placed), marks, fields: manifest.fields, wavFolder };
      job.step = naming.path;
      job.warn(pathOf(track), ...placed.breaks.map(({ text }) => text));
      const [written, made] = await writing((outputs) =>
        ALIGNED_STREAMS[track.type].write(plan, outputs, job),
      );
      const own = made.filter((file) => (path.endsWith('/') ? file.startsWith(path) : file === path));
      const named = (path.endsWith('/') ? own : [path]).map((file) => ({
        ...naming,
        path: relative(folder, file),
      }));
      const entry = fileEntry(track, naming, written, span);
      for (const [channel, one] of named.entries())
        files.push({ ...entry, path: one.path, ...(written.codes?.includes(channel) && { codes: true }) });
      warnOfOutput(track, entry, written.empty, fps, job);
      for (const other of made) if (!own.includes(other)) addExtra(other, naming.input);
      inputs.push(...named.map((one) => alignedInput(placed, one, written, span)));
    }
    const signals = all.flatMap((placed, index) => {
      const open = ALIGNED_STREAMS[placed.track.type].openFrames;
      return open ? [{ placed, open, input: namings[index]!.input }] : [];
    });
    if (options.csv && signals.length === 0) job.warn(TABLE, 'There is no motion or sensor to put in it.');
    else if (options.csv) {
      const rate = options.rate ?? Math.max(...signals.map(({ placed }) => rateOf(placed)));
      const table = { span, path: join(folder, TABLE), rate };
      job.step = TABLE;
      await writing((outputs) => writeTable(signals, table, outputs, job));
      addExtra(table.path, 'align');
    }
    const eventsOfInputs = (): SourceEvents[] =>
      all.flatMap((placed, index) => {
        const list = ALIGNED_STREAMS[placed.track.type].events?.(placed, span);
        return list ? [{ source: namings[index]!.input, list }] : [];
      });
    if (options.xdf) {
      // The channels beside a motion file keep their own rates, as they do in its TSV.
      const rated = signals.map((one) => ({
        ...one,
        rate: one.placed.track.type === 'motion' ? options.rate : rateOf(one.placed),
      }));
      const file = { span, path: join(folder, STREAMS), manifest };
      job.step = STREAMS;
      await writing((outputs) => writeXdf(rated, eventsOfInputs(), file, outputs, job));
      addExtra(file.path, 'align');
    }
    const written = files.map(({ path }) => path);
    writeMarks(join(folder, MARKS), manifest.marks, eventsOfInputs(), span);
    addExtra(join(folder, MARKS), 'align');
    job.step = 'checksums';
    await job.progress(0);
    const finalised = await finalise(folder, { ...manifest, files, aligned: inputs }, false);
    await job.progress(1);
    output.commit([...written, MARKS]);
    const { startSeconds, startTimecode, endTimecode, duration } = finalised;
    const times = { fps: fps.name, startSeconds, startTimecode, endTimecode, duration };
    return { take: options.out, ...times, inputs, files: written, warnings: [...job.warnings] };
  } finally {
    output.close();
  }
}

/** Writes the common span of takes and loose files as one take. A failure leaves every file as it was. */
export function align(paths: readonly string[], options: AlignOptions): Promise<Alignment> {
  const job = new Job(options);
  return alignFor(job, paths).catch(async (error: unknown) => {
    await job.throwIfStopped();
    throw error;
  });
}
