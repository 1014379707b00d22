/** Draws what the camera of the simulated lab sees. It is a function of the room's time alone. */
import { CLAP_PERIOD } from '../../motion/quartet.js';
import type { FrameRate } from '../../timecode/rate.js';
import { labelAt } from '../../timecode/timecode.js';

export const SIM_WIDTH = 160;
export const SIM_HEIGHT = 90;

/** A glyph is three dots across and five down, with an octal digit for each row. */
const GLYPHS: Record<string, string> = {
  ...Object.fromEntries('75557 26227 71747 71717 55711 74717 74757 71111 75757 75717'.split(' ').entries()),
  ':': '02020',
  ';': '02024',
  S: '74717',
  I: '72227',
  M: '57755',
};

type Colour = readonly [red: number, green: number, blue: number];
const WALL: Colour = [20, 30, 60];
const FLOOR: Colour = [90, 60, 30];
const WHITE: Colour = [255, 255, 255];
const BLACK: Colour = [0, 0, 0];
const PLAYERS: readonly Colour[] = [
  [220, 70, 60],
  [230, 180, 50],
  [70, 180, 90],
  [80, 140, 230],
];
/** A clap at the very start of a picture is in that picture, whatever rounding does. */
const ROUNDING_SECONDS = 1e-6;

/** Draws the RGB picture that lasts from `start` to `end` of the room's seconds. It is white if it holds a clap. */
export function drawSimPicture(start: number, end: number, rate: FrameRate): Uint8Array {
  const picture = new Uint8Array(SIM_WIDTH * SIM_HEIGHT * 3);
  const fill = (left: number, top: number, width: number, height: number, colour: Colour): void => {
    const first = (top * SIM_WIDTH + left) * 3;
    for (let x = 0; x < width; x++) picture.set(colour, first + 3 * x);
    for (let y = 1; y < height; y++) picture.copyWithin(first + y * SIM_WIDTH * 3, first, first + 3 * width);
  };
  const write = (text: string, left: number, top: number, dot: number, colour: Colour): void =>
    text.split('').forEach((letter, place) => {
      for (let cell = 0; cell < 15; cell++) {
        const [row, column] = [Math.floor(cell / 3), cell % 3];
        if (Number(GLYPHS[letter]?.[row]) & (4 >> column))
          fill(left + (4 * place + column) * dot, top + row * dot, dot, dot, colour);
      }
    });

  const claps = (seconds: number): number => Math.floor((seconds - ROUNDING_SECONDS) / CLAP_PERIOD);
  const flash = claps(end) > claps(start);
  fill(0, 0, SIM_WIDTH, SIM_HEIGHT, flash ? WHITE : WALL);
  if (!flash) {
    fill(0, 76, SIM_WIDTH, 14, FLOOR);
    PLAYERS.forEach((colour, player) => {
      const sway = Math.round(4 * Math.sin(start * 2.5 + player));
      fill(19 + 35 * player, 56, 18, 26, colour);
      fill(23 + 35 * player + sway, 45, 10, 10, colour);
    });
  }
  write('SIM', 4, 4, 2, flash ? BLACK : WHITE);
  write(labelAt((start + end) / 2, rate), 15, 22, 3, flash ? BLACK : WHITE);
  return picture;
}
