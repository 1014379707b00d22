/** A mark that has a start and no end yet is `open`. It ends with its take, also with one that was cut off. */
import { rounded } from '../support/numbers.js';
import type { Manifest, TakeFile } from './manifest.js';

type Cues = NonNullable<TakeFile['cues']>;

/** Fits the cues' spans into a file of this length. */
export function endedCues(cues: Cues, fileLength: number): Cues {
  return cues.map(({ open, ...cue }) => {
    if (cue.length === undefined) return cue;
    const left = Math.max(0, fileLength - cue.sample);
    return { ...cue, length: open ? left : Math.min(left, cue.length) };
  });
}

export function withSpansEnded(take: Manifest): Manifest {
  return {
    ...take,
    marks: take.marks.map(({ open, ...mark }) =>
      open ? { ...mark, duration: rounded(Math.max(0, take.duration - (mark.seconds ?? 0)), 3) } : mark,
    ),
    files: take.files.map((file) =>
      file.cues ? { ...file, cues: endedCues(file.cues, file.length ?? 0) } : file,
    ),
  };
}
