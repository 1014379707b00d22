/** Writes what ELAN's Timeseries Viewer needs: tables, the configuration of their tracks, and the panels that show them. */
import { printable } from '../../support/text.js';
import type { ByteSink } from '../bytes.js';
import { csvCell } from '../text/csv-cell.js';
import { TextBuffer } from '../text/text-buffer.js';
import { element, fileUrl, xmlDocument } from './element.js';

export interface SeriesTrack {
  /** ELAN finds a track by its name, so no two in a document may share one. */
  readonly name: string;
  readonly unit: string;
  /** The least and greatest value are infinite while there is none. */
  least: number;
  most: number;
}

export interface Series {
  readonly path: string;
  /** The tracks are the table's columns after the time. */
  readonly tracks: readonly SeriesTrack[];
}

/** ELAN's times are whole milliseconds. */
export const HIGHEST_SERIES_RATE = 1000;
/** ELAN reads the whole table again for each track, and keeps all in memory. Its user can add the other columns. */
const MAX_TRACKS_OF_A_TABLE = 16;
const MAX_PANELS = 4;
const COLOURS = ['0,114,178', '213,94,0', '0,158,115', '204,121,167', '230,159,0', '86,180,233', '0,0,0'];

/** ELAN hands the path of the configuration to its XML parser as a URL, and does not escape it. */
export function canElanConfigureAt(path: string): boolean {
  return !/[^ -~]|[#%?]/.test(path);
}

export class SeriesTable {
  readonly tracks: SeriesTrack[];
  private readonly buffer: TextBuffer;

  constructor(sink: ByteSink, columns: readonly Pick<SeriesTrack, 'name' | 'unit'>[]) {
    this.tracks = columns.map(({ name, unit }) => ({ name, unit, least: Infinity, most: -Infinity }));
    this.buffer = new TextBuffer(sink);
    // ELAN passes over a line that begins with a hash, and would take any other for a sample.
    this.buffer.text(['#seconds', ...columns.map(({ name }) => csvCell(printable(name)))].join(','));
    this.buffer.endRow();
  }

  /** ELAN takes a time without a decimal point for milliseconds, and an empty cell for zero. */
  write(seconds: number, values: ArrayLike<number>): void {
    const { buffer } = this;
    buffer.fixed(seconds, 3);
    this.tracks.forEach((track, at) => {
      const value = values[at]!;
      buffer.text(',');
      if (!Number.isFinite(value)) return buffer.text('NaN');
      buffer.text(String(Number(value.toPrecision(7))));
      track.least = Math.min(track.least, value);
      track.most = Math.max(track.most, value);
    });
    buffer.endRow();
  }

  finish(): void {
    this.buffer.flush();
  }
}

function trackElement({ name, unit, least, most }: SeriesTrack, at: number): string[] {
  const level = Number.isFinite(least) ? least : 0;
  const range = least < most ? { min: least, max: most } : { min: level - 1, max: level + 1 };
  return element('track', { name, derivative: 0 }, [
    ...element('property', { key: 'detect-range', value: 'false' }),
    ...element('sample-position', {}, element('pos', { row: 0, col: at + 1 })),
    ...element('description', {}),
    ...element('units', {}, unit),
    ...element('range', range),
    ...element('color', {}, COLOURS[at % COLOURS.length]),
  ]);
}

/** Gives the text of `NAME_tsconf.xml`. `folder` must be that of the document, whose links ELAN matches letter for letter. */
export function seriesConfiguration(all: readonly Series[], folder: string, date: Date): string {
  const provider = {
    key: 'provider',
    value: 'mpi.eudico.client.annotator.timeseries.csv.CSVServiceProvider',
  };
  const sources = all.flatMap(({ path, tracks }) =>
    element(
      'tracksource',
      // At a "Continuous Rate" ELAN guesses the rate from the first rows, and the rest drifts off its time.
      { 'source-url': fileUrl(folder, path), 'sample-type': 'Discontinuous Rate', 'time-column': 0 },
      [...element('property', provider), ...tracks.slice(0, MAX_TRACKS_OF_A_TABLE).flatMap(trackElement)],
    ),
  );
  return xmlDocument(element('timeseries', { date: date.toISOString(), version: '1.0' }, sources));
}

/** Gives the text of `NAME.pfsx`, without which ELAN loads the tracks and shows none. */
export function seriesPanels(all: readonly Series[]): string {
  const panels = all.slice(0, MAX_PANELS).map(({ tracks }) => tracks.slice(0, COLOURS.length));
  return xmlDocument(
    element('preferences', { version: '1.1' }, [
      ...element(
        'pref',
        { key: 'TimeSeriesViewer.NumberOfPanels' },
        element('Int', {}, String(panels.length)),
      ),
      ...panels.flatMap((tracks, at) =>
        element(
          'prefList',
          { key: `TimeSeriesViewer.Panel-${at + 1}` },
          tracks.flatMap(({ name }) => element('String', {}, name)),
        ),
      ),
    ]),
  );
}
