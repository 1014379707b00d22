import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { StreamType } from '../../devices/input/stream-type.js';
import { isInstalled } from '../../devices/programs/program.js';
import { SiempreError } from '../../support/errors.js';
import { checksumOf } from '../../take/finalise.js';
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
import type { RecordedTake, TrackPart } from '../../take/track.js';
import { Findings } from './findings.js';
import { CONTENT_CHECKS } from './streams/index.js';
import { checkClock, checkLabel, checkLtc, type LtcAgreement } from './timing.js';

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
}

/** Gets a share from 0 to 1. */
type OnProgress = (share: number) => void;

/** Reads every byte of a take, and changes none. */
export async function verifyTake(folder: string, onProgress?: OnProgress): Promise<Verification> {
  const damage: string[] = [];
  const warnings: string[] = [];
  const files: VerifiedFile[] = [];
  let faults: string[] = [];
  try {
    const take = readManifest(folder);
    faults = faultsOf(take);
    await checkFinished(folder, take);
    warnings.push(...unknownFileWarnings(take));
    const contents = contentsOf({ folder, manifest: take });
    const total = bytesOf(take) + 1;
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
    }
    if (damage.length === 0 && take.faults.length === 0) damage.push(...checkTimes(take));
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    damage.push(error.message);
  }
  return { take: folder, ok: damage.length === 0, damage: [...new Set(damage)], faults, warnings, files };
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
  const cut = take.state === 'cut' ? ['take: This copy was cut short when its disk failed.'] : [];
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

type Contents = Map<AnyFile, { part: TrackPart; type: StreamType }>;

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

async function checkFile(
  folder: string,
  file: AnyFile,
  content: ReturnType<Contents['get']>,
  onProgress: OnProgress,
): Promise<{ damage: string[]; warnings?: string[]; ltc?: LtcAgreement }> {
  let findings: Findings | undefined;
  try {
    const fault = checksumFault(join(folder, file.path), file);
    if (fault !== undefined || !content) return { damage: fault === undefined ? [] : [fault] };
    const { part, type } = content;
    if (type === 'video' && !isInstalled('ffprobe'))
      return { damage: [], warnings: ['only its checksum was checked. Install ffmpeg for the rest.'] };
    // A clock file that is missing is reported under its own name.
    const hasClock = existsSync(join(folder, part.recorded!.entry.clock ?? ''));
    findings = new Findings(part, type, hasClock ? part.measured() : []);
    // A crash can come before a file's first frame, and then there is nothing to open.
    if (findings.file.length !== 0 || !findings.interrupted) await CONTENT_CHECKS[type](findings);
    checkLabel(findings);
    checkClock(findings);
    const ltc = findings.damage.length === 0 ? await checkLtc(findings, onProgress) : undefined;
    return { damage: findings.damage, warnings: findings.warnings, ltc };
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    return { damage: [...(findings?.damage ?? []), error.problem], warnings: findings?.warnings };
  }
}

function checksumFault(path: string, { bytes = 0, sha256 }: AnyFile): string | undefined {
  if (!existsSync(path)) return 'it is missing.';
  if (sha256 === undefined) return 'take.json has no checksum for it.';
  const found = checksumOf(path);
  if (found.bytes !== bytes) return `it has ${found.bytes} bytes, and take.json says ${bytes}.`;
  return found.sha256 === sha256 ? undefined : 'its checksum has changed since the take was finalised.';
}
