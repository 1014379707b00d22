import { dirname, parse, resolve } from 'node:path';
import { getStaticTOMLValue, ParseError, parseTOML, type AST } from 'toml-eslint-parser';
import { readingFile } from '../../devices/files.js';
import { readBytes } from '../../formats/bytes.js';
import { decodeText, isWindows1252, looksMisread } from '../../formats/text/decode.js';
import { SiempreError } from '../../support/errors.js';
import { nameFault } from '../../support/file-name.js';
import { printable } from '../../support/text.js';
import { sessionSchema, type Session } from './schema.js';

const MAX_BYTES = 256 * 1024;

/** Reads and checks a session file. A fault names its line. */
export function loadSession(path: string): Session {
  const bytes = readingFile(path, (source) => {
    if (source.size <= MAX_BYTES) return readBytes(source, 0, source.size);
    throw new SiempreError(
      `${path} is over 256 kB, too large for a session file.`,
      'To play a file, use "siempre play".',
    );
  });
  const tree = parseText(bytes, path);
  const lines = keyLines(tree);
  const place = (keys: readonly PropertyKey[]): string => {
    const line = lines.get(keys.join('\0'));
    return line ? `${path}, line ${line}` : keys.length > 0 ? place(keys.slice(0, -1)) : path;
  };
  const { name } = parse(path);
  const file = resolve(path);
  return {
    ...check(getStaticTOMLValue(tree), dirname(file), nameFault(name) ? 'siempre' : name, place),
    file,
  };
}

/** Makes a session from an object with the keys of a session file. Its paths are relative to `folder`. */
export function defineSession(keys: object, folder = process.cwd()): Session {
  return check(keys, folder, 'siempre', () => 'The session');
}

function check(
  keys: unknown,
  folder: string,
  name: string,
  place: (keys: readonly PropertyKey[]) => string,
): Session {
  const result = sessionSchema(folder, name).safeParse(keys);
  if (result.success) return result.data;
  // A mistyped key also leaves the intended one missing; the typing is the cause.
  const issue =
    result.error.issues.find(({ code }) => code === 'unrecognized_keys') ?? result.error.issues[0]!;
  const path = issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  const key = printable(path.filter((part) => typeof part === 'string').join('.')).slice(0, 80);
  const [, cause = issue.message, remedy = 'Correct it and start again.'] =
    /^(.*\.) ([A-Z].*)$/.exec(issue.message) ?? [];
  throw new SiempreError(`${place(path)}: ${key} ${cause}`, remedy);
}

/** Text from a web page or a word processor brings spaces that TOML allows only in quotes and comments. */
function unseenCharacter(line: string): string | undefined {
  const bare = line.replace(/"(?:[^"\\]|\\.)*"?|'[^']*'?|“[^”]*”?|#.*/g, (text) => ' '.repeat(text.length));
  const found = /[^\S \t]|\p{Cf}/u.exec(bare);
  if (!found) return undefined;
  const code = found[0].codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0');
  const what = /[\xa0\u2007\u202f]/.test(found[0]) ? 'a no-break space' : 'an invisible character';
  return `column ${found.index + 1} holds ${what} (U+${code})`;
}

function parseText(bytes: Uint8Array, path: string): AST.TOMLProgram {
  const lines = decodeText(bytes).split(/\r*\n|\r/);
  const doubtful = isWindows1252(bytes)
    ? lines.findIndex((line) => !/^\s*#/.test(line) && looksMisread(line.trim()))
    : -1;
  if (doubtful >= 0)
    throw new SiempreError(
      `${path}, line ${doubtful + 1}: its encoding is not known.`,
      'Save the file as UTF-8.',
    );
  try {
    return parseTOML(lines.join('\n'));
  } catch (error) {
    if (error instanceof RangeError)
      throw new SiempreError(`${path} is nested too deeply.`, 'Is it a session file?');
    if (!(error instanceof ParseError)) throw error;
    const line = lines[error.lineNumber - 1] ?? '';
    const unseen = unseenCharacter(line);
    if (unseen)
      throw new SiempreError(
        `${path}, line ${error.lineNumber}: ${unseen}.`,
        'Delete it, or type a plain space in its place.',
      );
    const remedy = /[“”‘’]/.test(line)
      ? 'Use straight quotes (").'
      : 'A session file is TOML: key = value, with text in quotes and a point in numbers.';
    throw new SiempreError(`${path}, line ${error.lineNumber}: ${error.message}.`, remedy);
  }
}

/** Finds the line of each table and key, by its path. */
function keyLines(tree: AST.TOMLProgram): Map<string, number> {
  const lines = new Map<string, number>();
  const note = (path: readonly (string | number)[], line: number): void => {
    for (let length = 1; length <= path.length; length++) {
      const id = path.slice(0, length).join('\0');
      if (!lines.has(id)) lines.set(id, line);
    }
  };
  const visit = (node: AST.TOMLKeyValue | AST.TOMLTable, parent: readonly (string | number)[]): void => {
    const path = node.type === 'TOMLTable' ? node.resolvedKey : [...parent, ...getStaticTOMLValue(node.key)];
    note(path, node.loc.start.line);
    const inner = node.type === 'TOMLTable' ? node : node.value;
    if ('body' in inner) for (const child of inner.body) visit(child, path);
  };
  for (const node of tree.body[0].body) visit(node, []);
  return lines;
}
