import { truncateSync } from 'node:fs';
import { surveyMovie } from '../../formats/mov/repair.js';
import { trackStart } from '../../timecode/picture-timecode.js';
import { parseFrameRate } from '../../timecode/rate.js';
import type { TakeFile } from '../manifest.js';
import type { TrackPart, TrackValue } from '../track.js';
import { editingFile, type StoredStream } from './stored-stream.js';

export function repairVideo(path: string, entry: TakeFile): TakeFile {
  const { startSeconds: seconds, fps, rate } = entry;
  const isStamped = typeof seconds === 'number' && fps && rate;
  const start = isStamped ? trackStart({ seconds, rate: parseFrameRate(fps) }, rate) : undefined;
  return editingFile(path, (source, sink) => {
    const movie = surveyMovie(source);
    try {
      movie.finish(sink, start);
    } catch {
      // A full disk has no room for the index, and the fragments play without it.
      truncateSync(path, source.size);
    }
    return { ...entry, length: movie.pictures };
  });
}

function* read({ length }: TrackPart): Generator<TrackValue> {
  for (let counter = 0; counter < length; counter++) yield { counter };
}

export const storedVideo: StoredStream = { ending: '.mov', hasCrystal: true, repair: repairVideo, read };
