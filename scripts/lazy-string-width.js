// The bundles have this in the place of string-width, whose pattern for emoji takes as long to compile as Node to start.
import { createRequire } from 'node:module';
import { NARROW } from '../dist/support/narrow.js';

// eslint-disable-next-line no-control-regex -- A style begins with an escape.
const STYLES = /\x1b\[[\d;]*m/g;

let measure;

export default function stringWidth(text, options) {
  const plain = text.replace(STYLES, '');
  if (!options && NARROW.test(plain)) return plain.length;
  measure ??= createRequire(import.meta.url)('../bundle/string-width.cjs').default;
  return measure(text, options);
}
