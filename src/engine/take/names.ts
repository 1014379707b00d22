import { SiempreError } from '../../support/errors.js';
import { printable, quoted } from '../../support/text.js';

/** Leaves room for numbers and endings in the 255 bytes that disks allow. */
const MOST_BYTES = 160;

/** Why this cannot name one file or folder inside another, or undefined when it can. */
export function nameFault(name: string): string | undefined {
  if (name.trim() === '') return 'is empty';
  if (/[/\\]/.test(name)) return 'has a slash in it';
  if (name.startsWith('.')) return 'starts with a dot';
  if (printable(name) !== name) return 'has a control character in it';
  return Buffer.byteLength(name) > MOST_BYTES ? `is longer than ${MOST_BYTES} bytes` : undefined;
}

export function checkTakeName(name: string): string {
  const fault = nameFault(name);
  if (fault) throw new SiempreError(`The take name ${quoted(name)} ${fault}.`, 'Choose another.');
  return name;
}

/** `quartet-008` after `quartet-007`. A number is never used again, even if an earlier one is free. */
export function nextTakeName(prefix: string, existing: Iterable<string>): string {
  let highest = 0;
  for (const name of existing) {
    const number = name.startsWith(`${prefix}-`)
      ? /^\d{1,9}(?=$|-)/.exec(name.slice(prefix.length + 1))
      : null;
    if (number) highest = Math.max(highest, Number(number[0]));
  }
  return `${prefix}-${String(highest + 1).padStart(3, '0')}`;
}

/** The name itself if it is free, else `name-2`, `name-3`, … */
export function freeName(name: string, existing: ReadonlySet<string>): string {
  let candidate = name;
  for (let copy = 2; existing.has(candidate); copy++) candidate = `${name}-${copy}`;
  return candidate;
}
