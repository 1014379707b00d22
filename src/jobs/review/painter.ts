/** Paints the pictures of a review, one after the other. */
import { clamp } from '../../support/numbers.js';
import { clockText } from '../../support/quantities.js';
import { labelAt, NO_TIMECODE } from '../../timecode/timecode.js';
import type { Interval, WholeTake } from '../whole-take/whole-take.js';
import { Canvas, type Box, type Colour } from './canvas.js';
import { hatch, type Lane } from './lanes.js';
import type { Layout } from './layout.js';
import { Lettering, type TextSize } from './lettering.js';
import { marksByPage, operatorMarks, type Mark } from './marks.js';
import { Page } from './page.js';
import type { Reel } from './reel.js';
import { BACKGROUND, BRIGHT, DOUBT, FAINT, GAP, MARK, PANEL, RULE } from './theme.js';
import type { Tile } from './tile.js';

const WORDS = { gap: 'no data', doubt: 'time in doubt', simulated: 'simulated' };
/** A mark without a length of its own stays in the header for this long. */
const CAPTION_SECONDS = 3;
const CAPTIONS_AT_ONCE = 50;
/** The take's name has at most this share of the header. */
const TITLE_SHARE = 0.33;

export interface Scene {
  readonly take: WholeTake;
  readonly title: string;
  readonly reel: Reel;
  readonly layout: Layout;
  readonly tiles: readonly Tile[];
  readonly lanes: readonly Lane[];
}

export class Painter {
  private readonly background: Canvas;
  private readonly page: Page;
  private readonly marks: readonly Mark[];
  private readonly doubts: readonly (readonly Interval[])[];
  private captionAt = 0;

  private constructor(
    private readonly scene: Scene,
    private readonly type: Record<TextSize, Lettering>,
  ) {
    const { take, reel, layout, lanes, tiles } = scene;
    this.background = new Canvas(layout.width, layout.height);
    this.page = new Page(take, reel, layout, lanes, type.small);
    this.marks = operatorMarks(take);
    this.doubts = tiles.map(({ placed }) => take.flawsOf(placed, reel).doubts);
    this.drawBackground();
  }

  /** Text is set through files in `folder`. */
  static async open(scene: Scene, folder: string): Promise<Painter> {
    const { take, title, layout, tiles, lanes } = scene;
    const names = [
      ...tiles.flatMap(({ placed, texts }) => [take.nameOf(placed), ...texts]),
      ...lanes.map(({ name }) => name),
    ];
    const open = (size: TextSize, texts: readonly string[]): Promise<Lettering> =>
      Lettering.open(size, layout.unit, texts, folder, take.warnings);
    return new Painter(scene, {
      small: await open('small', [...Object.values(WORDS), ...names]),
      large: await open('large', [title, WORDS.gap]),
      clock: await open('clock', []),
    });
  }

  /** Yields every picture in YUV 4:2:0. Each is valid until the next but one is asked for. */
  async *pictures(): AsyncGenerator<Uint8Array> {
    const { take, reel, layout, tiles } = this.scene;
    const canvases = [0, 1].map(() => new Canvas(layout.width, layout.height));
    const pages = marksByPage(take, reel, layout.marks.width);
    try {
      for (let picture = 0; picture < reel.pictures; picture++) {
        const [canvas, seconds, index] = [
          canvases[picture % 2]!,
          reel.middleOf(picture),
          reel.pageOf(picture),
        ];
        if (index !== this.page.index) await this.page.turnTo(index, this.background, pages.next().value!);
        this.page.draw(canvas, seconds);
        for (const [at, tile] of tiles.entries())
          this.labelTile(canvas, at, seconds, await tile.draw(canvas, seconds));
        await this.drawHeader(canvas, picture);
        this.drawFooter(canvas, seconds);
        yield canvas.bytes;
      }
    } finally {
      pages.return(undefined);
    }
  }

  private drawBackground(): void {
    const { background: canvas } = this;
    const { small, large } = this.type;
    const { take, title, layout, tiles, lanes } = this.scene;
    const { unit, header } = layout;
    canvas.fill(canvas.clip, BACKGROUND);
    const middle = header.y + header.height / 2;
    large.write(canvas, title, [header.x, middle], BRIGHT, TITLE_SHARE * header.width);
    this.captionAt = header.x + Math.min(large.widthOf(title), TITLE_SHARE * header.width) + 12 * unit;
    if (take.tracks.some(({ track }) => track.simulated)) {
      small.write(canvas, WORDS.simulated, [this.captionAt, middle + 2 * unit], FAINT);
      this.captionAt += small.widthOf(WORDS.simulated);
    }
    this.captionAt += 28 * unit;
    tiles.forEach((tile, at) => {
      canvas.fill(layout.tiles[at]!, PANEL);
      tile.begin(canvas, layout.tiles[at]!, small);
    });
    lanes.forEach(({ name, colour }, at) => {
      const box = layout.lanes[at]!;
      canvas.fill({ ...box, height: box.height - unit }, PANEL);
      small.write(canvas, name, [header.x, box.y + box.height / 2], colour, box.x - header.x - 6 * unit);
    });
    canvas.fill(this.bar(1), RULE);
    for (const { seconds, duration = 0 } of this.marks) {
      const { x, y, width } = this.bar(this.shareAt(seconds));
      const length = this.bar(this.shareAt(seconds + duration)).width - width;
      if (length > 0) canvas.fill({ x: x + width, y: y - 4 * unit, width: length, height: 2 * unit }, MARK);
      canvas.fill({ x: x + width - unit, y: y - 4 * unit, width: 2 * unit, height: 11 * unit }, MARK);
    }
  }

