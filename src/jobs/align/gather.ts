/** From what the user named to the streams that are meant, each once. */
import { realpathSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { onFile } from '../../devices/files.js';
import { SiempreError } from '../../support/errors.js';
import { siblingsOf } from '../../devices/media/motion-file.js';
import { isTake, readManifest, takesAt, type Manifest } from '../../take/manifest.js';
import { streamsOf } from '../../take/times.js';
import type { Job } from './job.js';
import { looseSource } from './loose-sources.js';
import { rejoined } from './rejoin.js';
import { pathOf, type OpenTake, type Source } from './source.js';
import { takeSources } from './take-sources.js';

const KINDS: readonly Source['kind'][] = ['audio', 'video', 'motion', 'sensor'];

export function isAlignment(take: Manifest): boolean {
  return take.aligned !== undefined;
}

export function realPath(path: string): string {
  return onFile('read', path, () => realpathSync(path));
}

/** The most finely timed kind first. */
export async function gather(paths: readonly string[], job: Job): Promise<Source[]> {
  const takes = new Map<string, OpenTake>();
  const open = (folder: string): OpenTake => {
    const take = takes.get(realPath(folder)) ?? { folder, manifest: readManifest(folder) };
    takes.set(realPath(folder), take);
    return take;
  };
  const ofFolder = (path: string): Source[] => {
    const all = takesAt(path).map(open);
    const recorded = all.filter(({ manifest }) => !isAlignment(manifest));
    return (recorded.length > 0 ? recorded : all).flatMap((take) => takeSources(take, job));
  };
  // A take's file is timed by the take. A sensor's lie one folder down.
  const ofTakeFile = (path: string): Source[] | undefined => {
    for (const folder of [dirname(path), join(dirname(path), '..')].filter(isTake)) {
      const take = open(folder);
      const inside = relative(folder, path);
      const isListed = streamsOf(take.manifest).some((file) => file.path === inside);
      if (isListed && take.manifest.stamped) return takeSources(take, job, inside);
    }
    return undefined;
  };

  const companions = new Set(
    paths
      .filter((path) => /\.tsv$/i.test(path))
      .flatMap(siblingsOf)
      .map(realPath),
  );
  const sources = new Map<string, Source>();
  for (const path of paths) {
    if (companions.has(realPath(path)) || sources.has(realPath(path))) continue;
    job.step = `reading ${path}`;
    const found = statSync(path).isDirectory()
      ? ofFolder(path)
      : (ofTakeFile(path) ?? [await looseSource(path, job)]);
    for (const source of found) sources.set(realPath(pathOf(source)), source);
  }
  if (sources.size === 0)
    throw new SiempreError(
      'There is nothing with timecode to align.',
      'Check the takes with "siempre info".',
    );
  const whole = rejoined([...sources.values()]);
  return KINDS.flatMap((kind) => whole.filter((source) => source.kind === kind));
}
