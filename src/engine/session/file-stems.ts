import type { StreamType } from '../../devices/input/stream-type.js';
import { MANIFEST } from '../../take/manifest.js';
import { freeName } from '../../take/names.js';

/** Each of these, after an input's name, is the name of one of its files or the stem of some. */
const ENDINGS =
  /^(\.\d+)?(_6d|_a(?:_\d+)?|_unidentified|\.raw|\.clock)?(\.tsv|\.wav|\.mov|\.xdf|\.events\.jsonl)?$/;

/**
 * Gives the stem of each input's file names. It is the input's name, unless one of its files could then be that of
 * another input, as `body_6D.tsv` is for both `body` and `body_6D`. Disks that ignore letter case are allowed for.
 */
export function fileStems(inputs: readonly { readonly name: string; readonly type: StreamType }[]): string[] {
  const taken = new Set(inputs.map(({ name }) => name.toLowerCase()));
  return inputs.map(({ name, type }) => {
    const lower = name.toLowerCase();
    const clashes = inputs.some((other) => {
      const rest = lower.startsWith(other.name.toLowerCase()) ? lower.slice(other.name.length) : '';
      const [, part, suffix, extension] = ENDINGS.exec(rest) ?? [];
      // A signal has a folder of its own name, and motion has a table.
      if (extension) return type === 'signal';
      return suffix
        ? type === 'motion' && (suffix.startsWith('.') || other.type === 'motion')
        : part !== undefined;
    });
    if (!clashes && !(type === 'signal' && [MANIFEST, `${MANIFEST}.part`].includes(lower))) return name;
    const stem = freeName(lower, taken);
    taken.add(stem);
    return name + stem.slice(lower.length);
  });
}
