/** Works out what each column holds from the header, the headings and the first rows. */
import { SiempreError } from '../../support/errors.js';
import { wrap } from '../../support/numbers.js';
import { plural } from '../../support/text.js';
import { filledWidth } from '../text/cells.js';
import { guessColumns } from './bare.js';
import {
  BODY_CELLS,
  bodyColumns,
  markerColumns,
  NO_VALUES,
  numbered,
  run,
  type ClockColumns,
  type Columns,
} from './columns.js';
import { MAX_NAMES, notMotion, type TsvHeader } from './header.js';
import { clockHeadings, clockWidth, columnsByHeadings } from './headings.js';
import type { FirstRows } from './first-rows.js';

const SEGMENT_CELLS = 7;
const FORCE_CHANNELS = ['Force', 'Moment', 'COP'].flatMap((name) =>
  ['X', 'Y', 'Z'].map((axis) => `${name}_${axis}`),
);

export class Planner {
  readonly warnings: string[] = [];
  private readonly headings: string[] | undefined;

  constructor(
    private readonly name: string,
    private readonly header: TsvHeader,
    private readonly firstRows: FirstRows,
  ) {
    const line = header.lastLine ?? [];
    const hasKnownHeading =
      clockWidth(clockHeadings(line)) > 0 || line.some((cell) => /(^|[ ._])z\b/i.test(cell));
    const fitsRows =
      filledWidth(line) === firstRows.filled && !/^(3d|6d)/i.test(header.text('DATA_INCLUDED') ?? '');
    const areHeadings = (hasKnownHeading && filledWidth(line) > 1) || (fitsRows && firstRows.filled > 0);
    this.headings = areHeadings ? line.slice(0, filledWidth(line)) : undefined;
  }

  plan(): Columns {
    const { header } = this;
    const kind = header.text('DATA_INCLUDED')?.toLowerCase() ?? '';
    const has = (...keys: string[]): boolean => keys.some((key) => header.fields.has(key));
    if (kind === '2d') {
      const problem = 'this is a 2D export, which holds camera images and no positions.';
      throw header.fault('DATA_INCLUDED', problem, 'Export 3D data from QTM.');
    }
    if (kind.startsWith('skeleton') || has('SOLVER')) return this.skeleton();
    if (kind === '6d' || has('BODY_NAMES', 'NO_OF_BODIES')) return this.bodies();
    if (has('DATA_TYPES', 'NO_OF_DATA_TYPES'))
      return this.channels(this.names('DATA_TYPES', 'NO_OF_DATA_TYPES'));
    if (kind === 'force') return this.channels(FORCE_CHANNELS);
    if (kind === 'analog' || has('CHANNEL_NAMES'))
      return this.channels(this.names('CHANNEL_NAMES', 'TOT_NO_OF_CHAN'));
    if (has('MARKER_NAMES', 'NO_OF_MARKERS')) return this.markers();
    return this.headings ? this.headed(this.headings) : this.bare();
  }

  private names(key: string, countKey: string): string[] {
    const cells = this.header.fields.get(key) ?? [];
    const declared = this.header.count(countKey, MAX_NAMES) ?? 0;
    const listed = filledWidth(cells);
    if (listed > MAX_NAMES) {
      throw this.header.fault(key, `${listed} names are over the limit of ${MAX_NAMES}.`, 'Export fewer.');
    }
    if (this.header.fields.has(countKey) && (listed > declared || cells.length < declared)) {
      this.warnings.push(`${countKey} is ${declared}, but ${key} lists ${listed}.`);
    }
    return run(0, Math.max(declared, listed)).map((at) => cells[at]?.trim() ?? '');
  }

  /** Finds the clock columns before `count` groups of `stride` cells, the last of which lacks `spare` of them. */
  private lead(count: number, stride: number, spare: number, noun: string): [ClockColumns, number] {
    const { firstRows, headings } = this;
    const named = clockHeadings(headings ?? []);
    const extra = firstRows.filled + spare - count * stride;
    if (clockWidth(named) > 0) {
      const hasOtherStamp =
        clockWidth(named) === 2 && /^(irig|camera.?time|time.?stamp)/i.test(headings?.[2]?.trim() ?? '');
      return [named, clockWidth(named) + Number(hasOtherStamp)];
    }
    // Where the last groups are empty in every row seen, the rest of the division still shows the lead.
    const short =
      stride > 1 ? [firstRows.filled + spare, firstRows.filled].map((cells) => wrap(cells, stride)) : [];
    const stamped = firstRows.smpte === undefined ? [] : [firstRows.smpte + 1];
    const full =
      extra < 0 ? [...stamped, ...short, firstRows.width - 1 - count, firstRows.width - count] : [extra];
    for (const lead of firstRows.filled === 0 ? [0] : full) {
      const clock = lead >= 0 && firstRows.clock(lead);
      const hasRoom = firstRows.filled === 0 || firstRows.width + spare >= lead + count * stride;
      if (clock && hasRoom) return [clock, lead];
    }
    throw new SiempreError(
      `${this.name}: the header lists ${plural(count, noun)}, which does not fit rows of ${firstRows.filled} cells.`,
      'Fix the header, or export the file again.',
    );
  }

