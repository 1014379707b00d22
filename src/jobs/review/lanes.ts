/** A lane shows a waveform or a sensor's trace, on one scale for the whole take. */
import { amplitudeOf, clamp, decibels } from '../../support/numbers.js';
import { plural } from '../../support/text.js';
import { overlaps, type Interval, type WholeTake } from '../whole-take/whole-take.js';
import type { Box, Canvas, Colour } from './canvas.js';
import type { Reel } from './reel.js';
import { LANE_NAME_LETTERS, type SurveyedChannel } from './survey.js';
import { DOUBT, FAINT, GAP, seriesColour } from './theme.js';
import type { Trace } from './traces.js';

/** Sound that never reaches this level does not fill its lane, or a dead microphone's noise would look like music. */
const FAINTEST_FULL_SCALE = amplitudeOf(-36);
const CUT_SHARE = 0.005;
const DEEPEST_CUT_DB = 20;
const HATCH_SPACING = 7;

export interface Lane extends Record<'gaps' | 'doubts', readonly Interval[]> {
  readonly name: string;
  readonly colour: Colour;
  /** Where there are too many channels of sound, neighbours share a lane. */
  readonly traces: readonly Trace[];
  readonly low: number;
  readonly high: number;
}

/** One clap must not flatten the music, so the loudest columns may be cut off at the lane's edge. */
function fullScaleOf(trace: Trace, reel: Reel): number {
  const peak = Math.max(0, -trace.least, trace.greatest);
  const byDecibelsDown = new Float64Array(DEEPEST_CUT_DB + 1);
  for (let page = 0; page < reel.pages && peak > 0; page++) {
    for (const value of trace.page(page).filter(Number.isFinite))
      byDecibelsDown[clamp(Math.floor(-decibels(Math.abs(value) / peak)), 0, DEEPEST_CUT_DB)]!++;
  }
  let allowed = CUT_SHARE * byDecibelsDown.reduce((sum, count) => sum + count);
  const down = byDecibelsDown.findIndex((count) => (allowed -= count) < 0);
  return peak * amplitudeOf(-Math.max(0, down - 2));
}

/** Channels mostly differ at the end of their names, so it is the middle that gives way. */
function shortened(name: string): string {
  const letters = Array.from(name);
  const half = LANE_NAME_LETTERS / 2 - 1;
  return letters.length > LANE_NAME_LETTERS
    ? `${letters.slice(0, half).join('')}…${letters.slice(-half).join('')}`
    : name;
}

function laneOf(take: WholeTake, reel: Reel, channels: readonly SurveyedChannel[], colour: Colour): Lane {
  const [{ name, heard, placed }] = channels as [SurveyedChannel];
  const traces = channels.map(({ trace }) => trace);
  const [least, greatest] = [
    Math.min(...traces.map((trace) => trace.least)),
    Math.max(...traces.map((trace) => trace.greatest)),
  ];
  const peak = heard
    ? Math.max(FAINTEST_FULL_SCALE, ...traces.map((trace) => fullScaleOf(trace, reel)))
    : NaN;
  const numbers = [channels[0]!, channels.at(-1)!]
    .map((channel) => (channel.heard?.index ?? 0) + 1)
    .join('–');
  const flat = greatest > least ? 0 : Math.abs(least) || 1;
  return {
    name: shortened(channels.length > 1 ? `${take.nameOf(placed)} ${numbers}` : name),
    colour: placed.track.type === 'video' ? FAINT : colour,
    traces,
    ...(heard ? { low: -peak, high: peak } : { low: least - flat, high: greatest + flat }),
    ...take.flawsOf(placed, reel),
  };
}

