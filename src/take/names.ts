import { SiempreError } from '../support/errors.js';
import { nameFault } from '../support/file-name.js';
import { quoted } from '../support/text.js';

/** False takes are moved to this folder inside the takes folder. */
export const ASIDE = 'false-takes';

export function checkTakeName(name: string): string {
  const fault = nameFault(name);
  if (fault) throw new SiempreError(`The take name ${quoted(name)} ${fault}.`, 'Choose another.');
  return name;
}

/** Gives `quartet-008` after `quartet-007`. A number is never used again, even if an earlier one is free. */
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

/** Gives the name if it is free, and otherwise `name-2`, `name-3` and so on. On exFAT or SMB, `a` takes the name `A`. */
export function freeName(name: string, existing: ReadonlySet<string>): string {
  const taken = new Set([...existing].map((one) => one.toLowerCase()));
  let candidate = name;
  for (let copy = 2; taken.has(candidate.toLowerCase()); copy++) candidate = `${name}-${copy}`;
  return candidate;
}
