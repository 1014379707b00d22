import { MARKER_QUANTITIES, MAX_PLOT_POINTS, type StageView } from '../../engine/control/stage-view.js';
import { wrap } from '../../support/numbers.js';
import { Panel, PANEL_FRAME } from '../components/panel.js';
import { Cursor } from '../cursor.js';
import { Sketch } from '../draw/sketch.js';
import type { ConsoleModel, Screen } from '../model.js';
import { Ordering, type SortOrder } from '../ordering.js';
import { bodyHeight } from '../panels/header.js';
import { paintNoMotion, seenCount } from '../panels/markers.js';
import { paintPlot, plotPoints } from '../panels/plot.js';
import {
  nameOf,
  pointRows,
  PointTable,
  quantityOf,
  valueRow,
  valueText,
  type MarkerQuantity,
  type PointRow,
  type TableRow,
} from '../panels/tables.js';
import { BOLD, DIM, type Line, type Size } from '../text.js';
import { NEXT_SOURCE } from './next-source.js';

/** With fewer rows the plot would crowd the table out. */
const MIN_ROWS_FOR_PLOT = 12;

const collator = new Intl.Collator('en', { numeric: true });
const ANY_ROWS: readonly SortOrder<TableRow>[] = [
  { name: 'source', compare: () => 0 },
  { name: 'name', compare: (a, b) => collator.compare(a.label, b.label) },
];

/** Sorts the highest first, and rows without a value last. */
function by(name: string, value: (row: PointRow) => number | null): SortOrder<TableRow> {
  const key = (row: TableRow): number => ('kind' in row ? value(row) : null) ?? -Number.MAX_VALUE;
  return { name, compare: (a, b) => key(b) - key(a) };
}

const POINT_ORDERS = [
  ...ANY_ROWS,
  by('least seen', ({ seen }) => (seen === null ? null : -seen)),
  by('gap', ({ gap }) => gap),
  by('speed', ({ speed }) => speed),
  by('residual', ({ residual }) => residual),
];

function listOf(
  title: string,
  orders: readonly SortOrder<TableRow>[],
  rowsOf: (stage: StageView) => readonly TableRow[],
) {
  const cursor = new Cursor();
  return { title, cursor, rowsOf, ordering: new Ordering(orders, cursor) };
}

export function markersScreen(): Screen {
  const lists = [
    listOf('Markers', POINT_ORDERS, pointRows),
    listOf('Measures', ANY_ROWS, ({ measures }) => measures?.values ?? []),
    listOf('Channels', ANY_ROWS, ({ channels }) => channels ?? []),
  ] as const;
  const [points, measures, channels] = lists;
  const sketch = new Sketch();
  let list = points;
  let part: MarkerQuantity = 'z';
  let plotted = true;
  const hasPlot = (model: ConsoleModel): boolean => plotted && bodyHeight(model) >= MIN_ROWS_FOR_PLOT;

  const title = ({ snapshot: { stage } }: ConsoleModel): Line => [
    ...lists.map((one) => {
      const name = one.title + (one === points ? seenCount(stage) : '');
      return one === list ? ([`[${name}] `, BOLD] as const) : ([`${name} `, DIM] as const);
    }),
    [`${stage?.source ? ` ${stage.source}` : ''}${list.ordering.note}${list.cursor.note}`, BOLD],
  ];

  const table = (model: ConsoleModel, { width, height }: Size): Line[] => {
    const { stage } = model.snapshot;
    const rows = list.ordering.arrange(stage ? list.rowsOf(stage) : [], nameOf);
    if (rows.length === 0) {
      if (list.cursor.filter !== '') return [[['Nothing matches. Esc clears the filter.', DIM]]];
      if (list === channels) return [[['No sensor or analog channel is coming in.', DIM]]];
      return paintNoMotion(stage && list === measures ? undefined : stage);
    }
    const columns = new PointTable(width - 2, stage?.units ?? null);
    const heading = list === points ? [['  ', ...columns.heading(hasPlot(model) ? part : undefined)]] : [];
    const lines = list.cursor
      .visible(rows, height - heading.length)
      .map(([row, chosen]) => [
        chosen ? '► ' : '  ',
        ...('kind' in row ? columns.row(row, chosen) : valueRow(row, chosen, width - 2)),
      ]);
    return [...heading, ...lines];
  };

  /** The title names the trace that has come, which is a frame behind the cursor. */
  const plotTitle = ({ snapshot: { stage } }: ConsoleModel): string => {
    const row = stage?.trace && list.rowsOf(stage).find(({ id }) => id === stage.trace?.id);
    if (!row) return 'Plot';
    if (!('kind' in row)) return `${row.label}  ${valueText(row.value)} ${row.unit}`.trimEnd();
    const shown = stage.trace.part ?? part;
    const unit = `${stage.units ?? ''}${stage.units && shown === 'speed' ? '/s' : ''}`;
    return `${nameOf(row)} ${shown}  ${valueText(quantityOf(row, shown))} ${unit}`.trimEnd();
  };

  return {
    key: '2',
    title: 'Markers',
    get bindings(): Screen['bindings'] {
      return [
        {
          keys: ['v'],
          help: 'List markers, measures, or sensor and analog channels',
          hint: () => lists[(lists.indexOf(list) + 1) % lists.length]!.title.toLowerCase(),
          run: () => (list = lists[(lists.indexOf(list) + 1) % lists.length]!),
        },
        {
          keys: ['left', 'right'],
          help: 'Plot x, y, z, speed or residual',
          hint: 'column',
          unavailable: () => list !== points && 'Only markers have columns.',
          run: (_, key) =>
            (part =
              MARKER_QUANTITIES[
                wrap(MARKER_QUANTITIES.indexOf(part) + (key === 'left' ? -1 : 1), MARKER_QUANTITIES.length)
              ]!),
        },
        { keys: ['o'], help: 'Sort in the next order', hint: 'sort', run: () => list.ordering.next() },
        { keys: ['O'], help: 'Reverse the order', run: () => list.ordering.reverse() },
        ...list.cursor.bindings,
        { keys: ['p'], help: 'Hide or show the plot', hint: 'plot', run: () => (plotted = !plotted) },
        NEXT_SOURCE,
      ];
    },
    shape: (model) => String(hasPlot(model)),
    query(model) {
      const id = hasPlot(model) ? list.ordering.current?.id : undefined;
      const steps = Math.min(MAX_PLOT_POINTS, plotPoints(model.size.width - PANEL_FRAME.width));
      const plot = id === undefined ? undefined : { id, part, points: steps };
      return {
        stage: { source: model.source, measures: list === measures, channels: list === channels, plot },
      };
    },
    layout: (model) => (
      <>
        <Panel title={() => title(model)} paint={(size) => table(model, size)} />
        {hasPlot(model) && (
          <Panel
            title={() => plotTitle(model)}
            height={Math.round(0.45 * bodyHeight(model))}
            paint={(size) => {
              const trace = model.snapshot.stage?.trace;
              return trace ? paintPlot(trace, sketch, size) : [];
            }}
          />
        )}
      </>
    ),
  };
}
