/** Vicon's Nexus exports one block after another. Each has a title, its rate, lines of headings, and its rows. */
import type { MotionEvent } from '../../motion/model.js';
import { lengthUnitOf } from '../../motion/units.js';
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { filledWidth, numberIn } from '../text/cells.js';
import { paddingOf, type Lines } from '../text/lines.js';
import type { ChannelColumn, Columns, MarkerColumns } from '../tsv/columns.js';
import { headLines, MAX_HEAD_LINES, type HeadLine } from '../tsv/headed-lines.js';
import type { TableHeader } from '../tsv/table-reader.js';

export interface Block extends TableHeader {
  readonly title: string;
}

export interface Blocks {
  readonly blocks: Block[];
  readonly events: MotionEvent[];
  readonly warnings: string[];
}

const MAX_BLOCKS = 64;
const MAX_EVENTS = 100_000;
const [QUOTE, SPACE] = [34, 32];

/** A name stands over the first of its columns. In Trajectories, three lengths called X, Y and Z are a marker. */
function columnsOf(
  title: string,
  names: readonly string[],
  axes: readonly string[],
  units: readonly string[],
): Columns {
  const markers: MarkerColumns[] = [];
  const channels: ChannelColumn[] = [];
  const hasMarkers = /^trajectories/i.test(title);
  let [owner, markerUnits] = ['', undefined as string | undefined];
  // The frame and the subframe come before the values, unless someone has deleted the second.
  const lead = /^sub/i.test(axes[1] ?? '') ? 2 : 1;
  for (let column = lead; column < filledWidth(axes); column++) {
    owner = names[column] || owner;
    const unit = lengthUnitOf(units[column]);
    const isPosition =
      /^x,y,z$/i.test(axes.slice(column, column + 3).join()) && (unit !== undefined || !units[column]);
    if (hasMarkers && isPosition && unit === (markerUnits ??= unit)) {
      markers.push({ label: names[column] ?? '', position: [column, column + 1, column + 2] });
      column += 2;
    } else if (axes[column] || names[column])
      channels.push({ name: `${owner} ${axes[column] ?? ''}`.trim(), unit: units[column] ?? '', column });
  }
  const clock = !hasMarkers && lead > 1 ? { frame: 0, subframe: 1 } : { frame: 0 };
  return {
    clock,
    markers,
    bodies: [],
    channels,
    units: markerUnits,
    width: Math.max(lead, filledWidth(axes)),
  };
}

/** Gives the start of the first line from a position on that does not begin with a digit. */
function endOfRows(lines: Lines, from: number, delimiter: string): number {
  const { size } = lines.file;
  const padding = paddingOf(` \t"${delimiter}`);
  for (let position = lines.skipBlank(from, size, padding); position < size;) {
    let at = lines.seek(position);
    while (lines.bytes[at] === QUOTE || lines.bytes[at] === SPACE) at++;
    if (/[a-z]/i.test(String.fromCharCode(lines.bytes[at]!))) return position;
    position = lines.skipBlank(lines.endOf(position), size, padding);
  }
  return size;
}

const isTitle = ({ cells }: HeadLine, next: HeadLine | undefined): boolean =>
  filledWidth(cells) === 1 && !!next && filledWidth(next.cells) === 1 && numberIn(next.cells[0]) > 0;

const isAxes = (line: HeadLine | undefined): boolean => /^frame$/i.test(line?.cells[0] ?? '');

function firstLines(lines: Lines, from: number, delimiter: string, count: number): HeadLine[] {
  const found: HeadLine[] = [];
  for (const line of headLines(lines, from, delimiter)) if (found.push(line) === count) break;
  return found;
}

/** Returns where the events end. Their times count from frame 1, as those of the frames do. */
function readEvents(lines: Lines, headings: HeadLine, delimiter: string, events: MotionEvent[]): number {
  const [context, name, time] = [/^context/i, /^name/i, /^time/i].map((heading) =>
    headings.cells.findIndex((cell) => heading.test(cell)),
  );
  let reached = headings.end;
  for (const { cells, end } of headLines(lines, reached, delimiter)) {
    const seconds = numberIn(cells[time!]);
    if (Number.isNaN(seconds) || events.length === MAX_EVENTS) break;
    const side = /^general$/i.test(cells[context!] ?? '') ? '' : (cells[context!] ?? '');
    events.push({ label: `${side} ${cells[name!] ?? ''}`.trim(), seconds });
    reached = end;
  }
  return reached;
}

/** Reads the file through once, since nothing says where a block ends. */
export function readBlocks(lines: Lines, delimiter: string): Blocks {
  const { file } = lines;
  const found: Blocks = { blocks: [], events: [], warnings: [] };
  for (let position = 0, skipped = 0; position < file.size;) {
    const [title, rate, ...headings] = firstLines(lines, position, delimiter, 5);
    // Where nothing has a name, that line is blank.
    if (isAxes(headings[0])) headings.unshift({ cells: [], end: rate!.end });
    const [names, axes, below] = headings;
    const units =
      below && filledWidth(below.cells) > 1 && Number.isNaN(numberIn(below.cells[0])) ? below : undefined;
    if (!title) break;
    const name = title.cells[0] ?? '';
    const start = (units ?? axes)?.end;
    if (isTitle(title, rate) && /^events/i.test(name) && names)
      position = readEvents(lines, names, delimiter, found.events);
    else if (isTitle(title, rate) && names && start !== undefined && isAxes(axes)) {
      if (found.blocks.length === MAX_BLOCKS)
        throw new SiempreError(`${file.name} has over ${MAX_BLOCKS} blocks.`, 'Export fewer.');
      const columns = columnsOf(name, names.cells, axes!.cells, units?.cells ?? []);
      position = endOfRows(lines, start, delimiter);
      const strays = /^trajectories/i.test(name)
        ? columns.channels.filter((channel) => / [xyz]$/i.test(channel.name))
        : [];
      if (strays[0])
        found.warnings.push(
          `${quoted(strays[0].name)} is no part of a whole position in the markers' units, so it is read as a channel.`,
        );
      const place = { delimiter, start, end: position, declaredRows: undefined, endsEveryLine: true };
      const block = { ...place, title: name, columns, rate: numberIn(rate!.cells[0]), warnings: [] };
      if (columns.markers.length + columns.channels.length === 0) continue;
      const [row] = firstLines(lines, start, delimiter, 1);
      if (row && row.end <= position) found.blocks.push(block);
      else found.warnings.push(`${quoted(name)} has no rows, and is left out.`);
    } else if (
      found.blocks.length > 0 &&
      !Number.isNaN(numberIn(rate?.cells[0])) &&
      filledWidth(rate!.cells) > 1
    ) {
      throw file.faultAt(title.end - 1, 'the row has no whole frame number.', 'Fix or remove that line.');
    } else {
      // A title above the first block, and a block without frames, such as a gait cycle's figures, are passed over.
      const isUnits = rate?.cells[0] === '';
      const holdsFrames = /^(frame$|\d)/i.test(name) && filledWidth(title.cells) > 1;
      if (holdsFrames || (found.blocks.length > 0 && skipped === 0))
        found.warnings.push(
          `Line ${file.lineNumberAt(title.end - 1)} begins no whole block of frames, and is left out.`,
        );
      if (++skipped > MAX_HEAD_LINES) break;
      position = holdsFrames ? endOfRows(lines, (isUnits ? rate : title).end, delimiter) : title.end;
    }
  }
  return found;
}
