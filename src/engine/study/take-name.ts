import { portableName } from '../../devices/storage/refused-names.js';
import { valueOf, type Fields } from '../../take/fields.js';
import { PLACEHOLDER } from '../session/study-section.js';

/** This stands in a name for a field without a value. */
const UNSET = 'unset';
/** A name may have 160 bytes, and the rest is left for the number of a repeat. */
const MAX_BYTES = 150;

/** Gives a name that every disk takes, or undefined if the template has fields and none of them has a value. */
export function takeNameOf(template: string, fields: Fields): string | undefined {
  const values = [...template.matchAll(PLACEHOLDER)].map(([, name]) => valueOf(fields, name!));
  if (values.length > 0 && values.every((value) => value === '')) return undefined;
  const whole = template.replace(PLACEHOLDER, (_, name: string) => valueOf(fields, name) || UNSET);
  const bytes = new Uint8Array(MAX_BYTES);
  const { written } = new TextEncoder().encodeInto(whole, bytes);
  // A dot at the start would hide the folder, and a hyphen would make it pass for an option.
  return portableName(new TextDecoder().decode(bytes.subarray(0, written))).replace(/^[.-]|\//g, '_');
}