  private markers(): Columns {
    const labels = this.names('MARKER_NAMES', 'NO_OF_MARKERS');
    const headed = this.headings && this.byHeadings(this.headings);
    // One set of headings may stand for all markers.
    const coversRows = this.firstRows.filled <= (headed?.width ?? 0);
    if (headed && headed.markers.length > 0 && coversRows) return this.reconcile(headed, labels);
    const stride = this.firstRows.hasTypes ? 4 : 3;
    const [clock, lead] = this.lead(labels.length, stride, 0, 'marker');
    return { ...NO_VALUES, clock, markers: markerColumns(labels, lead, stride) };
  }

  /** The headings stand over the values, so they win where someone has moved or deleted columns. */
  private reconcile(headed: Columns, labels: string[]): Columns {
    const listed = new Set(labels.map((label) => label.toLowerCase()));
    const isMoved = headed.markers.some(({ label }, at) => {
      const lower = label.toLowerCase();
      return lower !== labels[at]?.toLowerCase() && label !== '' && listed.has(lower);
    });
    const first = Math.min(...headed.markers.map(({ position }) => position[0]!));
    const channels = headed.channels.filter(({ column }) => column > first);
    if (isMoved || headed.markers.length !== labels.length) {
      this.warnings.push('The column headings differ from MARKER_NAMES, and are taken as right.');
      return { ...headed, channels };
    }
    const markers = headed.markers.map(({ position }, at) => ({ label: labels[at]!, position }));
    return { ...headed, markers, channels };
  }

  private bodies(): Columns {
    const labels = this.names('BODY_NAMES', 'NO_OF_BODIES');
    const isParted = run(BODY_CELLS, 4).some((column) => this.firstRows.isEmpty(column));
    const stride = isParted ? BODY_CELLS + 1 : BODY_CELLS;
    const [clock, lead] = this.lead(labels.length, stride, stride - BODY_CELLS, 'body name');
    return { ...NO_VALUES, clock, bodies: bodyColumns(labels, lead, stride) };
  }

  private skeleton(): Columns {
    const { headings, firstRows } = this;
    const stride = headings ? SEGMENT_CELLS + 1 : SEGMENT_CELLS;
    const count = Math.floor((headings?.length ?? firstRows.filled) / stride);
    const [clock, lead] = this.lead(count, stride, 0, 'segment');
    const bodies = numbered('Segment', count).map((label, segment) => {
      const first = lead + (segment + 1) * stride - SEGMENT_CELLS;
      return {
        label: headings?.[first - 1]?.trim() ?? label,
        position: run(first, 3),
        rotation: run(first + 3, 4),
      };
    });
    return { ...NO_VALUES, clock, bodies };
  }

  private channels(listed: readonly string[]): Columns {
    const units = this.header.fields.get('CHANNEL_UNITS');
    const headings = this.headings?.map((heading) => heading.trim());
    // A channel may be called Time too, so the listed names decide where the clock ends.
    const exact = run(0, 4).find(
      (lead) =>
        headings &&
        headings.length <= lead + listed.length &&
        listed.every((name, at) => name === (headings[lead + at] ?? '')) &&
        clockWidth(clockHeadings(headings.slice(0, lead))) === lead,
    );
    const named = headings && clockHeadings(headings.slice(0, exact ?? 3));
    const [clock, lead] = named ? [named, clockWidth(named)] : this.lead(listed.length, 1, 0, 'channel');
    const headed = exact === undefined ? headings?.slice(lead) : undefined;
    const isMoved = headed?.some((name, at) => name !== listed[at] && listed.includes(name));
    const names = headed && (isMoved || headed.length !== listed.length) ? headed : listed;
    const channels = names.map((name, at) => ({
      name,
      unit: units?.[listed.indexOf(name)]?.trim() ?? '',
      column: lead + at,
    }));
    return { ...NO_VALUES, clock, channels };
  }

  private byHeadings(headings: string[]): Columns {
    const columns = columnsByHeadings(headings, clockHeadings(headings), this.warnings);
    const channels = columns.channels.filter(({ column }) => !this.firstRows.holdsOnlyWords(column));
    return { ...columns, channels, width: headings.length };
  }

  private headed(headings: string[]): Columns {
    const columns = this.byHeadings(headings);
    const points = columns.markers.length + columns.bodies.length;
    if (headings.some((heading) => /^\s*rot\[8\]/i.test(heading))) return this.bare(headings);
    if (points === 0 && clockWidth(columns.clock) === 0) throw notMotion(this.name);
    return columns;
  }

  private bare(headings: string[] = []): Columns {
    if (this.firstRows.filled === 0) throw notMotion(this.name);
    const [what, columns] = guessColumns(this.firstRows, headings);
    this.warnings.push(`There is no header, so the columns are taken for ${what}.`);
    return columns;
  }
}
