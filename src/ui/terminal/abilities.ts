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
    '|': '▏▎▍│┃',
    '-': '─−–▂▃',
    _: '▁',
    '.': '·░',
    '*': '●•◆',
    o: '○',
    '!': '▲',
    '>': '►→',
    '<': '←',
    '^': '↑',
    v: '↓▼',
    x: '×',
    '~': '…',
    '+': '±',
  }).flatMap(([plain, glyphs]) => Array.from(glyphs, (glyph) => [glyph, plain] as const)),
);

/** What stands in for one cell on a terminal without UTF-8. */
export function asciiCell(cell: string): string {
  if (cell >= ' ' && cell <= '~' && cell.length === 1) return cell;
  if (cell >= '\u2800' && cell <= '\u28ff') return cell === '\u2800' ? ' ' : '*';
  return ASCII.get(cell) ?? /^[ -~]/.exec(cell.normalize('NFD'))?.[0] ?? '?';
}
