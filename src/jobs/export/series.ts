/** Writes the signals of an aligned take as tables that ELAN can plot. */
import { join, parse } from 'node:path';
import { FileSink, FileSource } from '../../devices/files.js';
import { openMotionFile, siblingsOf } from '../../devices/media/motion-file.js';
import { HIGHEST_SERIES_RATE, SeriesTable, type Series } from '../../formats/elan/time-series.js';
import { claimName } from '../../formats/tiers.js';
import { WavReader } from '../../formats/wav/reader.js';
import { Ensemble } from '../../motion/ensemble/ensemble.js';
import { EnsembleMeter, PERFORMER_MEASURES, speedFrames } from '../../motion/ensemble/meter.js';
import { emptyFrame } from '../../motion/model.js';
import type { Manifest, TakeFile } from '../../take/manifest.js';
import type { JobProgress } from '../progress.js';

const BLOCK_SAMPLES = 4096;
const QOM = PERFORMER_MEASURES.findIndex(({ name }) => name === 'qom');

interface Signal {
  readonly stem: string;
  readonly columns: readonly { readonly name: string; readonly unit: string }[];
  readonly rate: number;
  readonly length: number;
  /** A row tells of the time this many seconds before its own. */
  readonly lag?: number;
  /** The rows are asked for in order. */
  rowAt(index: number): ArrayLike<number>;
  close(): void;
}

/** `files` are the channels of one sensor. */
function openSensor(folder: string, files: readonly TakeFile[]): Signal {
  const sources: FileSource[] = [];
  const close = (): void => sources.forEach((source) => source.close());
  try {
    for (const { path } of files) sources.push(new FileSource(join(folder, path)));
    const readers = sources.map((source) => new WavReader(source));
    const columns = readers.flatMap(({ channelCount, metadata }, at) =>
      Array.from({ length: channelCount }, (_, channel) => ({
        name: parse(files[at]!.path).name + (channelCount > 1 ? `.${channel + 1}` : ''),
        unit: /\(([^()]{2,}|[^()-])\)$/.exec(metadata.title ?? '')?.[1] ?? '',
      })),
    );
    const blocks = readers.map(({ channelCount }) => new Float32Array(channelCount * BLOCK_SAMPLES));
    const row = new Float64Array(columns.length);
    let first = -Infinity;
    const rowAt = (index: number): Float64Array => {
      if (index >= first + BLOCK_SAMPLES) {
        first = index;
        readers.forEach((reader, at) => reader.readFloat(first, blocks[at]!.fill(NaN)));
      }
      let column = 0;
      readers.forEach(({ channelCount }, at) => {
        for (let channel = 0; channel < channelCount; channel++)
          row[column++] = blocks[at]![(index - first) * channelCount + channel]!;
      });
      return row;
    };
    const { input: stem, rate = 1, length = 0 } = files[0]!;
    return { stem, columns, rate, length, rowAt, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Markers are too many to plot, so each performer has one curve, the quantity of motion. Analog channels have their own. */
function openMotion(path: string, { stage }: TakeFile): Signal {
  const file = openMotionFile(path);
  const { layout } = file;
  const frame = emptyFrame(layout);
  const common = {
    stem: parse(path).name,
    rate: layout.rate,
    length: file.countFrames(),
    close: () => file.close(),
  };
  if (layout.markers.length === 0) {
    const rowAt = (index: number): number[] => file.read(index, frame).analog.map(([value = NaN]) => value);
    return { ...common, columns: layout.channels, rowAt };
  }
  // One hidden marker should not blank a curve that is only looked at.
  const meter = new EnsembleMeter(new Ensemble(layout, stage), { minSeen: 0.5 });
  const places = meter.ensemble.performers.flatMap(({ markers }, at) =>
    markers.length > 0 ? at * PERFORMER_MEASURES.length + QOM : [],
  );
  const rowAt = (index: number): number[] => {
    const values = meter.measure(file.read(index, frame).markers, index / layout.rate);
    return places.map((place) => values[place]!);
  };
  // A speed looks back, so it belongs in the middle of the frames that it spans.
  const lag = speedFrames(layout.rate) / 2 / layout.rate;
  return { ...common, lag, columns: places.map((place) => meter.measures[place]!), rowAt };
}

function signalsOf(folder: string, { files }: Manifest): (() => Signal)[] {
  const sensors = new Map<string, TakeFile[]>();
  for (const file of files.filter(({ kind }) => kind === 'sensor')) {
    const key = JSON.stringify([file.input, file.rate]);
    sensors.set(key, [...(sensors.get(key) ?? []), file]);
  }
  const motions = files
    .filter(({ kind }) => kind === 'motion')
    .flatMap((file) => {
      const path = join(folder, file.path);
      return [path, ...siblingsOf(path)].map((own) => () => openMotion(own, file));
    });
  return [...motions, ...[...sensors.values()].map((channels) => () => openSensor(folder, channels))];
}

export async function writeSeries(folder: string, take: Manifest, job: JobProgress): Promise<Series[]> {
  const signals = signalsOf(folder, take);
  const [stems, names] = [new Set<string>(), new Set<string>()];
  const all: Series[] = [];
  for (const [done, open] of signals.entries()) {
    const signal = open();
    let sink: FileSink | undefined;
    try {
      const { columns, rate, length, lag = 0 } = signal;
      if (columns.length === 0) continue;
      const stem = claimName(signal.stem, stems);
      const path = `${stem}.elan.csv`;
      const named = columns.map(({ name, unit }) => ({ name: claimName(`${stem}.${name}`, names), unit }));
      const table = new SeriesTable((sink = new FileSink(join(folder, path))), named);
      for (let index = 0; index < length; index += Math.ceil(rate / HIGHEST_SERIES_RATE)) {
        const row = signal.rowAt(index);
        if (index / rate >= lag) table.write(index / rate - lag, row);
        if (job.due) await job.progress((done + index / length) / signals.length);
      }
      table.finish();
      all.push({ path, tracks: table.tracks });
    } finally {
      signal.close();
      sink?.close();
    }
  }
  return all;
}
