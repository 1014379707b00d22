/** Has ffmpeg's libass set text in the system's fonts. The text goes through a file, and never into a filter's words. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onFile } from '../../devices/files.js';
import { Program } from '../../devices/programs/program.js';
import { SiempreError } from '../../support/errors.js';
import { clockText } from '../../support/quantities.js';
import { printable } from '../../support/text.js';
import { picturesFrom } from '../whole-take/pictures.js';
import type { Canvas, Colour, Mask, Pixel } from './canvas.js';

/** These are the heights of a line, in a picture of 720 rows. */
const SIZES = { small: 15, large: 24, clock: 36 };
export type TextSize = keyof typeof SIZES;

/** No more of a text is set than fits this many times the height of its line. */
const LONGEST_LINES = 32;
const LONGEST_CHARACTERS = 120;
const KEPT_MASKS = 3000;
const DIGITS = Array.from('0123456789');
const NUMERALS = [...DIGITS, ...Array.from(':;-/')];

/** A brace would open a command, and a backslash an escape, unless an invisible word joiner follows it. */
function escaped(text: string): string {
  return Array.from(printable(text))
    .slice(0, LONGEST_CHARACTERS)
    .join('')
    .replaceAll('\\', '\\\u2060')
    .replaceAll('{', '\\{');
}

/** Shows each text for one second. The encoding -1 lets right-to-left text run its own way. */
function scriptOf(texts: readonly string[], width: number, height: number): string {
  const shown = (text: string, at: number): string =>
    `Dialogue: ${clockText(at)}.00,${clockText(at)}.50,Text,{\\pos(2,0)}${escaped(text)}`;
  return [
    ...[
      '[Script Info]',
      'ScriptType: v4.00+',
      `PlayResX: ${width}`,
      `PlayResY: ${height}`,
      'WrapStyle: 2',
      'Kerning: yes',
    ],
    ...[
      '[V4+ Styles]',
      'Format: Name, Fontname, Fontsize, PrimaryColour, ScaleX, ScaleY, Outline, Shadow, Alignment, Encoding',
    ],
    `Style: Text,sans-serif,${height},&H00FFFFFF,100,100,0,0,7,-1`,
    ...['[Events]', 'Format: Start, End, Style, Text', ...texts.map(shown), ''],
  ].join('\n');
}

/** Cuts a picture of white text on black down to the columns that have ink. */
function maskOf(picture: Uint8Array, width: number, height: number): Mask {
  let [left, right] = [width, 0];
  for (let at = 0; at < picture.length; at++) {
    if (picture[at] === 0) continue;
    left = Math.min(left, at % width);
    right = Math.max(right, (at % width) + 1);
  }
  const inked = Math.max(0, right - left);
  const cover = new Uint8Array(inked * height);
  for (let row = 0; row < height; row++)
    cover.set(picture.subarray(row * width + left, row * width + right), row * inked);
  return { width: inked, height, cover };
}

/** Holds text of one size. A text must be prepared before it is drawn. */
export class Lettering {
  readonly height: number;
  private readonly masks = new Map<string, Mask>();
  private lasting: readonly string[] = NUMERALS;
  private digitWidth = 0;

  private constructor(
    size: number,
    private readonly folder: string,
    private readonly warnings: Set<string>,
  ) {
    this.height = 2 * Math.round(size / 2);
  }

  /** The `lasting` texts and the numerals stay prepared. `unit` is the pixels for each of a picture of 720 rows. */
  static async open(
    size: TextSize,
    unit: number,
    lasting: readonly string[],
    folder: string,
    warnings: Set<string>,
  ): Promise<Lettering> {
    const lettering = new Lettering(SIZES[size] * unit, folder, warnings);
    lettering.lasting = [...NUMERALS, ...lasting];
    await lettering.prepare([]);
    if (lettering.widthOf('0') === 0)
      throw new SiempreError(
        'ffmpeg finds no font to write with.',
        'Install one, such as fonts-dejavu-core.',
      );
    lettering.digitWidth = Math.round(1.2 * lettering.widthOf('0'));
    return lettering;
  }

  /** The texts of earlier calls may be forgotten. */
  async prepare(texts: readonly string[]): Promise<void> {
    const { masks, height } = this;
    const wanted = new Set([...this.lasting, ...texts]);
    if (masks.size > KEPT_MASKS) for (const text of masks.keys()) if (!wanted.has(text)) masks.delete(text);
    const fresh = [...wanted].filter((text) => !masks.has(text));
    if (fresh.length === 0) return;
    const width = LONGEST_LINES * height;
    const path = join(this.folder, 'text.ass');
    onFile('write', path, () => writeFileSync(path, scriptOf(fresh, width, height)));
    const script = onFile('read', path, () => openSync(path, 'r'));
    const graph = `color=black:size=${width}x${height}:rate=1,format=rgb24,ass=/dev/fd/3:shaping=complex,extractplanes=g`;
    const words = ['-nostdin', '-v', 'warning', '-filter_complex', graph, '-frames:v', String(fresh.length)];
    const program = new Program(
      'ffmpeg',
      [...words, '-f', 'rawvideo', 'pipe:1'],
      ['ignore', 'pipe', 'pipe', script],
    );
    closeSync(script);
    let count = 0;
    for await (const picture of picturesFrom(program, width * height))
      masks.set(fresh[count++]!, maskOf(picture, width, height));
    if (count < fresh.length)
      throw new SiempreError(
        `ffmpeg cannot write text: ${program.reason}.`,
        "Install an ffmpeg that has libass, such as Debian's.",
      );
    if (/failed to find any fallback with glyph 0x(?!2060)/.test(program.complaints))
      this.warnings.add(
        'No font on this PC has some letters of a name or mark, so they show as boxes. Install one, such as fonts-noto.',
      );
  }

  widthOf(text: string): number {
    return this.masks.get(text)!.width;
  }

  /** The text's left edge and its middle lie at the pixel. */
  write(canvas: Canvas, text: string, [x, y]: Pixel, colour: Colour, longest = Infinity): void {
    canvas.stamp(this.masks.get(text)!, [x, y - this.height / 2], colour, longest);
  }

  widthOfNumber(text: string): number {
    return Array.from(text).reduce((sum, numeral) => sum + this.cellOf(numeral), 0);
  }

  /** Writes numerals and spaces in cells of a fixed width, so that a running time stands still. */
  writeNumber(canvas: Canvas, text: string, [x, y]: Pixel, colour: Colour): void {
    for (const numeral of text) {
      const cell = this.cellOf(numeral);
      if (numeral !== ' ') this.write(canvas, numeral, [x + (cell - this.widthOf(numeral)) / 2, y], colour);
      x += cell;
    }
  }

  private cellOf(numeral: string): number {
    return /[\d-]/.test(numeral)
      ? this.digitWidth
      : Math.round((numeral === ' ' ? 0.4 : 0.65) * this.digitWidth);
  }
}
