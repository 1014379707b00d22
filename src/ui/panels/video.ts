import type { CameraView, Preview } from '../../engine/control/played-view.js';
import type { InputStatus } from '../../engine/control/snapshot.js';
import type { Abilities } from '../terminal/abilities.js';
import {
  BOLD,
  column,
  DANGER,
  DIM,
  fitted,
  GOOD,
  WARNING,
  widthOf,
  wrapped,
  type Line,
  type Size,
} from '../text.js';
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

/** A tile is one camera's words over its picture. */
interface Tile {
  readonly facts: readonly Line[];
  readonly preview: Preview | null | undefined;
}

function paintTile({ facts, preview }: Tile, { width, height }: Size, abilities: Abilities): Line[] {
  const words = flowed(facts, width).slice(0, height);
  const room = { width, height: height - words.length };
  return preview && width >= NARROWEST && room.height >= LOWEST
    ? [...words, ...paintPreview(preview, room, abilities)]
    : words;
}

/** Gives the size of each of `count` tiles: side by side where that leaves the pictures larger. */
export function tileSize(
  count: number,
  { width, height }: Size,
  narrowest = NARROWEST,
): Size & { columns: number } {
  const layouts = Array.from({ length: Math.max(1, count) }, (_, index) => {
    const columns = index + 1;
    const rows = Math.ceil(count / columns);
    return {
      columns,
      width: Math.floor((width + 1) / columns) - 1,
      height: Math.max(1, Math.floor(height / rows)),
    };
  });
  // A picture is about four times as many cells wide as high, under two lines of words.
  const worth = (size: Size): number =>
    size.width < narrowest ? -Infinity : Math.min(size.width, 4 * (size.height - 2));
  return layouts.sort((a, b) => worth(b) - worth(a) || 0)[0]!;
}

function paintTiles(all: readonly Tile[], tile: ReturnType<typeof tileSize>, abilities: Abilities): Line[] {
  const lines: Line[] = [];
  for (let first = 0; first < all.length; first += tile.columns) {
    const tiles = all.slice(first, first + tile.columns).map((one) => paintTile(one, tile, abilities));
    const padded = (line: Line = []): Line => [
      ...line,
      ' '.repeat(Math.max(0, tile.width + 1 - widthOf(line))),
    ];
    for (let row = 0; row < Math.max(...tiles.map(({ length }) => length)); row++)
      lines.push(
        tiles.flatMap((rows, index) => (index < tiles.length - 1 ? padded(rows[row]) : (rows[row] ?? []))),
      );
  }
  return lines;
}

/** Paints each camera's state over its picture. */
export function paintVideo(inputs: readonly InputStatus[], size: Size, abilities: Abilities): Line[] {
  const tiles = inputs.map((input) => ({ facts: facts(input), preview: input.video?.preview }));
  return paintTiles(tiles, tileSize(tiles.length, size, 2 * NARROWEST), abilities).slice(0, size.height);
}

/** Paints each played picture under its own timecode. Any trouble takes that place, so it shows at every size. */
export function paintCameras(cameras: readonly CameraView[], size: Size, abilities: Abilities): Line[] {
  const tile = tileSize(cameras.length, size);
  const tiles = cameras.map(({ name, preview, timecode, trouble }): Tile => {
    const words = trouble ?? timecode ?? '';
    const room = tile.width - widthOf([words]) - 1;
    const title = (width: number): Line => [[column(name, Math.min(width, widthOf([name]))), BOLD]];
    if (preview || tile.height === 1)
      return { preview, facts: [[...title(Math.max(3, room)), ' ', [words, trouble ? WARNING : DIM]]] };
    const lines = wrapped(words, tile.width).map((line): Line => [[line, WARNING]]);
    return { preview, facts: [title(tile.width), ...lines] };
  });
  return paintTiles(tiles, tile, abilities).slice(0, size.height);
}
