import { escapeXml } from '../xml.js';

/** Gives the lines of an XML element. Its content is a text, or the lines of its children. */
export function element(
  name: string,
  attributes: Readonly<Record<string, string | number>>,
  content: string | readonly string[] = [],
): string[] {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`);
  const tag = name + pairs.join('');
  if (typeof content === 'string') return [`<${tag}>${escapeXml(content)}</${name}>`];
  return content.length === 0
    ? [`<${tag}/>`]
    : [`<${tag}>`, ...content.map((line) => `    ${line}`), `</${name}>`];
}

export function xmlDocument(root: readonly string[]): string {
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...root, ''].join('\n');
}

/** ELAN takes all that follows `file:` as a path and decodes nothing, so percent signs would lose it the file. */
export function fileUrl(folder: string, path: string): string {
  return `file://${folder}/${path}`;
}
