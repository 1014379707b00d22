/** These change the groups of an original in place, on their way into a copy. */
import { type Groups, TYPES, type Value } from './parameters.js';
import { floats } from './section.js';

/** Returns the keys of a list's parts, `NAME`, `NAME2` and so on, and of their repeats. */
export function keysOf(groups: Groups, fullName: string): string[] {
  const [group = '', name = ''] = fullName.split(':');
  const isPart = (key: string): boolean =>
    key.startsWith(name) && /^\d*(#\d+)?$/.test(key.slice(name.length));
  return Object.keys(groups[group] ?? {}).filter(isPart);
}

/** Takes a whole list out, and puts `parts` in its place. */
export function replace(groups: Groups, fullName: string, parts: Record<string, Value> = {}): void {
  const [group = ''] = fullName.split(':');
  const old = new Set(keysOf(groups, fullName));
  if (old.size + Object.keys(parts).length === 0) return;
  const others = Object.entries(groups[group] ?? {}).filter(([key]) => !old.has(key));
  groups[group] = { ...Object.fromEntries(others), ...parts };
}

export function removeGroup(groups: Groups, group: string): void {
  Reflect.deleteProperty(groups, group);
}

/** Each part of the list keeps its shape, and becomes floats. */
export function changeNumbers(
  groups: Groups,
  fullName: string,
  change: (values: number[]) => number[],
): void {
  const members = groups[fullName.split(':')[0]!] ?? {};
  for (const key of keysOf(groups, fullName)) {
    const { type, dimensions, data } = members[key]!;
    if (type === TYPES.text) continue;
    const List = type === TYPES.float ? Float32Array : type === TYPES.int16 ? Int16Array : Int8Array;
    members[key] = floats(change([...new List(Uint8Array.from(data).buffer)]), dimensions);
  }
}
