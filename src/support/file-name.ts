import { printable } from './text.js';

/** The limit leaves room for numbers and endings in the 255 bytes that disks allow. */
const MAX_BYTES = 160;

/** Returns why this cannot name one file or folder inside another, or undefined when it can. */
export function nameFault(name: string): string | undefined {
  if (name.trim() === '') return 'is empty';
  if (/[/\\]/.test(name)) return 'has a slash in it';
  if (name.startsWith('.')) return 'starts with a dot';
  if (printable(name) !== name) return 'has a control character in it';
  return new TextEncoder().encode(name).length > MAX_BYTES ? `is longer than ${MAX_BYTES} bytes` : undefined;
}
