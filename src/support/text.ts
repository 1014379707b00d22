// These are controls, line separators and the marks that reorder text.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Makes text from a file, a device or the network safe to show on one line of a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => (/\s/.test(character) ? ' ' : ''));
}

/** Returns someone's text as it appears in a message: quoted, printable and short. */
export function quoted(text: string, longest = 60): string {
  const shown = printable(text.slice(0, longest));
  return `"${shown}${text.length > longest ? '…' : ''}"`;
}

/** Tells whether a text holds every word of a filter, in any order and in either case. */
export function matchesFilter(text: string, filter: string): boolean {
  const lower = text.toLowerCase();
  return filter
    .toLowerCase()
    .split(' ')
    .every((word) => lower.includes(word));
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function twoDigits(value: number): string {
  return String(value).padStart(2, '0');
}

/** Orders names as a person would, with `take-2` before `take-10`. */
export function compareNames(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** Quotes a word for a shell where it needs that, so that a command in a remedy can be pasted. */
export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_./+-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
