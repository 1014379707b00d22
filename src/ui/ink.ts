/** The console imports Ink only from here. The build puts Ink's code in this file's place; see scripts/bundle.js. */
export { Box, measureElement, render, Text, useStdin } from 'ink';
export type { BoxProps, DOMElement } from 'ink';
