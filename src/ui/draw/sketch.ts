import Context from 'drawille-canvas-blessed-contrib';
import { cellsOf, PLAIN, type Line, type Size, type TextSpan, type Style } from '../text.js';

/** Dots count from the top left, and are about square. */
export type Dot = readonly [x: number, y: number];

export const DOTS_ACROSS = 2;
export const DOTS_DOWN = 4;
const BRAILLE = 0x2800;

/**
 * Draws in braille dots and text. A cell has one style, so each style is drawn on a layer of its own. The
 * layer that was used last gives a cell its style, and dim layers show only where the others leave the cell
 * empty.
 */
export class Sketch {
  private size: Size = { width: 0, height: 0 };
  /** The canvases are kept from frame to frame, to spare the allocations. */
  private readonly canvases = new Map<Style, Context>();
  private readonly layers = new Map<Style, Context>();
  private readonly letters = new Map<number, readonly [string, Style]>();

  get width(): number {
    return this.size.width * DOTS_ACROSS;
  }

  get height(): number {
    return this.size.height * DOTS_DOWN;
  }

  begin(size: Size): void {
    if (size.width !== this.size.width || size.height !== this.size.height) this.canvases.clear();
    this.size = size;
    this.layers.clear();
    this.letters.clear();
  }

  dot([x, y]: Dot, style: Style): void {
    this.layer(style).canvas.set(Math.floor(x), Math.floor(y));
  }

  /** A blob is two dots by two. */
  blob([x, y]: Dot, style: Style): void {
    for (const across of [-0.5, 0.5]) for (const down of [-0.5, 0.5]) this.dot([x + across, y + down], style);
  }

  line(from: Dot, to: Dot, style: Style): void {
    const ends = this.clipped(from, to);
    if (!ends) return;
    const layer = this.layer(style);
    layer.beginPath();
    layer.moveTo(...ends[0]);
    layer.lineTo(...ends[1]);
    layer.stroke();
  }

  /** Draws a line with a dot at intervals of `every`. */
  dotted(from: Dot, to: Dot, every: number, style: Style): void {
    const ends = this.clipped(from, to);
    if (!ends) return;
    const [[x, y], [endX, endY]] = ends;
    const { canvas } = this.layer(style);
    const count = Math.max(1, Math.round(Math.hypot(endX - x, endY - y) / every));
    for (let step = 0; step <= count; step++)
      canvas.set(Math.floor(x + ((endX - x) * step) / count), Math.floor(y + ((endY - y) * step) / count));
  }

  /** The text is written only if all of it fits and no other text is in its way. */
  text([x, y]: Dot, text: string, style: Style, align: 'left' | 'centre' = 'left'): void {
    const { width, height } = this.size;
    const cells = Array.from(cellsOf(text));
    const left = Math.floor(x / DOTS_ACROSS) - (align === 'centre' ? Math.floor(cells.length / 2) : 0);
    const row = Math.floor(y / DOTS_DOWN);
    const first = row * width + left;
    if (!(left >= 0 && left + cells.length <= width && row >= 0 && row < height)) return;
    if (cells.some((_, at) => this.letters.has(first + at))) return;
    cells.forEach((cell, at) => this.letters.set(first + at, [cell, style]));
  }

  lines(): Line[] {
    const { width, height } = this.size;
    const bits = new Uint8Array(width * height);
    const styles = new Array<Style>(bits.length).fill(PLAIN);
    for (const [style, { canvas }] of [...this.layers].sort(([a], [b]) => Number(!a.dim) - Number(!b.dim))) {
      const { content } = canvas;
      for (let at = 0; at < bits.length; at++) {
        if (content[at] === 0) continue;
        bits[at] = content[at]! | (styles[at]!.dim && !style.dim ? 0 : bits[at]!);
        styles[at] = style;
      }
    }
    return Array.from({ length: height }, (_, row) => {
      const spans: TextSpan[] = [];
      let [run, runStyle] = ['', PLAIN];
      for (let at = row * width; at < (row + 1) * width; at++) {
        const letter = this.letters.get(at);
        const style = letter?.[1] ?? styles[at]!;
        if (style !== runStyle) {
          spans.push([run, runStyle]);
          [run, runStyle] = ['', style];
        }
        run += letter?.[0] ?? (bits[at] === 0 ? ' ' : String.fromCharCode(BRAILLE + bits[at]!));
      }
      return [...spans, [run, runStyle]];
    });
  }

  private layer(style: Style): Context {
    let layer = this.layers.get(style);
    if (layer) return layer;
    layer = this.canvases.get(style) ?? new Context(this.width, this.height);
    layer.canvas.clear();
    this.canvases.set(style, layer);
    this.layers.set(style, layer);
    return layer;
  }

  /** Returns the part that is in view. The canvas would walk a line of any length, dot by dot. */
  private clipped(from: Dot, to: Dot): [Dot, Dot] | undefined {
    let [enters, leaves] = [0, 1];
    for (const [axis, limit] of [this.width, this.height].entries()) {
      const [start, run] = [from[axis]!, to[axis]! - from[axis]!];
      if (run === 0 && !(start >= 0 && start < limit)) return undefined;
      if (run === 0) continue;
      const [near, far] = [-start / run, (limit - start) / run];
      enters = Math.max(enters, Math.min(near, far));
      leaves = Math.min(leaves, Math.max(near, far));
    }
    const at = (share: number): Dot => [
      from[0] + share * (to[0] - from[0]),
      from[1] + share * (to[1] - from[1]),
    ];
    const ends: [Dot, Dot] = [at(enters), at(leaves)];
    return enters <= leaves && ends.flat().every((value) => Math.abs(value) < 1e6) ? ends : undefined;
  }
}
