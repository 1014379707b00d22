import type { Key } from './ink.js';

const NAMED: readonly (readonly [keyof Key, string])[] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pgup'],
  ['pageDown', 'pgdn'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'enter'],
  ['escape', 'esc'],
  ['tab', 'tab'],
  ['backspace', 'backspace'],
  ['delete', 'backspace'],
];

const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\x7f': 'backspace',
  '\b': 'backspace',
  '\x03': 'ctrl+c',
};

/** Returns names for what Ink read: a character, or `up`, `shift+tab`, `ctrl+c`. Over a slow link several come at once. */
export function keyNames(input: string, key: Key): string[] {
  if (input === '[200~') return ['paste'];
  if (input === '[201~') return ['pasted'];
  const named = NAMED.find(([flag]) => key[flag])?.[1];
  if (named) return [key.shift ? `shift+${named}` : named];
  if (key.ctrl) return [`ctrl+${input}`];
  // What is left of an escape sequence that Ink does not know must not act as so many keys.
  if (/^\[[\d;?<>]*[A-Za-z~]$/.test(input)) return [];
  // Esc and the key after it, arriving together, read as Alt.
  return [
    ...(key.meta && input !== '' ? ['esc'] : []),
    ...Array.from(input, (character) => CONTROLS[character] ?? character),
  ];
}

const SHOWN: Record<string, string> = {
  ' ': 'Space',
  up: '↑',
  down: '↓',
  left: '←',
  right: '→',
  pgup: 'PgUp',
  pgdn: 'PgDn',
};

export function keyLabel(name: string): string {
  if (name.length === 1) return SHOWN[name] ?? name;
  return name
    .split('+')
    .map((part) => SHOWN[part] ?? part.charAt(0).toUpperCase() + part.slice(1))
    .join('-');
}

export function isCharacter(name: string): boolean {
  return /^\P{Cc}$/u.test(name);
}
