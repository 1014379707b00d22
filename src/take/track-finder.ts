import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readingFile } from '../devices/files.js';
import { siblingsOf } from '../devices/media/motion-file.js';
import { isXdf } from '../formats/xdf/reader.js';
import { attempt, SiempreError } from '../support/errors.js';
import { shellWord } from '../support/text.js';
import { openLooseFile, type LooseFile } from './loose/file.js';
import { recordingsIn } from './loose/folder.js';
import { looseTracks } from './loose/tracks.js';
import { LooseXdf, withXdfTracks } from './loose/xdf-file.js';
import {
  isAlignment,
  readManifest,
  realPath,
  takesAround,
  takesAt,
  unknownFileWarnings,
} from './manifest.js';
import type { OpenTakeOptions } from './open-options.js';
import { areOnePerformance } from './performances.js';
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
  private readonly cards = new Set<string>();
  private readonly known = new Map<string, RecordedTake>();

  constructor(private readonly options: OpenTakeOptions) {}

  async find(named: readonly string[]): Promise<Track[]> {
    const found = named.flatMap((path) => this.filesOnCard(path) ?? []);
    const paths = [...named.filter((path) => !this.cards.has(path)), ...found];
    const tables = paths.filter((path) => /\.tsv$/i.test(path));
    const siblings = new Set(tables.flatMap(siblingsOf).map(realPath));
    const tracks = new Map<string, Track>();
    const loose = new Map<string, LooseFile>();
    const xdfs = new Map<string, LooseXdf>();
    const order = new Map<string, number>();
    for (const [index, path] of paths.entries()) {
      if ([siblings, tracks, loose, xdfs].some((known) => known.has(realPath(path)))) continue;
      const recorded = statSync(path).isDirectory() ? this.inFolder(path) : this.inTakeFile(path);
      const isStreams = !recorded && readingFile(path, isXdf);
      if (isStreams) xdfs.set(realPath(path), await this.openXdf(path, paths.length === 1));
      const file =
        recorded || isStreams ? undefined : await this.openLoose(path, index >= paths.length - found.length);
      if (file) loose.set(realPath(path), file);
      // A file that a take has lost is reported only by a reader that needs it.
      for (const track of recorded ?? [])
        tracks.set(existsSync(pathOf(track)) ? realPath(pathOf(track)) : pathOf(track), track);
      for (const own of recorded?.map(pathOf) ?? [path]) order.set(own, order.get(own) ?? index);
    }
    const ofTakes = [...tracks.values()];
    const others = withXdfTracks([...xdfs.values()], ofTakes, this.options, (timed, options) =>
      looseTracks([...loose.values()], timed, options, this.warnings),
    );
    const all = [...ofTakes, ...others];
    return all.sort((a, b) => order.get(pathOf(a))! - order.get(pathOf(b))!);
  }

  /** Gives undefined for anything but a folder that holds recordings and no take of our own. */
  private filesOnCard(path: string): string[] | undefined {
    if (!this.options.searchesFolders || !statSync(realPath(path)).isDirectory()) return undefined;
    const takes = attempt(() => takesAt(path)) ?? [];
    if (takes.some((folder) => folder === path || !isAlignment(this.takeIn(folder).manifest)))
      return undefined;
    const files = recordingsIn(path);
    if (files.length > 0) this.cards.add(path);
    return files;
  }

  /** A card holds all sorts of files, so one that cannot be read does not stop the others. */
  private async openLoose(path: string, wasFound: boolean): Promise<LooseFile | undefined> {
    try {
      const file = await openLooseFile(path, this.options, wasFound);
      if (!wasFound || file.header.length() > 0) return file;
      this.warnings.push(`${path}: It is empty, and is left out.`);
      return undefined;
    } catch (error) {
      if (!wasFound || !(error instanceof SiempreError) || this.options.signal?.aborted) throw error;
      this.warnings.push(`${path}: It is left out. ${error.problem}`);
      return undefined;
    }
  }

  private async openXdf(path: string, isAlone: boolean): Promise<LooseXdf> {
    const { quick, startsLoneXdf, starts = {}, fps } = this.options;
    if (quick)
      throw new SiempreError(
        `${path} is an XDF file, which must be aligned first.`,
        `Run: siempre align ${shellWord(path)} --out DIR`,
      );
    const file = await LooseXdf.open(path, this.options, this.warnings);
    if (file.streams.length === 0) this.warnings.push(`${path}: It holds no data.`);
    else if (isAlone && startsLoneXdf && !file.clock && Object.keys(starts).length === 0) {
      file.placeByHand('00:00:00:00', fps);
      this.warnings.push(`${path}: It has no timecode, so it starts at 00:00:00:00.`);
    }
    return file;
  }

  /** An alignment that lies among its originals would repeat them. */
  private inFolder(path: string): Track[] {
    const all = takesAt(path).map((folder) => this.takeIn(folder));
    const originals = all.filter(({ manifest }) => !isAlignment(manifest));
    const takes = originals.length > 0 ? originals : all;
    const stranger = takes.slice(1).find(({ manifest }) => !areOnePerformance(takes[0]!.manifest, manifest));
    if (stranger?.manifest.stamped)
      this.warnings.push(
        `${path}: It holds takes of several performances, such as ${takes[0]!.folder} and ${stranger.folder}, and they are read as one. Name one of them.`,
      );
    return takes.flatMap((take) => {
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
