import { XMLParser } from 'fast-xml-parser';
import { messageOf, SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';

export interface XmlElement {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  /** The text leaves out that of the children, and blanks at either end. */
  readonly text: string;
  readonly children: readonly XmlElement[];
}

const MAX_CHARACTERS = 16_000_000;
const ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
]);
/** XML 1.0 cannot hold these even as a reference: most controls, lone surrogates and two non-characters. */
const FORBIDDEN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const ESCAPES = new Map([...ENTITIES].map(([name, character]) => [character, `&${name};`]));

/** Makes text safe between tags and inside quoted attributes. */
export function escapeXml(text: string): string {
  return text.replace(FORBIDDEN, '').replace(/[&<>"'\r]/g, (character) => ESCAPES.get(character) ?? '&#13;');
}

function unescapeXml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,6}|\d{1,7})|([a-z]+));/gi, (whole, code?: string, name?: string) => {
    if (name) return ENTITIES.get(name) ?? whole;
    const point = Number(`0${code ?? ''}`);
    return point <= 0x10ffff ? String.fromCodePoint(point) : whole;
  });
}

/** The parser's ordered form has one key for the name, and `:@` for any attributes. */
type ParsedNode = Record<string, unknown>;

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  ignoreDeclaration: true,
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  cdataPropName: '#cdata',
  // Entities that a document defines for itself can expand without bound.
  processEntities: false,
});

function elementOf(name: string, nodes: ParsedNode[], attributes: unknown = {}): XmlElement {
  let text = '';
  const children: XmlElement[] = [];
  for (const node of nodes) {
    const key = Object.keys(node).find((candidate) => candidate !== ':@') ?? '';
    if (key === '#text') text += unescapeXml(String(node[key]));
    else if (key === '#cdata') text += (node[key] as ParsedNode[]).map((part) => part['#text']).join('');
    else children.push(elementOf(key, node[key] as ParsedNode[], node[':@']));
  }
  const pairs = Object.entries(attributes as Record<string, string>);
  return {
    name,
    attributes: new Map(pairs.map(([key, value]) => [key, unescapeXml(value)])),
    text: text.trim(),
    children,
  };
}

/** Returns the root. Values stay text, and only XML's own entities are expanded. `what` names the document in errors. */
export function parseXml(text: string, what: string): XmlElement {
  const refuse = (cause: string): SiempreError =>
    new SiempreError(`${what} is not readable XML: ${cause}.`, 'Check the program that made it.');
  if (text.length > MAX_CHARACTERS) throw refuse(`it has more than ${MAX_CHARACTERS} characters`);
  let root: XmlElement | undefined;
  try {
    root = elementOf('', parser.parse(text) as ParsedNode[]).children[0];
  } catch (error) {
    throw refuse(quoted(messageOf(error)));
  }
  if (!root) throw refuse('it has no element');
  return root;
}

/** Returns every element at a path of names below `parent`, in document order. */
export function elementsAt(parent: XmlElement, ...path: string[]): XmlElement[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((child) => child.name === name)),
    [parent],
  );
}

/** Returns the text of the first element at a path; undefined where it is absent or empty. */
export function textAt(parent: XmlElement, ...path: string[]): string | undefined {
  const text = elementsAt(parent, ...path)[0]?.text;
  return text === '' ? undefined : text;
}
