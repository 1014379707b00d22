/** Reads and writes take.json. Keys that this version does not know are kept when it rewrites the file. */
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { fileError, onFile, readingFile, replaceFile } from '../devices/files.js';
import { STREAM_TYPES, type StreamType } from '../devices/input/stream-type.js';
import type { Disk } from '../devices/storage/disk.js';
import { readBytes } from '../formats/bytes.js';
import { decodeText } from '../formats/text/decode.js';
import { attempt, codeOf, messageOf, SiempreError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { withListsRepeated, withListsShared } from './shared-lists.js';

export const MANIFEST = 'take.json';
export const TAKE_FORMAT = 1;
const MAX_BYTES = 64 * 1024 * 1024;

const insideTake = z
  .string()
  .refine((path) => path.split(/[/\\]/).every((part) => part !== '' && part !== '..'), 'leaves the take');

const counts = z.array(z.looseObject({ at: z.number(), length: z.number() }));

const labels = z.array(z.string()).readonly();

/** Each of the `bones` is a chain of labels. */
const stage = z.looseObject({
  up: z.enum(['y', 'z']).optional(),
  performers: z.array(z.object({ name: z.string(), markers: labels, head: labels.optional() })).readonly(),
  bones: z.array(labels).readonly(),
});

/** The cue of a mark with a start and an end has a `length` in counts. */
const cue = z.looseObject({
  sample: z.number(),
  label: z.string(),
  length: z.number().optional(),
  open: z.boolean().optional(),
});

const anyFile = z.looseObject({
  path: insideTake,
  kind: z.string(),
  bytes: z.number().optional(),
  sha256: z.string().optional(),
});

const takeFile = anyFile.extend({
  input: z.string(),
  /** A `motion` file has the markers. What accompanies a stream, such as its raw values, is `extra`. */
  kind: z.enum(['audio', 'video', 'motion', 'sensor', 'events', 'clock', 'extra']),
  /** `rate` is the nominal samples or frames a second, and `length` is how many the file holds. */
  rate: z.number().positive().optional(),
  length: z.number().nonnegative().optional(),
  /** An XDF file holds this many samples. Its other counts are nominal periods of time. */
  samples: z.number().optional(),
  fps: z.string().nullable().optional(),
  /** The first sample or frame lies this many real seconds after 00:00:00:00. It is null without timecode. */
  startSeconds: z.number().nullable().optional(),
  startTimecode: z.string().nullable().optional(),
  /** This many samples or frames came in each second of timecode. */
  measuredRate: z.number().nullable().optional(),
  clock: insideTake.optional(),
  /** The channel that holds LTC is counted from 1. */
  ltc: z.int().positive().optional(),
  /** The session gave the input this `offset`, in milliseconds. It does not move one that had timecode of its own. */
  offset: z.number().optional(),
  ownTimecode: z.boolean().optional(),
  /** This says how the markers of a motion file make figures, as far as the session and the tracker knew. */
  stage: stage.optional(),
  simulated: z.boolean().optional(),
  /** An aligned channel that holds codes, such as triggers, must not be blended when it is aligned again. */
  codes: z.boolean().optional(),
  lost: z.number().optional(),
  gaps: counts.optional(),
  /** The data at these counts is real, but may lie at a wrong time. */
  doubtful: counts.optional(),
  /** In take.json, a file with long lists names the file whose lists it shares, and repeats only their beginnings. */
  listsOf: insideTake.optional(),
  cues: z.array(cue).optional(),
});

/** `seconds` count from the take's start, and are null for what was added after its end. */
const happening = { seconds: z.number().nullable(), timecode: z.string().nullable() };

const manifest = z.looseObject({
  format: z.literal(TAKE_FORMAT),
  name: z.string(),
  engine: z.string(),
  created: z.string(),
  /** `cut` is a copy whose disk failed, or that lost all or part of a file. `recovered` was finished after a crash. */
  state: z.enum(['recording', 'complete', 'cut', 'recovered']),
  /** This process is writing the take, while its state is `recording`. */
  recorder: z
    .looseObject({
      host: z.string(),
      pid: z.int(),
      system: z.string().optional(),
      lock: z.string().optional(),
    })
    .optional(),
  /** All PCs share this in a take that a rig started. */
  rig: z.looseObject({ id: z.string(), name: z.string(), pcs: z.array(z.string()) }).optional(),
  stamped: z.boolean(),
  fps: z.string().nullable(),
  startSeconds: z.number().nullable(),
  startTimecode: z.string().nullable(),
  endTimecode: z.string().nullable(),
  /** The take was told to stop this many real seconds after 00:00:00:00. */
  stopSeconds: z.number().optional(),
  duration: z.number(),
  /** The take lasted this long by its PC's clock, and each input owes as much. `duration` is what its files hold. */
  owedSeconds: z.number().optional(),
  /** Every input of the session is listed, with the spans from the take's start that none of its files covers. */
  inputs: z
    .array(
      z.looseObject({
        name: z.string(),
        missing: z.array(z.looseObject({ seconds: z.number(), duration: z.number() })),
      }),
    )
    .optional(),
  rating: z.enum(['good', 'bad']).nullable(),
  /** These are the values of the study's fields, in the session's order. */
  fields: z.record(z.string(), z.string()).optional(),
  /** Each of these fields was last corrected at this time, in ISO 8601. */
  corrected: z.record(z.string(), z.string()).optional(),
  marks: z.array(
    z.looseObject({
      kind: z.enum(['mark', 'note']),
      label: z.string(),
      id: z.string().optional(),
      /** A mark with a start and an end lasts this many seconds. */
      duration: z.number().nonnegative().optional(),
      /** Its end has not come yet. No finished take has such a mark. */
      open: z.boolean().optional(),
      ...happening,
    }),
  ),
  faults: z.array(z.looseObject({ source: z.string(), kind: z.string(), text: z.string(), ...happening })),
  files: z.array(takeFile),
  /** These have kinds that only a later version knows. In take.json they are among `files`. */
  unknownFiles: z.array(anyFile).optional(),
});

export type AnyFile = z.infer<typeof anyFile>;
export type TakeFile = z.infer<typeof takeFile>;
export type Manifest = z.infer<typeof manifest>;

/** In take.json and in all JSON output, a signal has the name that was first released. */
export function kindOf(type: StreamType): Exclude<TakeFile['kind'], 'clock' | 'extra'> {
  return type === 'signal' ? 'sensor' : type;
}

export function streamTypeOf({ kind }: AnyFile): StreamType | undefined {
  return STREAM_TYPES.find((type) => kindOf(type) === kind);
}

export function allFilesOf({ files, unknownFiles = [] }: Manifest): AnyFile[] {
  return [...files, ...unknownFiles];
}

export function bytesOf(take: Manifest): number {
  return allFilesOf(take).reduce((sum, { bytes = 0 }) => sum + bytes, 0);
}

export function pathsOf(take: Manifest): string[] {
  return [MANIFEST, ...allFilesOf(take).map(({ path }) => path)];
}

export function unknownFileWarnings({ unknownFiles = [] }: Manifest, folder = ''): string[] {
  return unknownFiles.map(
    ({ path, kind }) =>
      `${join(folder, path)}: Its kind, ${quoted(kind)}, is unknown to this version, so it is passed over.`,
  );
}

export function isAlignment(take: Manifest): boolean {
  return take.aligned !== undefined;
}

export function storedForm(take: Manifest): object {
  return { ...take, files: allFilesOf(take), unknownFiles: undefined };
}

export function manifestText(take: Manifest): string {
  return `${JSON.stringify(storedForm({ ...take, files: withListsShared(take.files) }), null, 2)}\n`;
}

/** Sets files of unknown kinds apart, so that no reader can take one for another kind. */
function withUnknownFilesApart(value: unknown): unknown {
  const take = z.looseObject({ files: z.array(z.looseObject({ kind: z.string() })) }).safeParse(value).data;
  const unknownFiles = take?.files.filter(({ kind }) => !takeFile.shape.kind.safeParse(kind).success) ?? [];
  if (unknownFiles.length === 0) return value;
  return { ...take, files: take?.files.filter((file) => !unknownFiles.includes(file)), unknownFiles };
}

export function writeManifest(folder: string, take: Manifest): void {
  replaceFile(join(folder, MANIFEST), manifestText(take));
}

/** The take may be whole, but this version cannot read it. */
export class LaterFormat extends SiempreError {}

function parseManifest(text: string, path: string): Manifest {
  const damaged = (cause: string): SiempreError =>
    new SiempreError(
      `${path} is damaged: ${cause}.`,
      'Restore it from a copy; the recorded files open without it.',
    );
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw damaged(messageOf(error));
  }
  const format = z.object({ format: z.number() }).safeParse(value).data?.format ?? 0;
  if (format > TAKE_FORMAT)
    throw new LaterFormat(`${path} has format ${format}, from a later siempre.`, 'Update siempre.');
  const { data, error } = manifest.safeParse(withUnknownFilesApart(value));
  if (data) return { ...data, files: withListsRepeated(data.files) };
  throw damaged(`${error.issues[0]?.path.join('.') ?? ''}: ${error.issues[0]?.message ?? ''}`);
}

