import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { siblingsOf } from '../devices/media/motion-file.js';
import { SiempreError } from '../support/errors.js';
import { looseTrack, type OpenTakeOptions } from './loose-track.js';
import {
  isAlignment,
  readManifest,
  realPath,
  takesAround,
  takesAt,
  unknownFileWarnings,
} from './manifest.js';
import { tracksOf } from './recorded-tracks.js';
import { pathOf, type RecordedTake, type Track, type TrackPart } from './track.js';

/** An unfinished take states no sizes, and a file that is lost has none. */
function hasChanged({ path, recorded }: TrackPart): boolean {
  const bytes = recorded?.entry.bytes;
  return bytes !== undefined && existsSync(path) && statSync(path).size !== bytes;
}

/** Finds the tracks that some paths stand for, each once. */
export class TrackFinder {
  readonly warnings: string[] = [];
  readonly takes = new Map<string, RecordedTake>();
  private readonly known = new Map<string, RecordedTake>();

  constructor(private readonly options: OpenTakeOptions) {}

  async find(paths: readonly string[]): Promise<Track[]> {
    const tables = paths.filter((path) => /\.tsv$/i.test(path));
    const siblings = new Set(tables.flatMap(siblingsOf).map(realPath));
    const tracks = new Map<string, Track>();
    for (const path of paths) {
      if (siblings.has(realPath(path)) || tracks.has(realPath(path))) continue;
      const recorded = statSync(path).isDirectory() ? this.inFolder(path) : this.inTakeFile(path);
      // A file that a take has lost is reported only by a reader that needs it.
      for (const track of recorded ?? [await looseTrack(path, this.options, this.warnings)])
        tracks.set(existsSync(pathOf(track)) ? realPath(pathOf(track)) : pathOf(track), track);
    }
    return [...tracks.values()];
  }

  /** An alignment that lies among its originals would repeat them. */
  private inFolder(path: string): Track[] {
    const all = takesAt(path).map((folder) => this.takeIn(folder));
    const originals = all.filter(({ manifest }) => !isAlignment(manifest));
    return (originals.length > 0 ? originals : all).flatMap((take) => {
      this.takes.set(take.folder, take);
      this.warnings.push(...unknownFileWarnings(take.manifest, take.folder));
      return this.warnOfChanges(tracksOf(take));
    });
  }

  /** Gives undefined for a file that no take can time, which is then opened as a loose one. */
  private inTakeFile(path: string): Track[] | undefined {
    const isNamed = (other: string): boolean => resolve(other) === resolve(path);
    try {
      for (const take of takesAround(path).map((folder) => this.takeIn(folder))) {
        const { folder, manifest } = take;
        const unknownFiles = manifest.unknownFiles?.filter((file) => isNamed(join(folder, file.path))) ?? [];
        if (unknownFiles.length > 0) {
          this.warnings.push(...unknownFileWarnings({ ...manifest, unknownFiles }, folder));
          return [];
        }
        const track = tracksOf(take).find(({ parts }) => parts.some((part) => isNamed(part.path)));
        if (!track || !manifest.stamped) continue;
        if (!this.options.keepChanged && track.parts.some((part) => isNamed(part.path) && hasChanged(part))) {
          this.warnings.push(
            `${path}: It has changed since it was recorded, so it is read without its take.`,
          );
          return undefined;
        }
        this.takes.set(folder, take);
        return this.warnOfChanges([track]);
      }
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      this.warnings.push(`${path}: It is read without its take. ${error.problem}`);
    }
    return undefined;
  }

  private warnOfChanges(tracks: Track[]): Track[] {
    for (const { path } of tracks.flatMap(({ parts }) => parts).filter(hasChanged))
      this.warnings.push(
        `${path}: It has changed since it was recorded, so the take's times for it may be wrong.`,
      );
    return tracks;
  }

  private takeIn(folder: string): RecordedTake {
    const take = this.known.get(realPath(folder)) ?? { folder, manifest: readManifest(folder) };
    this.known.set(realPath(folder), take);
    return take;
  }
}
