import { SiempreError } from '../../support/errors.js';
import {
  allFilesOf,
  bytesOf,
  MANIFEST,
  readManifest,
  unknownFileWarnings,
  type AnyFile,
  type Manifest,
  type TakeFile,
} from '../../take/manifest.js';
import { recordedPart, tracksOf } from '../../take/recorded-tracks.js';
import { isBeingRecorded } from '../../take/recover.js';
import { streamsOf, withTimesFromFiles } from '../../take/times.js';
import type { RecordedTake } from '../../take/track.js';
import { checkFile, type FileContent, type Measured } from './file.js';
import { checkInputs, type VerifiedInput } from './inputs.js';
import type { LtcAgreement } from './timing.js';

export interface VerifiedFile {
  readonly path: string;
  readonly ok: boolean;
  /** This is null for a file without LTC. */
  readonly ltc: LtcAgreement | null;
}

export interface Verification {
  /** This is the take's folder. */
  readonly take: string;
  readonly ok: boolean;
  readonly damage: string[];
  /** The take logged these itself. */
  readonly faults: string[];
  /** These are odd or could not be checked, but are no damage. */
  readonly warnings: string[];
  readonly files: VerifiedFile[];
  /** This says how much of each input is there. It is empty for a take that is unfinished or cannot be read. */
  readonly inputs: VerifiedInput[];
}

/** Gets a share from 0 to 1. */
type OnProgress = (share: number) => void;

/** Reads every byte of a take, and changes none. */
export async function verifyTake(folder: string, onProgress?: OnProgress): Promise<Verification> {
  const damage: string[] = [];
  const warnings: string[] = [];
  const files: VerifiedFile[] = [];
  let faults: string[] = [];
  let inputs: VerifiedInput[] = [];
  try {
    const take = readManifest(folder);
    faults = faultsOf(take);
    await checkFinished(folder, take);
    warnings.push(...unknownFileWarnings(take));
    const contents = contentsOf({ folder, manifest: take });
    const total = bytesOf(take) + 1;
    const measured = new Map<AnyFile, Measured | undefined>();
    let done = 0;
    for (const file of allFilesOf(take)) {
      const { path, bytes = 0 } = file;
      const report: OnProgress = (share) => onProgress?.((done + share * bytes) / total);
      report(0);
      const found = await checkFile(folder, file, contents.get(file), report);
      done += bytes;
      damage.push(...found.damage.map((text) => `${path}: ${text}`));
      warnings.push(...(found.warnings ?? []).map((text) => `${path}: ${text}`));
      files.push({ path, ok: found.damage.length === 0, ltc: found.ltc ?? null });
      warnings.push(...(found.doubts ?? []));
      measured.set(file, found.measured);
    }
    if (damage.length === 0 && take.faults.length === 0) damage.push(...checkTimes(take));
    const found = checkInputs(
      take,
      take.files.map((file) => ({ ...file, ...measured.get(file) })),
      new Set(take.files.filter((_, index) => !files[index]!.ok).map(({ input }) => input)),
    );
    damage.push(...found.damage);
    warnings.push(...found.warnings);
    inputs = found.inputs;
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    damage.push(error.message);
  }
  const lists = { damage: [...new Set(damage)], faults, warnings: [...new Set(warnings)] };
  return { take: folder, ok: damage.length === 0, ...lists, files, inputs };
}

async function checkFinished(folder: string, take: Manifest): Promise<void> {
  if (take.state !== 'recording') return;
  throw (await isBeingRecorded(folder, take))
    ? new SiempreError('It is still being recorded.', 'Verify it when it has stopped.')
    : new SiempreError('It was cut off, and is not finished.', `Run: siempre recover ${folder}`);
}

function faultsOf(take: Manifest): string[] {
  const logged = take.faults.map(
    ({ source, text, timecode }) => `${timecode ? `${timecode} ` : ''}${source}: ${text}`,
  );
  const ofFile = ({ path, lost = 0, length, startSeconds }: TakeFile): string[] => [
    ...(lost > 0
      ? [`${path}: ${lost} of its ${length ?? 0} samples or frames were lost and filled in.`]
      : []),
    ...(take.stamped && typeof startSeconds !== 'number' ? [`${path}: it has no timecode.`] : []),
  ];
  // A file that was deleted or shortened also makes a take `cut`, and has a fault that says so.
  const kinds = take.faults.map(({ kind }) => kind);
  const hasFailed = take.state === 'cut' && (kinds.includes('failed') || !kinds.includes('file'));
  const cut = hasFailed ? ['take: This copy was cut short when its disk failed.'] : [];
  return [...logged, ...cut, ...streamsOf(take).flatMap(ofFile)];
}

function checkTimes(take: Manifest): string[] {
  const expected = withTimesFromFiles(take);
  return (['startTimecode', 'endTimecode', 'duration'] as const)
    .filter((key) => take[key] !== expected[key])
    .map(
      (key) =>
        `${MANIFEST}: its ${key} is ${String(take[key])}, and its files give ${String(expected[key])}.`,
    );
}

type Contents = Map<AnyFile, FileContent>;

/** The tables of bodies and analog channels beside a motion file are no tracks, but have lengths to check. */
function contentsOf(take: RecordedTake): Contents {
  const contents: Contents = new Map();
  for (const { type, parts } of tracksOf(take))
    for (const part of parts) contents.set(part.recorded!.entry, { part, type });
  for (const entry of take.manifest.files.filter(
    ({ kind, length }) => kind === 'extra' && length !== undefined,
  ))
    contents.set(entry, { part: recordedPart(take, entry), type: 'motion' });
  return contents;
}
