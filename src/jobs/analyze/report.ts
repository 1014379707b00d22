import { planChart, timeChart, type TimeAxis } from '../../formats/html/charts.js';
import { element, page, table } from '../../formats/html/page.js';
import { upright } from '../../motion/ensemble/geometry.js';
import { CLEAR_CORRELATION } from '../../motion/ensemble/leads.js';
import { PERFORMER_MEASURES, type EnsembleMeter } from '../../motion/ensemble/meter.js';
import { roundStep } from '../../motion/ensemble/scale.js';
import { plural } from '../../support/text.js';
import { labelAt } from '../../timecode/timecode.js';
import { leadSentence, type Digest } from './digest.js';
import type { Subject } from './subject.js';

const TITLES = new Map([
  ['qom', 'Quantity of motion'],
  ['contraction', 'Contraction'],
  ['box.volume', 'Box volume'],
  ['head.speed', 'Head speed'],
  ['ear.distance', 'Distance to the ear'],
  ['ear.angle', 'Angle to the ear'],
]);
const MAX_TICKS = 8;
const MAX_EVENTS = 100;
const CLOCK_STEPS = [15, 30, 60, 120, 300, 600, 900, 1800, 3600];

export interface OwnTimes {
  readonly first: number;
  readonly duration: number;
}

function timeAxis({ timecode, events }: Subject, { first, duration }: OwnTimes): TimeAxis {
  const start = timecode?.secondsAt(first) ?? first;
  const length = timecode ? timecode.secondsAt(first + duration) - start : duration;
  const least = length / MAX_TICKS;
  const step = (least > 10 ? CLOCK_STEPS.find((one) => one >= least) : undefined) ?? roundStep(least);
  const ticks = [];
  for (let tick = Math.ceil(start / step); tick * step <= start + length; tick++) {
    const seconds = tick * step;
    const label = timecode ? labelAt(seconds, timecode.rate) : `${Number(seconds.toPrecision(9))} s`;
    ticks.push({ share: (seconds - start) / length, label });
  }
  const placed = events
    .map(({ label, seconds }) => ({ label, share: (seconds - first) / duration }))
    .filter(({ share }) => share >= 0 && share <= 1);
  return { ticks, events: placed.slice(0, MAX_EVENTS).sort((a, b) => a.share - b.share) };
}

const figureText = (value: number): string =>
  Number.isFinite(value) ? value.toFixed(Math.abs(value) < 10 ? 3 : 1) : '–';
const percent = (share: number | null): string => (share === null ? '–' : `${Math.floor(100 * share)}%`);
const columnOf = (performer: number, measure: string): number =>
  performer * PERFORMER_MEASURES.length + PERFORMER_MEASURES.findIndex(({ name }) => name === measure);

function leadsSection(meter: EnsembleMeter, digest: Digest, axis: TimeAxis): string[] {
  const pairs = digest.pairs();
  const { performers } = meter.ensemble;
  if (pairs.length === 0) return [];
  const chart = (first: number, offset: number, title: string, holds: number[]): string =>
    timeChart(
      title,
      meter.pairs.flatMap(([a, b], pair) =>
        a === first
          ? [{ name: performers[b]!.name, series: b, ...digest.series(digest.leadColumn(pair) + offset) }]
          : [],
      ),
      axis,
      holds,
    );
  return [
    element('h2', 'Who leads'),
    element(
      'p',
      `Lagged correlation of ${meter.signal}, in windows of ${meter.window} s that end at the time shown. ` +
        `The lead is the median of the clear windows, those with a correlation of ${CLEAR_CORRELATION} or more.`,
    ),
    table(
      ['Pair', 'Mean correlation', 'Clear windows'],
      pairs.map((pair) => [leadSentence(pair), pair.correlation?.toFixed(2) ?? '–', percent(pair.clear)]),
    ),
    ...performers.flatMap(({ name }, first) => [
      chart(first, 0, `Lead of ${name} (ms) over`, [-50, 50]),
      chart(first, 1, `Correlation of ${name} with`, [0, 1]),
    ]),
  ];
}

function performersSection({ ensemble }: EnsembleMeter, digest: Digest, axis: TimeAxis): string[] {
  const { performers } = ensemble;
  const shown = [...TITLES].map(([measure, title]) => ({
    measure,
    title: `${title} (${PERFORMER_MEASURES[columnOf(0, measure)]!.unit})`,
  }));
  return [
    element('h2', 'Performers'),
    element('p', 'Means over the frames that have a value. A band spans the lowest and highest values.'),
    table(
      ['Performer', 'Markers', 'Frames measured', ...shown.map(({ title }) => title)],
      performers.map(({ name, markers }, index) => [
        name,
        String(markers.length),
        percent(digest.count(columnOf(index, 'contraction')) / digest.frames),
        ...shown.map(({ measure }) => figureText(digest.mean(columnOf(index, measure)))),
      ]),
    ),
    ...shown.map(({ measure, title }) =>
      timeChart(
        title,
        performers.map(({ name }, series) => ({ name, series, ...digest.series(columnOf(series, measure)) })),
        axis,
      ),
    ),
  ];
}

function headsSection(
  { ensemble: { performers, up } }: EnsembleMeter,
  digest: Digest,
  axis: TimeAxis,
): string[] {
  const paths = performers.map(({ name }, series) => {
    const [x = [], y = [], z = []] = ['x', 'y', 'z'].map(
      (along) => digest.series(columnOf(series, `head.${along}`)).mean,
    );
    const points = x.map((_, step) => upright([x[step]!, y[step]!, z[step]!], up));
    return { name, series, points: points.map(([across, away]) => [across, away] as const) };
  });
  const group = performers.length * PERFORMER_MEASURES.length;
  const charts = [
    planChart(`From above: X across, ${up === 'z' ? 'Y' : '−Z'} up the page (mm)`, paths),
    ...['Area of their polygon (m²)', 'Perimeter of their polygon (mm)'].map((title, offset) =>
      timeChart(title, [{ name: '', series: 1, ...digest.series(group + offset) }], axis),
    ),
  ];
  return charts.some(Boolean) ? [element('h2', 'Heads'), ...charts] : [];
}

export function reportOf(
  subject: Subject,
  times: OwnTimes,
  meter: EnsembleMeter,
  digest: Digest,
  warnings: readonly string[],
): string {
  const { timecode } = subject;
  const { layout, up } = meter.ensemble;
  const axis = timeAxis(subject, times);
  const facts = [
    `${plural(digest.frames, 'frame')} at ${Number(layout.rate.toFixed(3))} Hz`,
    `${times.duration.toFixed(2)} s`,
    timecode
      ? `from ${labelAt(timecode.secondsAt(times.first), timecode.rate)} at ${timecode.rate.name} fps`
      : 'no timecode',
    plural(layout.markers.length - (layout.quantities?.length ?? 0), 'marker'),
    `${up.toUpperCase()} up`,
  ];
  return page(subject.name, [
    element('p', facts.join(' · ')),
    ...warnings.map((warning) => element('p', warning, 'class="warning"')),
    ...leadsSection(meter, digest, axis),
    ...performersSection(meter, digest, axis),
    ...headsSection(meter, digest, axis),
  ]);
}