/** Shares at most `most` lanes among the inputs. The input that has the most gives one up, until they fit. */
export function lanesOf(
  take: WholeTake,
  reel: Reel,
  channels: readonly SurveyedChannel[],
  most: number,
): Lane[] {
  const names = channels.map(({ placed }) => take.nameOf(placed));
  const inputs = [...new Set(names)].map((name) => {
    const own = channels.filter((_, at) => names[at] === name);
    return { name, own, count: own.length };
  });
  for (let total = channels.length; total > most; total--)
    inputs.reduce((largest, next) => (next.count >= largest.count ? next : largest)).count--;
  let colours = 0;
  return inputs.flatMap(({ name, own, count }) => {
    const isSound = own[0]!.heard !== undefined;
    if (count < own.length && (!isSound || count === 0))
      take.warnings.add(
        `${name}: There is room to draw only ${count} of its ${plural(own.length, 'channel')}.`,
      );
    const edge = (lane: number): number => (isSound ? Math.ceil((lane * own.length) / count) : lane);
    const shared = isSound ? undefined : seriesColour(colours++);
    return Array.from({ length: count }, (_, lane) =>
      laneOf(
        take,
        reel,
        own.slice(edge(lane), edge(lane + 1)),
        shared ?? seriesColour(own[0]!.placed.track.type === 'video' ? 0 : colours++),
      ),
    );
  });
}

/** Stripes say that there is no data, which silence or a flat line would not. `box` may end between pixels. */
export function hatch(canvas: Canvas, box: Box, unit: number): void {
  const [x, spacing] = [2 * Math.floor(box.x / 2), HATCH_SPACING * unit];
  canvas.fill(box, GAP, 0.16);
  canvas.within({ ...box, x, width: 2 * Math.ceil((box.x + box.width) / 2) - x }, () => {
    for (let at = x - box.height; at < box.x + box.width; at += spacing)
      canvas.line([at, box.y + box.height], [at + box.height, box.y], unit, GAP, 0.5);
  });
}

/** Draws one page of a lane on each of the `canvases`, with that one's opacity. */
export function drawLane(
  canvases: readonly { readonly canvas: Canvas; readonly opacity: number }[],
  { traces, low, high, colour, gaps, doubts }: Lane,
  box: Box,
  { reel, index, unit }: { readonly reel: Reel; readonly index: number; readonly unit: number },
): void {
  const page = reel.page(index);
  const pages = traces.map((trace) => trace.page(index));
  const [margin, half] = [Math.max(2 * unit, 0.08 * box.height), 0.6 * unit];
  const rowOf = (value: number): number =>
    clamp(
      box.y + margin + ((box.height - 2 * margin) * (high - value)) / (high - low),
      box.y + half,
      box.y + box.height - unit - half,
    );
  const boxesOf = (intervals: readonly Interval[]): Box[] =>
    intervals
      .filter((interval) => overlaps(interval, page))
      .map((interval) => {
        const [from = 0, to = 0] = [interval.from, interval.to].map(
          (at) => clamp((at - page.from) / reel.pageSeconds, 0, 1) * box.width,
        );
        return { ...box, x: box.x + from, width: to - from };
      });
  // Inputs begin and end within a picture of each other, which is no loss worth showing.
  const isAtEdge = ({ from, to }: Interval): boolean =>
    to - reel.from < 1 / reel.perSecond || reel.to - from < 1 / reel.perSecond;
  const lacking = boxesOf(gaps.filter((gap) => !isAtEdge(gap)));
  for (const { canvas, opacity } of canvases) {
    for (let column = 0; column < box.width; column++) {
      const x = box.x + column;
      const least = Math.min(...pages.map((values) => values[2 * column]!));
      const greatest = Math.max(...pages.map((values) => values[2 * column + 1]!));
      if (least > greatest || lacking.some((gap) => gap.x <= x && x + 1 <= gap.x + gap.width)) continue;
      const top = rowOf(greatest) - half;
      canvas.fill({ x, y: top, width: 1, height: rowOf(least) + half - top }, colour, opacity);
    }
    for (const gap of lacking) hatch(canvas, gap, unit);
    for (const doubt of boxesOf(doubts)) canvas.fill(doubt, DOUBT, 0.25);
  }
}
