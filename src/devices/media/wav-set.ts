/** Reads WAV files as one recording, lined up by their stamps. `convert` writes such sets. */
import { basename, extname } from 'node:path';
import type { ByteSource } from '../../formats/bytes.js';
import type { Columns } from '../../formats/tsv/columns.js';
import { MAX_NAMES } from '../../formats/tsv/header.js';
import { columnsByHeadings } from '../../formats/tsv/headings.js';
import { WavReader } from '../../formats/wav/reader.js';
import {
  emptyFrame,
  type MotionFrame,
  type MotionLayout,
  type MotionReader,
  type MotionTimecode,
} from '../../motion/model.js';
import { SiempreError } from '../../support/errors.js';
import { shortest, wrap } from '../../support/numbers.js';
import { DEFAULT_RATE, type FrameRate } from '../../timecode/rate.js';
import { secondsPerDay } from '../../timecode/timecode.js';
import { parseWavNote, type WavNote } from './wav-note.js';

const BLOCK_VALUES = 2048;
const ROUNDING_SAMPLES = 1e-6;

class SeriesFile {
  readonly wav: WavReader;
  readonly note: WavNote | undefined;
  readonly rate: number;
  /** The start is in seconds of timecode. */
  readonly start: number | undefined;
  /** This file begins this many samples after the whole recording. */
  delay = 0;
  private readonly block: Float64Array;
  private blockStart = 0;
  private blockEnd = 0;

  constructor(readonly source: ByteSource) {
    this.wav = new WavReader(source);
    const { metadata, sampleRate, channelCount } = this.wav;
    const note = parseWavNote(metadata.comment);
    // An editor that resampled or restamped the file may have kept the comment.
    this.note = note && Math.abs(note.rate - sampleRate) < 1 ? note : undefined;
    this.rate = this.note?.rate ?? sampleRate;
    const stamp = metadata.timeReference === undefined ? undefined : metadata.timeReference / sampleRate;
    const day = secondsPerDay(metadata.rate ?? DEFAULT_RATE);
    const exact = this.note?.start;
    const agrees = exact !== undefined && Math.abs(shortest(exact - (stamp ?? NaN), day)) <= 1 / sampleRate;
    this.start = agrees ? exact : stamp;
    this.block = new Float64Array(channelCount * Math.ceil(BLOCK_VALUES / channelCount));
  }

  heading(channel: number): string {
    const { metadata, channelCount } = this.wav;
    const stem = basename(this.source.name, extname(this.source.name));
    const title = this.note && channelCount === 1 ? metadata.title : undefined;
    return title ?? (metadata.tracks?.[channel] || (channelCount === 1 ? stem : `${stem} ${channel + 1}`));
  }

  /** Gives a gap where the file has no such sample. */
  value(sampleOfAll: number, channel: number): number {
    const sample = sampleOfAll - this.delay;
    if (sample < 0 || sample >= this.wav.sampleCount) return NaN;
    if (sample < this.blockStart || sample >= this.blockEnd) {
      this.blockStart = sample;
      this.blockEnd = sample + this.wav.readFloat(sample, this.block);
    }
    return this.block[(sample - this.blockStart) * this.wav.channelCount + channel]!;
  }
}

export class WavSet implements MotionReader {
  readonly layout: MotionLayout;
  readonly frameCount: number;
  readonly events = [];
  readonly timecode: MotionTimecode | undefined;
  readonly warnings: string[];
  private readonly series: { file: SeriesFile; channel: number }[];
  private readonly columns: Columns;
  private readonly markerColumns: number[];
  private readonly bodyColumns: number[];
  private readonly note: WavNote | undefined;

