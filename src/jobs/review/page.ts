/** A page is some seconds of the lanes, with their marks and a ruler. It stands still while the cursor crosses it. */
import { clamp } from '../../support/numbers.js';
import { clockText } from '../../support/quantities.js';
import { labelAt } from '../../timecode/timecode.js';
import type { WholeTake } from '../whole-take/whole-take.js';
import { Canvas, type Box } from './canvas.js';
import { drawLane, type Lane } from './lanes.js';
import type { Layout } from './layout.js';
import type { Lettering } from './lettering.js';
import type { Mark } from './marks.js';
import type { Reel } from './reel.js';
import { BRIGHT, FAINT, MARK, RULE } from './theme.js';

/** What the cursor has not yet passed is this faint. */
const AHEAD_OPACITY = 0.5;
const SPAN_OPACITY = 0.2;
/** A mark is named only where its label has this many times the height of a line before the next. */
const LEAST_LABEL_LINES = 1.2;

export class Page {
  index = -1;
  private readonly ahead: Canvas;
  private readonly passed: Canvas;
  private readonly box: Box;

  constructor(
    private readonly take: WholeTake,
    private readonly reel: Reel,
    private readonly layout: Layout,
    private readonly lanes: readonly Lane[],
    private readonly lettering: Lettering,
  ) {
    const { width, height, marks, ruler } = layout;
    [this.ahead, this.passed] = [new Canvas(width, height), new Canvas(width, height)];
    this.box = { ...marks, height: ruler.y + ruler.height - marks.y };
    this.ahead.clip = this.passed.clip = this.box;
  }

  async turnTo(index: number, background: Canvas, marks: readonly Mark[]): Promise<void> {
    const { reel, layout, lettering, ahead, passed } = this;
    this.index = index;
    // An event's label gives way to the operator's, but not the other way round.
    const roomOf = (mark: Mark, at: number): number => {
      const next = marks.find((other, place) => place > at && (mark.isEvent || !other.isEvent));
      return (next ? this.columnOf(next.seconds) : Infinity) - this.columnOf(mark.seconds) - 8 * layout.unit;
    };
    const named = marks
      .map((mark, at) => ({ mark, room: roomOf(mark, at) }))
      .filter(({ room }) => room >= LEAST_LABEL_LINES * lettering.height);
    await lettering.prepare(named.map(({ mark }) => mark.label));
    for (const canvas of [ahead, passed]) {
      canvas.bytes.set(background.bytes);
      this.drawRuler(canvas);
    }
    const canvases = [
      { canvas: ahead, opacity: AHEAD_OPACITY },
      { canvas: passed, opacity: 1 },
    ];
    this.lanes.forEach((lane, at) =>
      drawLane(canvases, lane, layout.lanes[at]!, { reel, index, unit: layout.unit }),
    );
    for (const canvas of [ahead, passed]) this.drawMarks(canvas, marks, named);
  }

  /** Paints the whole picture, as far as it stands still, and the cursor. */
  draw(canvas: Canvas, seconds: number): void {
    const { box } = this;
    const { unit, marks, ruler } = this.layout;
    const x = this.columnOf(seconds);
    canvas.bytes.set(this.ahead.bytes);
    canvas.copy(this.passed, { ...box, width: 2 * Math.round((x - box.x) / 2) });
    const top = marks.y + marks.height - 2 * unit;
    canvas.fill({ x: x - unit, y: top, width: 2 * unit, height: ruler.y + 5 * unit - top }, BRIGHT);
  }

  private columnOf(seconds: number): number {
    const { reel, box } = this;
    return box.x + box.width * clamp((seconds - reel.page(this.index).from) / reel.pageSeconds, 0, 1);
  }

  /** A tick stands where a second of the recorded timecode begins, which after a jump or at 29.97 is not a round time. */
  private drawRuler(canvas: Canvas): void {
    const { take, reel, lettering } = this;
    const { unit, ruler, marks } = this.layout;
    const page = reel.page(this.index);
    const frame = take.fps.denominator / take.fps.numerator;
    const secondAt = (count: number): string => {
      const seconds = (count + 0.5) * frame;
      return take.isStamped
        ? labelAt(take.timecodeAt(seconds), take.fps).slice(0, 8)
        : clockText(Math.max(0, seconds));
    };
    let free = 0;
    for (let count = Math.ceil(page.from / frame); count * frame < Math.min(page.to, reel.to); count++) {
      const label = secondAt(count);
      if (label === secondAt(count - 1)) continue;
      const [x, top] = [this.columnOf(count * frame), marks.y + marks.height];
      canvas.fill({ x: x - unit / 2, y: top, width: unit, height: ruler.y + 4 * unit - top }, RULE, 0.7);
      const width = lettering.widthOfNumber(label);
      if (x - width / 2 < Math.max(free, ruler.x) || x + width / 2 > ruler.x + ruler.width) continue;
      lettering.writeNumber(canvas, label, [x - width / 2, ruler.y + 0.62 * ruler.height], FAINT);
      free = x + width / 2 + 24 * unit;
    }
  }

  private drawMarks(
    canvas: Canvas,
    all: readonly Mark[],
    named: readonly { mark: Mark; room: number }[],
  ): void {
    const { lettering, box } = this;
    const { unit, marks, ruler } = this.layout;
    const top = marks.y + 3 * unit;
    const page = this.reel.page(this.index);
    for (const { seconds, duration = 0, isEvent } of all) {
      const [from, to] = [this.columnOf(seconds), this.columnOf(seconds + duration)];
      if (to > from)
        canvas.fill(
          { ...marks, x: from, y: top, width: to - from, height: marks.height - 3 * unit },
          MARK,
          SPAN_OPACITY,
        );
      if (duration > 0 && seconds < page.from) continue;
      const x = clamp(this.columnOf(seconds) - unit / 2, box.x, box.x + box.width - unit);
      if (isEvent)
        canvas.fill({ x, y: marks.y + marks.height - 5 * unit, width: unit, height: 5 * unit }, BRIGHT, 0.8);
      else canvas.fill({ x, y: top, width: 1.3 * unit, height: ruler.y - top }, MARK, 0.9);
    }
    let free = 0;
    for (const { mark, room } of named) {
      const x = this.columnOf(mark.seconds) + 4 * unit;
      if (x < free) continue;
      const longest = Math.min(room, box.x + box.width - x);
      lettering.write(
        canvas,
        mark.label,
        [x, marks.y + 0.45 * marks.height],
        mark.isEvent ? FAINT : MARK,
        longest,
      );
      free = x + Math.min(longest, lettering.widthOf(mark.label));
    }
  }
}
