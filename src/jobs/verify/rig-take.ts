/** Checks that a rig's take, as `collect` leaves it, has every PC's part in its full length. */
import { basename } from 'node:path';
import { attempt } from '../../support/errors.js';
import { CRYSTAL_ERROR } from '../../take/coverage.js';
import { readManifest, type Manifest } from '../../take/manifest.js';

/** PCs that start and stop on one order differ by less than this. */
const TOGETHER_SECONDS = 0.5;

/** A PC's own takes folder has only its own part of each take, in a folder of the take's name. */
function isCollected(parts: readonly { folder: string; take: Manifest }[]): boolean {
  return (
    new Set(parts.map(({ take }) => take.engine)).size > 1 ||
    parts.every(
      ({ folder, take }) =>
        basename(folder) !== take.name &&
        basename(folder).replace(/-\d+$/, '') === take.engine.replace(/-\d+$/, ''),
    )
  );
}

/** `folders` are the takes in one folder. One that cannot be read is passed over, as its own check fails. */
export function checkRigTakes(folders: readonly string[]): { damage: string[]; warnings: string[] } {
  const all = folders.flatMap((folder) => attempt(() => ({ folder, take: readManifest(folder) })) ?? []);
  const rigs = new Map(all.flatMap(({ take: { rig } }) => (rig ? [[rig.id, rig]] : [])));
  const damage: string[] = [];
  const warnings: string[] = [];
  for (const { id, name } of rigs.values()) {
    const parts = all.filter(({ take }) => take.rig?.id === id);
    if (!isCollected(parts)) continue;
    // A PC that was restarted has two parts.
    const lengths = new Map<string, number>();
    for (const { take } of parts) lengths.set(take.engine, (lengths.get(take.engine) ?? 0) + take.duration);
    for (const pc of new Set(parts.flatMap(({ take }) => take.rig?.pcs ?? [])))
      if (!lengths.has(pc)) damage.push(`${pc}: its part of ${name} is not here. Collect it from that PC.`);
    const [longestPc, longest] = [...lengths].reduce((a, b) => (b[1] > a[1] ? b : a));
    for (const [pc, length] of lengths)
      if (longest - length > TOGETHER_SECONDS + CRYSTAL_ERROR * longest)
        warnings.push(
          `${pc}: its part of ${name} lasts ${length.toFixed(1)} s, and that of ${longestPc} ${longest.toFixed(1)} s.`,
        );
  }
  return { damage, warnings };
}
