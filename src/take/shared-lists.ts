/** The channels of a sensor all have the same gaps and cues. Repeating long lists for each would swell take.json. */
import { isDeepStrictEqual } from 'node:util';

interface ListingFile {
  readonly path: string;
  readonly clock?: string | undefined;
  readonly input: string;
  readonly listsOf?: string | undefined;
  readonly gaps?: readonly unknown[] | undefined;
  readonly doubtful?: readonly unknown[] | undefined;
  readonly cues?: readonly unknown[] | undefined;
}

const LISTS = ['gaps', 'doubtful', 'cues'] as const;
/** The other channels of a sensor together repeat this many entries of each list at most. */
const MAX_REPEATED = 500;

export function withListsShared<File extends ListingFile>(files: readonly File[]): File[] {
  return files.map((file) => {
    const channels = files.filter(
      ({ input, clock, gaps }) => gaps && input === file.input && clock === file.clock,
    );
    const [first = file] = channels;
    const limit = Math.floor(MAX_REPEATED / (channels.length - 1));
    const long = LISTS.filter((key) => (file[key]?.length ?? 0) > limit);
    const isSame = (key: (typeof LISTS)[number]): boolean =>
      file[key] === first[key] || isDeepStrictEqual(file[key], first[key]);
    if (file === first || !channels.includes(file) || long.length === 0 || !LISTS.every(isSame)) return file;
    return {
      ...file,
      ...Object.fromEntries(long.map((key) => [key, file[key]?.slice(0, limit)])),
      listsOf: first.path,
    };
  });
}

export function withListsRepeated<File extends ListingFile>(files: readonly File[]): File[] {
  return files.map((file) => {
    const whole = files.find(({ path }) => path === file.listsOf);
    return whole
      ? { ...file, gaps: whole.gaps, doubtful: whole.doubtful, cues: whole.cues, listsOf: undefined }
      : file;
  });
}