export async function manifestOn(disk: Disk, folder: string): Promise<Manifest | undefined> {
  const path = join(folder, MANIFEST);
  try {
    return parseManifest((await disk.readText(path)).replace(/^\ufeff/, ''), path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw fileError(error, 'read', path);
  }
}

export function isTake(folder: string): boolean {
  return existsSync(join(folder, MANIFEST));
}

export function readManifest(folder: string): Manifest {
  const path = join(folder, MANIFEST);
  if (!isTake(folder))
    throw new SiempreError(`${folder} is not a take: it has no ${MANIFEST}.`, "Name a take's folder.");
  return readingFile(path, (source) => parseManifest(decodeText(readBytes(source, 0, MAX_BYTES)), path));
}

/** Gives the folder itself if it is a take, and otherwise the takes directly inside it. A hidden one is a job's own. */
export function takesAt(folder: string): string[] {
  if (isTake(folder)) return [folder];
  const pathsIn = (parent: string): string[] =>
    onFile('read', parent, () => readdirSync(parent))
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => join(parent, name));
  const inside = pathsIn(folder).filter(isTake);
  if (inside.length > 0) return inside;
  const collected = pathsIn(folder).find((inner) => attempt(() => pathsIn(inner).some(isTake)));
  if (collected !== undefined)
    throw new SiempreError(
      `${folder} is not a take, but holds folders of takes.`,
      `Name one, such as ${collected}`,
    );
  throw new SiempreError(`${folder} is not a take, and holds none.`, `Name a folder that has a ${MANIFEST}.`);
}

/** Gives the takes that a file may belong to. A sensor's files lie one folder down. */
export function takesAround(path: string): string[] {
  return [dirname(path), join(dirname(path), '..')].filter(isTake);
}

export function realPath(path: string): string {
  return onFile('read', path, () => realpathSync(path));
}

/** Throws if writing to `path` would replace a file of a take. */
export function refuseTakeFile(path: string): void {
  if (!existsSync(path)) return;
  const real = realPath(path);
  const holdsIt = (folder: string): boolean =>
    pathsOf(readManifest(folder)).some((file) => join(folder, file) === real);
  if (takesAround(real).some(holdsIt))
    throw new SiempreError(`${path} belongs to a take, and is never overwritten.`, 'Choose another name.');
}
