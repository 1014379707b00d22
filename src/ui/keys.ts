/** These are the endings of escape sequences. One that ends in `~` goes by its number. */
const SEQUENCES: Record<string, string> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  M: 'enter',
  Z: 'shift+tab',
  1: 'home',
  3: 'delete',
  4: 'end',
  5: 'pgup',
  6: 'pgdn',
  7: 'home',
  8: 'end',
  200: 'paste',
  201: 'pasted',
};

const MODIFIERS: Record<string, string> = { 2: 'shift+', 3: 'alt+', 5: 'ctrl+' };

const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\x7f': 'backspace',
  '\b': 'backspace',
  '\x1b': 'esc',
};

/** A key is an escape sequence, or else one character. The Linux console starts its function keys with two brackets. */
// eslint-disable-next-line no-control-regex -- an escape sequence starts with a control character
const KEY = /\x1b(?:\[\[?([0-?]*)[ -#%-/]*([$@-~])|O([A-DFHMP-S]))|[^]/gu;

/**
 * Names the keys in what a terminal sent: a character, or `up`, `shift+tab`, `ctrl+c`. On a busy PC many come at once.
 * Ink's own reader names only a control key that comes alone, and takes Backspace for Delete.
 */
export function keyNames(text: string): string[] {
  return [...text.matchAll(KEY)].flatMap(([whole, parameters = '', ending, applicationEnding]) => {
    const last = ending ?? applicationEnding;
    if (last === undefined)
      return (
        CONTROLS[whole] ?? (whole < ' ' ? `ctrl+${String.fromCharCode(whole.charCodeAt(0) + 96)}` : whole)
      );
    const [number = '', modifier = ''] = parameters.split(';');
    const name = whole.includes('[[') ? undefined : SEQUENCES[last === '~' ? number : last];
    // A sequence that is not known must not act as so many keys.
    return name === undefined ? [] : (MODIFIERS[modifier] ?? '') + name;
  });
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
