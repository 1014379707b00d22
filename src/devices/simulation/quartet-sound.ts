/** Renders what the microphones of the simulated lab hear. It is a function of the room's time alone. */
import { CLAP_PERIOD } from '../../motion/quartet.js';
import { wrap } from '../../support/numbers.js';

const NOTE_SECONDS = 1.25;
/** Each of eight chords gives the four players their notes, in semitones from A4. */
const CHORDS = [
  [9, 0, -7, -19],
  [7, 0, -8, -24],
  [5, 2, -3, -22],
  [4, 0, -3, -27],
  [2, -2, -7, -26],
  [0, -3, -7, -19],
  [2, -2, -7, -26],
  [4, 0, -5, -24],
];
const LEVELS = [0.25, 0.16, 0.12, 0.2];

const TABLE_SIZE = 4096;
/** This table holds one cycle of a bowed string's first five partials. */
const CYCLE = Float32Array.from({ length: TABLE_SIZE + 1 }, (_, index) =>
  [1, 2, 3, 4, 5].reduce(
    (sum, partial) => sum + Math.sin((2 * Math.PI * partial * index) / TABLE_SIZE) / partial,
    0,
  ),
);

/** The clap is a Gaussian click of this deviation in seconds, narrow enough to locate within a sample. */
const CLAP_WIDTH = 100e-6;
const CLAP_LEVEL = 0.5;

/** Fills `out` with one player's track from `start` seconds on, `step` seconds a sample. */
export function renderPlayer(player: number, start: number, step: number, out: Float32Array): void {
  const seat = player % LEVELS.length;
  for (let index = 0; index < out.length;) {
    const note = Math.floor((start + index * step) / NOTE_SECONDS);
    const hertz = 440 * 2 ** (CHORDS[wrap(note, CHORDS.length)]![seat]! / 12);
    const level = LEVELS[seat]! * (0.7 + 0.3 * Math.sin(note * 0.9 + player));
    let since = start + index * step - note * NOTE_SECONDS;
    do {
      const phase = ((Math.abs(since) * hertz) % 1) * TABLE_SIZE;
      const cell = phase | 0;
      const swell = (4 * since * (NOTE_SECONDS - since)) / NOTE_SECONDS ** 2;
      out[index++] = level * swell * (CYCLE[cell]! + (CYCLE[cell + 1]! - CYCLE[cell]!) * (phase - cell));
      since += step;
    } while (index < out.length && since < NOTE_SECONDS);
  }
  const clap = (Math.round(start / CLAP_PERIOD) * CLAP_PERIOD - start) / step;
  const reach = (6 * CLAP_WIDTH) / step;
  for (
    let index = Math.max(0, Math.ceil(clap - reach));
    index < Math.min(out.length, clap + reach);
    index++
  ) {
    out[index]! += CLAP_LEVEL * Math.exp(-0.5 * (((index - clap) * step) / CLAP_WIDTH) ** 2);
  }
}
