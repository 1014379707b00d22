import {
  emptyFrame,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type MotionReader,
  type MotionTimecode,
} from '../../motion/model.js';
import { readBytes, type ByteSource } from '../bytes.js';
import type { MotionReadOptions } from '../motion-format.js';
import { isWindows1252, looksMisread } from '../text/decode.js';
import { quoted } from '../../support/text.js';
import { TextFile } from '../text/text-file.js';
import { ChannelReader, channelRates } from './channel-rates.js';
import { numberIn } from '../text/cells.js';
import { numberColumns } from './columns.js';
import { parseNote, withoutNote } from './note.js';
import { readStructure, type Structure } from './structure.js';
import { Timing } from './timing.js';
import { fillBodies, fillMarkers } from './values.js';
import type { TsvHeaderFields } from './write-header.js';

/** The labels lie within this many bytes of a file's start. */
const HEADER_BYTES = 64 * 1024;

export type TsvReadOptions = MotionReadOptions;

/** Reads QTM's TSV exports, however they were saved again, and our CSV. */
export class TsvReader implements MotionReader {
  readonly layout: MotionLayout;
  readonly events: readonly MotionEvent[];
  readonly timecode: MotionTimecode | undefined;
  readonly isEven: boolean;
  private readonly file: TextFile;
  private readonly structure: Structure;
  private readonly timing: Timing;
  private readonly channels: ChannelReader;
  private readonly markerColumns: Int32Array;
  /** A row may end early at these lengths, which lie before a whole marker or body. */
  private readonly shortWidths: Set<number>;
  private readonly neededWidth: number;
  private readonly zeroIsGap: boolean;
  private readonly warned = new Set<string>();

  constructor(source: ByteSource, options: TsvReadOptions = {}) {
    this.file = new TextFile(source);
    this.structure = readStructure(this.file);
    const { header, columns } = this.structure;
    const note = parseNote(header.fields.get('DESCRIPTION')?.join(' ') ?? '');
    const rates = channelRates(this.structure);
    this.timing = new Timing(this.file, this.structure, rates && Math.max(...rates), options.rate);
    const { rate } = this.timing;
    const channels = columns.channels.map(({ name, unit }, at) => ({
      name,
      unit,
      rate: rates?.[at] ?? rate,
    }));
    const points = [...columns.markers, ...columns.bodies];
    const arePositions = !/acc|vel|force/i.test(header.text('DATA_INCLUDED') ?? '');
    const isQtm = header.hasKeys && arePositions && points.length > 0;
    this.layout = {
      rate,
      units: note.units === undefined ? (columns.units ?? (isQtm ? 'mm' : null)) : note.units,
      markers: columns.markers.map(({ label }) => label),
      bodies: columns.bodies.map(({ label }) => label),
      channels,
    };
    const garbled = [...points.map(({ label }) => label), ...channels.map(({ name }) => name)].find(
      looksMisread,
    );
    if (garbled !== undefined && isWindows1252(readBytes(source, 0, HEADER_BYTES))) {
      this.structure.warnings.push(
        `The label ${quoted(garbled)} looks garbled. If it is, save the file as UTF-8.`,
      );
    }
    const isOurCsv = columns.units !== undefined || columns.clock.rate !== undefined;
    this.zeroIsGap = options.zeroIsGap ?? (arePositions && !isOurCsv && !note.zeroIsReal);
    this.markerColumns = Int32Array.from(columns.markers.flatMap(({ position }) => position));
    this.neededWidth = numberColumns(columns).reduce((most, column) => Math.max(most, column + 1), 0);
    this.shortWidths = new Set(points.map(({ position }) => position[0]!));
    for (const { rotation } of columns.bodies) this.shortWidths.add(rotation.at(-1)! + 1);
    channels.forEach((channel, at) => {
      if (channel.rate < rate) this.shortWidths.add(columns.channels[at]!.column);
    });
    this.channels = new ChannelReader(
      this.file,
      this.structure,
      channels.map((channel) => channel.rate),
      rate,
    );
    this.isEven = (columns.clock.frame ?? columns.clock.time) === undefined;
    this.events = this.timing.events();
    this.timecode = this.timing.timecode(note, options.fps);
  }

  /** For a large file this is what its own figures agree on, until `countFrames` or a row shows otherwise. */
  get frameCount(): number {
    return this.structure.table.count;
  }

  /** Reading rows can add to these. */
  get warnings(): readonly string[] {
    const { table, warnings } = this.structure;
    const { declaredRows = table.count } = table.shape;
    if (declaredRows === table.count) return warnings;
    return [...warnings, `The header declares ${declaredRows} frames, but the file holds ${table.count}.`];
  }

  /** Returns the header's lines by upper-case key, unknown ones too. */
  get fields(): ReadonlyMap<string, readonly string[]> {
    return this.structure.header.fields;
  }

  /** Returns what the header says of the capture, for a copy to say again. */
  get origin(): TsvHeaderFields {
    const [cameras, description, timeStamp] = ['NO_OF_CAMERAS', 'DESCRIPTION', 'TIME_STAMP'].map((key) =>
      this.fields.get(key)?.join('\t').trim(),
    );
    return { cameras: numberIn(cameras) || 0, description: withoutNote(description ?? ''), timeStamp };
  }

  /** Makes `frameCount` certain, by scanning the file if need be. */
  countFrames(): number {
    this.structure.table.countRows();
    return this.frameCount;
  }

  read(index: number, into = emptyFrame(this.layout)): MotionFrame {
    const { table, columns } = this.structure;
    const row = table.read(index);
    if (table.parser.cellCount < this.neededWidth) this.allowShortRow(row, table.parser.cellCount);
    this.timing.fill(row, index, into);
    if (fillMarkers(row, this.markerColumns, this.zeroIsGap, into.markers)) {
      this.warnOnce('has only part of a position; such a marker is read as a gap.');
    }
    into.residuals.fill(NaN);
    fillBodies(row, columns.bodies, this.zeroIsGap, into);
    this.channels.fill(row, index, into);
    return into;
  }

  /** Editors trim the empty cells at the end of a line. */
  private allowShortRow(row: Float64Array, cells: number): void {
    if (this.shortWidths.has(cells) || row.every(Number.isNaN)) {
      this.warnOnce('ends early; what such a row lacks is read as gaps.');
      return;
    }
    const problem = `the row has ${cells} cells, where ${this.neededWidth} are expected.`;
    throw this.file.faultAt(this.structure.table.position, problem, 'Fix or remove that line.');
  }

  private warnOnce(what: string): void {
    if (this.warned.has(what)) return;
    this.warned.add(what);
    this.structure.warnings.push(`Line ${this.file.lineNumberAt(this.structure.table.position)} ${what}`);
  }
}
