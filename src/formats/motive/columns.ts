/** Motive says what each column holds in several lines: its asset's type, name and id, the quantity, and the axis. */
import { plural } from '../../support/text.js';
import type { BodyColumns, ClockColumns, Columns, MarkerColumns } from '../tsv/columns.js';

export interface Headings {
  readonly types: readonly string[];
  readonly names: readonly string[];
  readonly ids: readonly string[];
  readonly quantities: readonly string[];
  readonly axes: readonly string[];
}

interface Asset {
  readonly type: string;
  readonly label: string;
  readonly id: string;
  /** The keys are a quantity and an axis, such as `position x`. */
  readonly columns: Map<string, number>;
}

function clockOf(axes: readonly string[]): ClockColumns {
  const columnOf = (heading: RegExp): number | undefined => {
    const column = axes.findIndex((cell) => heading.test(cell));
    return column < 0 ? undefined : column;
  };
  return { frame: 0, time: columnOf(/^time\b/i), smpte: columnOf(/^(time ?code|smpte)/i) };
}

/** A spreadsheet may round two long ids to one, so an asset also ends where one of its columns comes again. */
function assetsOf({ types, names, ids, quantities, axes }: Headings, lead: number): Asset[] {
  const assets: Asset[] = [];
  for (let column = lead; column < types.length; column++) {
    const [type = '', label = '', id = ''] = [types[column]?.toLowerCase(), names[column], ids[column]];
    const key = `${quantities[column] ?? ''} ${axes[column] ?? ''}`.toLowerCase().replace(/\s+/g, ' ').trim();
    const last = assets.at(-1);
    if (type === '') continue;
    if (last?.type === type && last.label === label && last.id === id && !last.columns.has(key))
      last.columns.set(key, column);
    else assets.push({ type: type.replace(/\s+/g, ' '), label, id, columns: new Map([[key, column]]) });
  }
  return assets;
}

/** `rotationType` is `Quaternion`, or the order of three angles, such as `XYZ`. */
export function motiveColumns(
  headings: Headings,
  rotationType: string,
  warnings: string[],
): Omit<Columns, 'units'> {
  const clock = clockOf(headings.axes);
  const assets = assetsOf(headings, Math.max(clock.time ?? 0, clock.smpte ?? 0) + 1);
  const axes = /^[xyz]{3}$/i.test(rotationType) ? rotationType.toUpperCase() : undefined;
  const measured = new Set(assets.filter(({ type }) => type === 'marker').map(({ label }) => label));
  const markers: MarkerColumns[] = [];
  const bodies: BodyColumns[] = [];
  const left = { solved: 0, unplaced: 0 };
  for (const { type, label, columns } of assets) {
    const columnsOf = (quantity: string, names: string): number[] =>
      Array.from(names).flatMap((axis) => columns.get(`${quantity} ${axis.toLowerCase()}`) ?? []);
    const position = columnsOf('position', 'xyz');
    const quaternion = columnsOf('rotation', 'xyzw');
    const residual = [...columns].find(([key]) => key.includes('error'))?.[1];
    if (position.length < 3) left.unplaced++;
    else if (quaternion.length === 4) bodies.push({ label, position, rotation: quaternion, residual });
    else if (quaternion.length === 3 && axes)
      bodies.push({ label, position, rotation: columnsOf('rotation', axes), axes, residual });
    else if (type !== 'marker' && type.endsWith('marker') && measured.has(label)) left.solved++;
    else markers.push({ label, position });
    if (quaternion.length === 3 && !axes)
      warnings.push(`The rotation of ${label} is left out, since the file does not state its order.`);
  }
  if (left.solved > 0)
    warnings.push(
      `The solved positions of ${plural(left.solved, 'marker')} are left out, and the measured ones are read.`,
    );
  if (left.unplaced > 0)
    warnings.push(`What has no whole position is left out: ${plural(left.unplaced, 'asset')}.`);
  return {
    clock,
    markers,
    bodies,
    channels: [],
    width: Math.max(headings.types.length, headings.axes.length),
  };
}
