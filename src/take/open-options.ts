import type { FrameRate } from '../timecode/rate.js';

export interface OpenTakeOptions {
  /** Sets the timecode rate of loose files, which is otherwise found from them. */
  readonly fps?: FrameRate;
  /** Sets the frames a second of a loose motion file that does not state them. */
  readonly rate?: number;
  /** Reads only the header of a loose file: no LTC is searched for, and only WAV and motion files open. */
  readonly quick?: boolean;
  /** @internal With `quick`, a camera file opens too, and the LTC at its start is read. */
  readonly withCameras?: boolean;
  /** Places loose files by hand. Each key is a path, and its value is the timecode at which that file starts. */
  readonly starts?: Readonly<Record<string, string>> | undefined;
  /** @internal These loose files open without their timecode, to be placed by their sound. */
  readonly bySound?: readonly string[] | undefined;
  /** @internal An XDF file without timecode starts at 00:00:00:00 if it is opened alone. */
  readonly startsLoneXdf?: boolean;
  /** @internal A folder that holds no take is searched for recordings, as a memory card is. */
  readonly searchesFolders?: boolean;
  /** @internal A named file stays in its take even if it has changed, for a caller that refuses such files itself. */
  readonly keepChanged?: boolean;
  /** @internal This is what makes `onProgress` throw. */
  readonly signal?: AbortSignal | undefined;
  /** @internal It is called during the search for LTC, which waits for what it returns. */
  readonly onProgress?: (share: number, path: string) => unknown;
}
