import type { InputStatus } from '../../engine/control/snapshot.js';
import type { Abilities } from '../terminal/abilities.js';
import { BOLD, DANGER, DIM, fitted, GOOD, WARNING, widthOf, type Line, type Size } from '../text.js';
import { paintPreview } from './video-preview.js';

/** A preview shows nothing in less room than this. */
const NARROWEST = 16;
const LOWEST = 3;
const WARNING_BACKLOG_SECONDS = 1;

function facts({ name, format, simulated, lost, trouble, video }: InputStatus): Line[] {
  const { codec = '', frames = null, backlog = 0, bufferSeconds = 0 } = video ?? {};
  const backlogStyle = backlog < WARNING_BACKLOG_SECONDS ? {} : WARNING;
  const taking: Line[] = [
    [`${frames ?? 0} frames`],
    [[`backlog ${backlog.toFixed(1)}/${Math.floor(bufferSeconds)} s`, backlogStyle]],
  ];
  return [
    [[name, BOLD]],
    [trouble ? [trouble.toUpperCase(), DANGER] : [simulated ? 'simulated' : 'signal', GOOD]],
    [format],
    [lost === 0 ? '0 dropped' : [`${lost} dropped`, DANGER]],
    ...(frames === null ? [] : taking),
    [[codec, DIM]],
  ];
}

/** Puts as many of the parts on each line as fit. */
function flowed(parts: readonly Line[], width: number): Line[] {
  const lines: Line[] = [];
  for (const part of parts) {
    const last = lines.at(-1);
    const longer = last && fitted([last, part], width);
    if (longer && longer.length > last.length) lines[lines.length - 1] = longer;
    else lines.push(part);
  }
  return lines;
}

function paintCamera(input: InputStatus, { width, height }: Size, abilities: Abilities): Line[] {
  const words = flowed(facts(input), width).slice(0, height);
  const preview = input.video?.preview;
  const room = { width, height: height - words.length };
  return preview && width >= NARROWEST && room.height >= LOWEST
    ? [...words, ...paintPreview(preview, room, abilities)]
    : words;
}

/** Paints each camera's state over its picture: side by side where that leaves the pictures larger. */
export function paintVideo(
  inputs: readonly InputStatus[],
  { width, height }: Size,
  abilities: Abilities,
): Line[] {
  const layouts = inputs.map((_, index) => {
    const columns = index + 1;
    const rows = Math.ceil(inputs.length / columns);
    return {
      columns,
      width: Math.floor((width + 1) / columns) - 1,
      height: Math.max(1, Math.floor(height / rows)),
    };
  });
  // A picture is about four times as many cells wide as high, under two lines of words.
  const worth = (size: Size): number =>
    size.width < 2 * NARROWEST ? -Infinity : Math.min(size.width, 4 * (size.height - 2));
  const [tile] = layouts.sort((a, b) => worth(b) - worth(a) || 0);
  if (!tile) return [];
  const lines: Line[] = [];
  for (let first = 0; first < inputs.length; first += tile.columns) {
    const tiles = inputs
      .slice(first, first + tile.columns)
      .map((input) => paintCamera(input, tile, abilities));
    const padded = (line: Line = []): Line => [
      ...line,
      ' '.repeat(Math.max(0, tile.width + 1 - widthOf(line))),
    ];
    for (let row = 0; row < Math.max(...tiles.map(({ length }) => length)); row++)
      lines.push(
        tiles.flatMap((rows, index) => (index < tiles.length - 1 ? padded(rows[row]) : (rows[row] ?? []))),
      );
  }
  return lines.slice(0, height);
}
