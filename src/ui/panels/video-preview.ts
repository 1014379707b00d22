import type { Preview } from '../../engine/control/snapshot.js';
import { clamp } from '../../support/numbers.js';
import type { Abilities } from '../terminal/abilities.js';
import type { Line, Size, TextSpan } from '../text.js';

type Rgb = readonly [number, number, number];

/** These are the levels of the 256-colour palette's cube, which starts at 16. Its 24 greys start at 232. */
const CUBE = [0, 95, 135, 175, 215, 255];
const SHADES = { unicode: ' ░▒▓█', ascii: ' .:-=+*#%@' };

/** A preview is painted many times before the next one comes. */
const painted = new WeakMap<Preview, { key: string; lines: Line[] }>();

function paletteIndex(colour: Rgb): number {
  const steps = colour.map((value) => (value < 48 ? 0 : Math.max(1, Math.round((value - 55) / 40))));
  const grey = clamp(Math.round(((colour[0] + colour[1] + colour[2]) / 3 - 8) / 10), 0, 23);
  const error = (level: (part: number) => number): number =>
    colour.reduce((sum, value, part) => sum + (value - level(part)) ** 2, 0);
  return error(() => 8 + 10 * grey) < error((part) => CUBE[steps[part]!]!)
    ? 232 + grey
    : 16 + steps.reduce((index, step) => 6 * index + step, 0);
}

function paint(preview: Preview, room: Size, { colour, unicode }: Abilities): Line[] {
  const bytes = Buffer.from(preview.pixels, 'base64');
  // A cell is twice as high as wide.
  const scale = Math.min(1, room.width / preview.width, (2 * room.height) / preview.height);
  const [width, height] = [Math.round(preview.width * scale), Math.round((preview.height * scale) / 2)];
  const mean = (column: number, top: number, bottom: number): Rgb => {
    const [across, down] = [preview.width / width, preview.height / height];
    const sum = [0, 0, 0];
    let count = 0;
    for (
      let y = Math.floor(top * down);
      y < Math.max(Math.floor(bottom * down), Math.floor(top * down) + 1);
      y++
    ) {
      for (let x = Math.floor(column * across); x < Math.floor((column + 1) * across); x++, count++)
        for (let part = 0; part < 3; part++) sum[part]! += bytes[3 * (y * preview.width + x) + part] ?? 0;
    }
    return [sum[0]! / count, sum[1]! / count, sum[2]! / count];
  };
  const cell = (column: number, row: number): TextSpan => {
    if (colour && unicode)
      return [
        '▀',
        {
          colour: paletteIndex(mean(column, row, row + 0.5)),
          background: paletteIndex(mean(column, row + 0.5, row + 1)),
        },
      ];
    const [red, green, blue] = mean(column, row, row + 1);
    if (colour) return [' ', { background: paletteIndex([red, green, blue]) }];
    const shades = unicode ? SHADES.unicode : SHADES.ascii;
    return shades.charAt(Math.floor(((0.3 * red + 0.59 * green + 0.11 * blue) / 256) * shades.length));
  };
  return Array.from({ length: height }, (_, row) =>
    Array.from({ length: width }, (_, column) => cell(column, row)),
  );
}

/** Paints in half blocks, or without UTF-8 in whole cells, or without colour in shades. */
export function paintPreview(preview: Preview, room: Size, abilities: Abilities): Line[] {
  const key = [room.width, room.height, abilities.colour, abilities.unicode].join();
  let known = painted.get(preview);
  if (known?.key !== key) painted.set(preview, (known = { key, lines: paint(preview, room, abilities) }));
  return known.lines;
}