  /** `sources` is not empty. `fps` is for stamps that name no rate. */
  constructor(sources: readonly ByteSource[], fps?: FrameRate) {
    const place = ({ note }: SeriesFile): number => note?.column ?? Number.MAX_SAFE_INTEGER;
    const files = sources.map((source) => new SeriesFile(source)).sort((a, b) => place(a) - place(b));
    this.warnings = files.flatMap(({ wav, source }) =>
      wav.warnings.map((warning) => `${basename(source.name)}: ${warning}`),
    );
    this.series = files.flatMap((file) =>
      Array.from({ length: file.wav.channelCount }, (_, channel) => ({ file, channel })),
    );
    if (this.series.length > 3 * MAX_NAMES) {
      throw new SiempreError(
        `${this.series.length} signals are over the limit of ${3 * MAX_NAMES}.`,
        'Convert fewer.',
      );
    }
    this.columns = columnsByHeadings(
      this.series.map(({ file, channel }) => file.heading(channel)),
      {},
    );
    const { markers, bodies, channels, units = null } = this.columns;
    this.markerColumns = markers.flatMap(({ position }) => position);
    this.bodyColumns = bodies.flatMap(({ position, rotation }) => [...position, ...rotation]);
    this.note = files[0]?.note;
    const noted = files.filter(({ note }) => note).length;
    if (this.note && noted !== this.note.columns) {
      this.warnings.push(`The recording had ${this.note.columns} WAV files; ${noted} were found.`);
    }
    const rate = this.frameRate(files);
    this.layout = {
      rate,
      units,
      markers: markers.map(({ label }) => label),
      bodies: bodies.map(({ label }) => label),
      channels: channels.map(({ name, unit, column }) => ({
        name,
        unit,
        rate: this.series[column]!.file.rate,
      })),
    };
    this.timecode = this.lineUp(files, fps);
    const seconds = files.reduce(
      (most, file) => Math.max(most, (file.delay + file.wav.sampleCount) / file.rate),
      0,
    );
    this.frameCount = Math.max(0, Math.ceil(seconds * rate - ROUNDING_SAMPLES));
  }

  read(index: number, into = emptyFrame(this.layout)): MotionFrame {
    const { series, layout, note } = this;
    const valueOf = (column: number, sample: number): number =>
      series[column]!.file.value(sample, series[column]!.channel);
    into.number = (note?.firstFrame ?? 1) + index;
    into.seconds = (note?.firstSeconds ?? 0) + index / layout.rate;
    this.markerColumns.forEach((column, at) => (into.markers[at] = valueOf(column, index)));
    this.bodyColumns.forEach((column, at) => (into.bodies[at] = valueOf(column, index)));
    this.columns.channels.forEach(({ column }, at) => {
      const share = layout.channels[at]!.rate / layout.rate;
      const from = Math.ceil(index * share - ROUNDING_SAMPLES);
      const length = Math.ceil((index + 1) * share - ROUNDING_SAMPLES) - from;
      if (into.analog[at]!.length !== length) into.analog[at] = new Float64Array(length);
      for (let sample = 0; sample < length; sample++)
        into.analog[at]![sample] = valueOf(column, from + sample);
    });
    return into;
  }

  private frameRate(files: SeriesFile[]): number {
    const points = [...this.markerColumns, ...this.bodyColumns].map((column) => this.series[column]!.file);
    const rate =
      points[0]?.rate ??
      this.note?.frameRate ??
      files.reduce((least, file) => Math.min(least, file.rate), Infinity);
    const odd = points.find((file) => file.rate !== rate);
    if (!odd) return rate;
    throw new SiempreError(
      `${odd.source.name} has ${odd.rate} Hz, but other coordinates have ${rate}.`,
      'Convert them apart.',
    );
  }

  private lineUp(files: SeriesFile[], fps: FrameRate | undefined): MotionTimecode | undefined {
    const stamped = files.flatMap((file) => (file.start === undefined ? [] : [{ file, start: file.start }]));
    const [first] = stamped;
    if (!first) return undefined;
    if (stamped.length < files.length)
      this.warnings.push('Some WAV files have no time stamp, and are taken to start first.');
    const stated = files.find(({ wav }) => wav.metadata.rate)?.wav.metadata.rate ?? fps;
    if (!stated)
      this.warnings.push('The WAV stamps name no timecode rate, so 25 fps is used. Give --fps for another.');
    const rate = stated ?? DEFAULT_RATE;
    const after = (start: number): number => shortest(start - first.start, secondsPerDay(rate));
    const earliest = stamped.reduce((least, { start }) => Math.min(least, after(start)), 0);
    const longest = files.reduce((most, file) => Math.max(most, file.wav.sampleCount / file.rate), 0);
    for (const { file, start } of stamped) {
      const late = after(start) - earliest;
      if (late > longest) {
        const problem = `${file.source.name} starts ${late.toFixed(1)} s after the first file, so they are not one recording.`;
        throw new SiempreError(problem, 'Put each recording in a folder of its own.');
      }
      file.delay = Math.round(late * file.rate);
    }
    return { rate, start: wrap(first.start + earliest, secondsPerDay(rate)), speed: this.note?.speed ?? 1 };
  }
}
