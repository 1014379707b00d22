import { colourOf, type Colour } from './canvas.js';

export const BACKGROUND = colourOf(0x0d1016);
export const PANEL = colourOf(0x171c26);
export const RULE = colourOf(0x394356);
export const FAINT = colourOf(0x8f9bb0);
export const BRIGHT = colourOf(0xf2f4f8);
export const MARK = colourOf(0xffd866);
export const GAP = colourOf(0xf0616d);
export const DOUBT = colourOf(0xffa23e);
export const AXES = [0xf0616d, 0x6fd67f, 0x62a0ff].map(colourOf);

const SERIES = [0x56c2f5, 0xf5b955, 0xe58fd0, 0x5fd6a2, 0xa99cff, 0xff8f6b, 0xc5d96a, 0x6fdde0].map(colourOf);

export function seriesColour(index: number): Colour {
  return SERIES[index % SERIES.length]!;
}
