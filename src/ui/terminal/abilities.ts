export interface Abilities {
  readonly colour: boolean;
  readonly unicode: boolean;
}

export function abilitiesOf(environment: NodeJS.ProcessEnv): Abilities {
  const locale = [environment.LC_ALL, environment.LC_CTYPE, environment.LANG].find(Boolean) ?? '';
  return { colour: !environment.NO_COLOR && environment.TERM !== 'dumb', unicode: /utf-?8/i.test(locale) };
}

const ASCII = new Map(
  Object.entries({
    '#': '█▉▊▋▌▀▄▅▆▇',
    '=': '▒▓━',
    '|': '▏▎▍│┃┘',
    '-': '─−–▂▃',
    _: '▁',
    '.': '·░',
    '*': '●•◆',
    o: '○°',
    '!': '▲',
    '>': '►→',
    '<': '←',
    '^': '↑',
    v: '↓▼',
    x: '×',
    '~': '…',
    '+': '±┤',
    '2': '²',
    '3': '³',
  }).flatMap(([plain, glyphs]) => Array.from(glyphs, (glyph) => [glyph, plain] as const)),
);

/** Returns the character that looks most like a braille pattern. These are the bits of its rows of dots, from the top. */
function likeness(dots: number): string {
  const rows = [0x09, 0x12, 0x24, 0xc0].map((row) => dots & row);
  const used = rows.flatMap((row, at) => (row === 0 ? [] : [at]));
  const [first, last = 0] = [used[0], used.at(-1)];
  if (first === undefined) return ' ';
  const sideOf = (row: number): number => Number((row & 0xb8) !== 0) - Number((row & 0x47) !== 0);
  const [top, bottom] = [sideOf(rows[first]!), sideOf(rows[last]!)];
  if (first === last) return (top === 0 ? '"--_' : "''..").charAt(first);
  if (top === 0 && bottom === 0) return '*';
  if (top * bottom < 0) return top > 0 ? '/' : '\\';
  return used.length > 2 ? '|' : ':';
}

const BRAILLE = Array.from({ length: 256 }, (_, dots) => likeness(dots));

export function asciiCell(cell: string): string {
  if (cell >= ' ' && cell <= '~' && cell.length === 1) return cell;
  if (cell >= '\u2800' && cell <= '\u28ff') return BRAILLE[cell.charCodeAt(0) - 0x2800] ?? '*';
  return ASCII.get(cell) ?? /^[ -~]/.exec(cell.normalize('NFD'))?.[0] ?? '?';
}
