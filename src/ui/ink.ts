/** The console's one way to Ink. The build puts Ink's code in this file's place; see scripts/bundle-ink.js. */
export { Box, measureElement, render, Text, useInput } from 'ink';
export type { BoxProps, DOMElement, Key } from 'ink';
