const PIXELS: Record<string, string> = {
  '0': '111 101 101 101 111',
  '1': '110 010 010 010 111',
  '2': '111 001 111 100 111',
  '3': '111 001 011 001 111',
  '4': '101 101 111 001 001',
  '5': '111 100 111 001 111',
  '6': '111 100 111 101 111',
  '7': '111 001 001 001 001',
  '8': '111 101 111 101 111',
  '9': '111 101 111 001 111',
  '-': '000 000 111 000 000',
  ':': '0 1 0 1 0',
  ';': '0 1 0 1 1',
};

/** Terminals without block characters get seven segments. */
const SEGMENTS: Record<string, string> = {
  '0': ' _ /| |/|_|',
  '1': '   /  |/  |',
  '2': ' _ / _|/|_ ',
  '3': ' _ / _|/ _|',
  '4': '   /|_|/  |',
  '5': ' _ /|_ / _|',
  '6': ' _ /|_ /|_|',
  '7': ' _ /  |/  |',
  '8': ' _ /|_|/|_|',
  '9': ' _ /|_|/ _|',
  '-': '   / _ /   ',
  ':': ' /./.',
  ';': ' /./,',
};

function glyph(character: string, height: 3 | 5, unicode: boolean): string[] {
  const rows = (PIXELS[character] ?? PIXELS['-']!).split(' ');
  if (height === 5) return rows.map((row) => row.replaceAll('1', '██').replaceAll('0', '  '));
  if (!unicode) return (SEGMENTS[character] ?? SEGMENTS['-']!).split('/');
  return [0, 2, 4].map((row) =>
    Array.from(rows[row]!, (upper, x) =>
      ' ▄▀█'.charAt(2 * Number(upper) + Number(rows[row + 1]?.[x] ?? 0)),
    ).join(''),
  );
}

export function bigDigits(text: string, height: 3 | 5, unicode: boolean): string[] {
  const glyphs = Array.from(text, (character) => glyph(character, height, unicode));
  return Array.from({ length: height }, (_, row) =>
    glyphs.map((rows) => rows[row]).join(height === 5 ? '  ' : ' '),
  );
}
