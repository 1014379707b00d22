import type { LeadView, MeasuresView, SceneView } from '../../engine/control/stage-view.js';
import { CLEAR_CORRELATION } from '../../motion/ensemble/leads.js';
import {
  BOLD,
  column,
  DIM,
  fitted,
  MISSING,
  WARNING,
  widthOf,
  wrapped,
  type Line,
  type Size,
} from '../text.js';
import { performerStyle } from './scene.js';

/** The columns are given room in this order. */
const COLUMNS = [
  { measure: 'qom', heading: 'motion', unit: 'mm/s', decimals: 0 },
  { measure: 'ear.distance', heading: 'to ear', unit: 'mm', decimals: 0 },
  { measure: 'ear.angle', heading: 'angle', unit: 'deg', decimals: 0 },
  { measure: 'contraction', heading: 'contr.', unit: 'mm', decimals: 0 },
  { measure: 'box.volume', heading: 'box', unit: 'm³', decimals: 2 },
];
const CELL = 7;
const LONGEST_NAME = 9;
/** Two performers with a smaller lead are shown as together. */
const TOGETHER_MILLISECONDS = 5;

function leadLine(lead: LeadView, name: (performer: string) => Line, width: number): Line {
  const { first, second, milliseconds, correlation } = lead;
  const clear = milliseconds !== null && correlation !== null && correlation >= CLEAR_CORRELATION;
  const [leader, follower] =
    clear && milliseconds <= -TOGETHER_MILLISECONDS ? [second, first] : [first, second];
  const sign = !clear ? '?' : Math.abs(milliseconds) < TOGETHER_MILLISECONDS ? '=' : '►';
  const amount = column(clear ? `${Math.abs(milliseconds).toFixed(0)} ms` : MISSING, CELL, 'right');
  const line: Line = [...name(leader), ` ${sign} `, ...name(follower), [amount, sign === '►' ? BOLD : DIM]];
  return fitted([line, correlation !== null && [[`r ${correlation.toFixed(2)}`, DIM]]], width);
}

export function paintEnsemble(scene: SceneView, measures: MeasuresView, { width, height }: Size): Line[] {
  const { performers, faults } = scene;
  const values = new Map(measures.values.map(({ label, value }) => [label, value]));
  const text = (label: string, decimals: number, scale = 1): string => {
    const value = values.get(label);
    return typeof value === 'number' ? (value * scale).toFixed(decimals) : MISSING;
  };
  const nameWidth = Math.min(LONGEST_NAME, Math.max(2, ...performers.map(({ name }) => widthOf([name]))));
  const named = (name: string): Line => [
    [column(name, nameWidth), performerStyle(performers.findIndex((one) => one.name === name))],
  ];
  // Someone who plays alone has no ear to turn to, unless a marker or the session gives one.
  const hasEar = performers.length > 1 || scene.ear !== null;
  const columns = COLUMNS.filter(({ measure }) => hasEar || !measure.startsWith('ear')).slice(
    0,
    Math.floor((width - nameWidth) / CELL),
  );
  const cells = (cell: (one: (typeof COLUMNS)[number]) => string): string =>
    columns.map((one) => column(cell(one), CELL, 'right')).join('');

  const people: Line[] = [
    [[' '.repeat(nameWidth) + cells(({ heading }) => heading), DIM]],
    [[' '.repeat(nameWidth) + cells(({ unit }) => unit), DIM]],
    ...performers.map(({ name }) => [
      ...named(name),
      cells(({ measure, decimals }) => text(`${name}.${measure}`, decimals)),
    ]),
  ];
  const polygon = fitted(
    [[['Heads', DIM]], `${text('group.area', 2)} m²`, `${text('group.perimeter', 2, 1e-3)} m round`],
    width,
    ' ',
  );
  const leads = [
    fitted([[['Who leads', BOLD]], [[`${measures.signal}, ${measures.window} s`, DIM]]], width),
    ...measures.leads.map((lead) => leadLine(lead, named, width)),
  ];
  const sections = [
    faults
      .flatMap((fault) => wrapped(fault, width).map((line): Line => [[line, WARNING]]))
      .slice(0, height / 3),
    performers.length > 0 ? people : [[['No labelled markers.', DIM] as const]],
    performers.length >= 3 ? [polygon] : [],
    measures.leads.length > 0 ? leads : [],
  ].filter((section) => section.length > 0);
  const airy = sections.flat().length + sections.length - 1 <= height;
  return sections.flatMap((section) => (airy ? [...section, []] : section));
}
