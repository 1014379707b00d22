/** Warns a job that reads single files of the spans that their takes hold in doubt. */
import { dirname, join, resolve } from 'node:path';
import { SiempreError } from '../support/errors.js';
import { doubtText } from './doubts.js';
import { isAlignment, isTake, readManifest } from './manifest.js';
import { tracksOf } from './recorded-tracks.js';
import type { PartClock, Track, TrackPart } from './track.js';

/** The channels of a sensor share their doubts, so their warning names their folder. */
export function doubtWarnings({ type, fps }: Track, part: TrackPart, clock: PartClock | undefined): string[] {
  const secondsAt = (counter: number): number => clock?.secondsAt(counter) ?? counter / part.rate;
  const spans = part.doubtful.map(({ at, length }) => ({ from: secondsAt(at), to: secondsAt(at + length) }));
  const source = type === 'signal' && !part.xdf ? dirname(part.path) : part.path;
  return spans.length > 0 ? [`${source}: ${doubtText(spans, clock && fps)}`] : [];
}

function doubtsIn(folder: string, paths: ReadonlySet<string>): string[] {
  const manifest = readManifest(folder);
  const named = manifest.files.filter(({ path }) => paths.has(resolve(folder, path)));
  return tracksOf({ folder, manifest }).flatMap((track) => {
    // An alignment's table holds all its motion and sensors, and what else accompanies a stream shares its clock.
    const isInTable = isAlignment(manifest) && (track.type === 'motion' || track.type === 'signal');
    const isRead = ({ recorded }: TrackPart): boolean =>
      named.some(
        (file) =>
          file === recorded?.entry ||
          (file.kind === 'extra' && (file.input === track.input || (file.input === 'align' && isInTable))),
      );
    return track.parts.filter(isRead).flatMap((part) => doubtWarnings(track, part, part.stamp));
  });
}

/** A file lies up to two folders down in its take. One that no take lists has no doubts. */
export function doubtsAbout(paths: readonly string[]): string[] {
  const folders = new Set(paths.flatMap((path) => ['.', '..', '../..'].map((up) => join(dirname(path), up))));
  const named = new Set(paths.map((path) => resolve(path)));
  const warnings = [...folders].filter(isTake).flatMap((folder) => {
    try {
      return doubtsIn(folder, named);
    } catch (error) {
      if (!(error instanceof SiempreError)) throw error;
      return [`It is not known whether the take holds any time in doubt. ${error.problem}`];
    }
  });
  return [...new Set(warnings)];
}
