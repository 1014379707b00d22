/** Names an input as the warnings do, and as `--without` takes it. */
import { basename, resolve } from 'node:path';
import type { Track } from '../../take/track.js';

export type NamedInput = Pick<Track, 'take' | 'input' | 'parts'>;

/** Gives the names of an input, the shortest first. */
function namesOf({ take, input, parts }: NamedInput): string[] {
  if (!take) return parts[0]!.xdf ? [input, `${parts[0]!.path}/${input}`] : [parts[0]!.path];
  return [input, `${basename(resolve(take.folder))}/${input}`, `${take.folder}/${input}`];
}

export function isCalled(input: NamedInput, name: string): boolean {
  return namesOf(input).includes(name) || input.parts.some(({ path }) => resolve(path) === resolve(name));
}

/** Gives the shortest name that no other input among `all` has. */
export function inputName(input: NamedInput, all: readonly NamedInput[]): string {
  const others = all.filter(({ take, input: name }) => take !== input.take || name !== input.input);
  const names = namesOf(input);
  return names.find((name) => !others.some((other) => isCalled(other, name))) ?? names.at(-1)!;
}
