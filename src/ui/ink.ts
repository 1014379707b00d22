/** The console imports Ink only from here. The build puts Ink's code in this file's place; see scripts/bundle-ink.js. */
export { Box, measureElement, render, Text, useInput } from 'ink';
export type { BoxProps, DOMElement, Key } from 'ink';
