/** Draws with smooth edges straight into a picture in YUV 4:2:0, which spares the encoder a conversion. */
import { clamp } from '../../support/numbers.js';

/** A colour is in BT.709, in the limited range. */
export type Colour = readonly [y: number, u: number, v: number];
export type Pixel = readonly [x: number, y: number];

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** A mask says how much of each pixel is covered, from 0 to 255. */
export interface Mask {
  readonly width: number;
  readonly height: number;
  readonly cover: Uint8Array;
}

export function colourOf(rgb: number): Colour {
  const [red, green, blue] = [(rgb >> 16) / 255, ((rgb >> 8) & 255) / 255, (rgb & 255) / 255];
  const luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  return [16 + 219 * luma, 128 + (224 * (blue - luma)) / 1.8556, 128 + (224 * (red - luma)) / 1.5748];
}

/** The picture's own pixels are multiplied by `scale` to give those of a plane. */
interface Plane {
  readonly values: Uint8Array;
  readonly width: number;
  readonly scale: number;
}

function blend(values: Uint8Array, at: number, value: number, share: number): void {
  values[at] = values[at]! + (value - values[at]!) * share + 0.5;
}

export class Canvas {
  /** Nothing is drawn outside this box. Its edges must be even, as must the picture's size. */
  clip: Box;
  private readonly planes: readonly Plane[];

  constructor(
    readonly width: number,
    readonly height: number,
    readonly bytes: Uint8Array = new Uint8Array(1.5 * width * height),
  ) {
    const area = width * height;
    this.clip = { x: 0, y: 0, width, height };
    this.planes = [
      { values: bytes.subarray(0, area), width, scale: 1 },
      { values: bytes.subarray(area, 1.25 * area), width: width / 2, scale: 0.5 },
      { values: bytes.subarray(1.25 * area), width: width / 2, scale: 0.5 },
    ];
  }

  within(box: Box, draw: () => void): void {
    const before = this.clip;
    this.clip = box;
    draw();
    this.clip = before;
  }

  /** Copies a box with even edges from another picture, in which its corner lies at `from`. */
  copy(source: Canvas, box: Box, from: Pixel = [box.x, box.y]): void {
    this.planes.forEach(({ values, width, scale }, index) => {
      const theirs = source.planes[index]!;
      for (let row = 0; row < box.height * scale; row++) {
        const start = (from[1] * scale + row) * theirs.width + from[0] * scale;
        values.set(
          theirs.values.subarray(start, start + box.width * scale),
          (box.y * scale + row) * width + box.x * scale,
        );
      }
    });
  }

  fill({ x, y, width, height }: Box, colour: Colour, opacity = 1): void {
    this.planes.forEach((plane, index) => {
      const { scale } = plane;
      const [left, right, top, bottom] = [x * scale, (x + width) * scale, y * scale, (y + height) * scale];
      const [firstColumn, endColumn, firstRow, endRow] = this.reach(scale, left, right, top, bottom);
      for (let row = firstRow; row < endRow; row++) {
        const share = opacity * (Math.min(row + 1, bottom) - Math.max(row, top));
        for (let column = firstColumn; column < endColumn; column++) {
          const across = Math.min(column + 1, right) - Math.max(column, left);
          blend(plane.values, row * plane.width + column, colour[index]!, share * across);
        }
      }
    });
  }

  /** The line has round ends, so one of no length is a disc. */
  line(from: Pixel, to: Pixel, thickness: number, colour: Colour, opacity = 1): void {
    this.planes.forEach((plane, index) => {
      const { scale } = plane;
      const [x, y] = [from[0] * scale, from[1] * scale];
      const [dx, dy] = [to[0] * scale - x, to[1] * scale - y];
      const radius = Math.max(0.5, (thickness * scale) / 2) + 0.5;
      const strength = opacity * Math.min(1, thickness * scale);
      const squared = dx * dx + dy * dy || 1;
      const [left, right] = [x + Math.min(0, dx) - radius, x + Math.max(0, dx) + radius];
      const [top, bottom] = [y + Math.min(0, dy) - radius, y + Math.max(0, dy) + radius];
      const [firstColumn, endColumn, firstRow, endRow] = this.reach(scale, left, right, top, bottom);
      // A long slanting line touches few of the pixels in its box, so each row is searched only where it crosses.
      const halfRun = dy === 0 ? Infinity : (radius * Math.sqrt(squared)) / Math.abs(dy);
      for (let row = firstRow; row < endRow; row++) {
        const down = row + 0.5 - y;
        const crossing = dy === 0 ? x : x + (dx * down) / dy;
        const end = Math.min(endColumn, crossing + halfRun);
        for (let column = Math.max(firstColumn, Math.floor(crossing - halfRun)); column < end; column++) {
          const across = column + 0.5 - x;
          const along = clamp((across * dx + down * dy) / squared, 0, 1);
          const cover = radius - Math.sqrt((across - along * dx) ** 2 + (down - along * dy) ** 2);
          if (cover > 0)
            blend(plane.values, row * plane.width + column, colour[index]!, strength * Math.min(1, cover));
        }
      }
    });
  }

  /** Paints through a mask whose corner lies at a pixel. Beyond `longest` pixels it fades out. */
  stamp(mask: Mask, [x, y]: Pixel, colour: Colour, longest = Infinity): void {
    const [left, top] = [Math.round(x), Math.round(y)];
    const fade = mask.width > longest ? mask.height : 0;
    const right = left + Math.min(mask.width, Math.floor(longest));
    const [firstColumn, endColumn, firstRow, endRow] = this.reach(1, left, right, top, top + mask.height);
    const [luma, u, v] = this.planes as [Plane, Plane, Plane];
    for (let row = firstRow; row < endRow; row++) {
      for (let column = firstColumn; column < endColumn; column++) {
        const cover = mask.cover[(row - top) * mask.width + column - left]! / 255;
        if (cover === 0) continue;
        const share = cover * Math.min(1, (right - column) / fade);
        blend(luma.values, row * luma.width + column, colour[0], share);
        // Four pixels share their colour, and four blends of this strength nearly reach it.
        const at = (row >> 1) * u.width + (column >> 1);
        blend(u.values, at, colour[1], share / 2);
        blend(v.values, at, colour[2], share / 2);
      }
    }
  }

  /** Gives the whole columns and rows of a plane that a box touches inside the clip. */
  private reach(
    scale: number,
    left: number,
    right: number,
    top: number,
    bottom: number,
  ): [number, number, number, number] {
    const { x, y, width, height } = this.clip;
    return [
      Math.max(x * scale, Math.floor(left)),
      Math.min((x + width) * scale, Math.ceil(right)),
      Math.max(y * scale, Math.floor(top)),
      Math.min((y + height) * scale, Math.ceil(bottom)),
    ];
  }
}