  private labelTile(canvas: Canvas, at: number, seconds: number, hasData: boolean): void {
    const { take, reel, tiles, layout } = this.scene;
    const { small, large } = this.type;
    const [{ placed }, box, { unit }] = [tiles[at]!, layout.tiles[at]!, layout];
    const chip = (text: string, y: number, colour: Colour): void => {
      const width = Math.min(small.widthOf(text), box.width - 24 * unit);
      canvas.fill({ x: box.x + 6 * unit, y, width: width + 12 * unit, height: 20 * unit }, BACKGROUND, 0.7);
      small.write(canvas, text, [box.x + 12 * unit, y + 10 * unit], colour, width);
    };
    canvas.within(box, () => {
      // Inputs begin and end within a picture of each other, which is no loss worth showing.
      const isAtEdge = Math.min(seconds - reel.from, reel.to - seconds) < 1 / reel.perSecond;
      if (!hasData && !isAtEdge) {
        const band = {
          ...box,
          y: box.y + 2 * Math.round(box.height / 4 - 10 * unit),
          height: 2 * Math.round(20 * unit),
        };
        hatch(canvas, band, unit);
        const [width, middle] = [large.widthOf(WORDS.gap), band.y + band.height / 2];
        const left = box.x + (box.width - width) / 2;
        canvas.fill({ ...band, x: left - 14 * unit, width: width + 28 * unit }, PANEL);
        large.write(canvas, WORDS.gap, [left, middle], GAP);
      }
      chip(take.nameOf(placed), box.y + box.height - 26 * unit, BRIGHT);
      if (this.doubts[at]!.some(({ from, to }) => from <= seconds && seconds < to))
        chip(WORDS.doubt, box.y + 6 * unit, DOUBT);
    });
  }

  private async drawHeader(canvas: Canvas, picture: number): Promise<void> {
    const { take, reel, layout } = this.scene;
    const { clock, large } = this.type;
    const { header, unit } = layout;
    const middle = header.y + header.height / 2;
    const label = take.isStamped ? labelAt(take.timecodeAt(reel.middleOf(picture)), take.fps) : NO_TIMECODE;
    const left = header.x + header.width - clock.widthOfNumber(label);
    clock.writeNumber(canvas, label, [left, middle], take.isStamped ? BRIGHT : FAINT);
    const end = reel.from + (picture + 1) / reel.perSecond;
    const at = this.marks.findLastIndex(
      ({ seconds, duration = 0 }) => seconds < end && end - seconds <= (duration || CAPTION_SECONDS),
    );
    if (at < 0) return;
    // Starting ffmpeg takes longer than setting a text, so the captions are set a batch at a time.
    const batch = at - (at % CAPTIONS_AT_ONCE);
    await large.prepare(this.marks.slice(batch, batch + CAPTIONS_AT_ONCE).map((mark) => mark.label));
    large.write(
      canvas,
      this.marks[at]!.label,
      [this.captionAt, middle],
      MARK,
      left - this.captionAt - 24 * unit,
    );
  }

  private drawFooter(canvas: Canvas, seconds: number): void {
    const { reel, layout } = this.scene;
    const { footer, header, unit } = layout;
    const bar = this.bar(this.shareAt(seconds));
    const head = [bar.x + bar.width, bar.y + bar.height / 2] as const;
    canvas.fill(bar, FAINT);
    canvas.line(head, head, 9 * unit, BRIGHT);
    const length = Math.round(reel.to - reel.from);
    const times = [seconds - reel.from, length].map((time) => clockText(time).slice(length < 3600 ? 3 : 1));
    this.type.small.writeNumber(
      canvas,
      times.join(length < 3600 ? ' / ' : '/'),
      [header.x, footer.y + footer.height / 2],
      FAINT,
    );
  }

  private shareAt(seconds: number): number {
    const { from, to } = this.scene.reel;
    return clamp((seconds - from) / (to - from), 0, 1);
  }

  /** Gives so much of the bar that stands for the whole take. */
  private bar(share: number): Box {
    const { footer, unit } = this.scene.layout;
    return {
      x: footer.x,
      y: footer.y + footer.height / 2 - 1.5 * unit,
      width: share * footer.width,
      height: 3 * unit,
    };
  }
}
