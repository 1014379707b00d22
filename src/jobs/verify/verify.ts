import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isInstalled } from '../../devices/programs/program.js';
import { SiempreError } from '../../support/errors.js';
import { MANIFEST, readManifest, type Manifest, type TakeFile } from '../../take/manifest.js';
import { isBeingRecorded } from '../../take/recover.js';
import { checksumOf } from '../../take/finalise.js';
import { loggedRuns, stampedRuns } from '../../take/clock-file.js';
import { streamsOf, withTimesFromFiles } from '../../take/times.js';
import { checkContents } from './contents.js';
import { Findings } from './findings.js';
import { checkClock, checkLabel, checkLtc, type LtcAgreement } from './timing.js';

export interface VerifiedFile {
  readonly path: string;
  readonly ok: boolean;
  /** Null for a file without LTC. */
  readonly ltc: LtcAgreement | null;
}

export interface Verification {
  /** The folder. */
  readonly take: string;
  /** Whether there is no damage. */
  readonly ok: boolean;
  readonly damage: string[];
  /** What the take itself logged. */
  readonly faults: string[];
  /** What is odd or could not be checked, but is no damage. */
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
    checkFinished(folder, take);
    const total = take.files.reduce((sum, { bytes = 0 }) => sum + bytes, 1);
    let done = 0;
    for (const file of take.files) {
      const { bytes = 0 } = file;
      const findings = new Findings(take, file);
      onProgress?.(done / total);
      const ltc = await checkFile(folder, findings, (share) => onProgress?.((done + share * bytes) / total));
      done += bytes;
      damage.push(...findings.damage);
      warnings.push(...findings.warnings);
      files.push({ path: file.path, ok: findings.damage.length === 0, ltc: ltc ?? null });
    }
    if (damage.length === 0 && take.faults.length === 0) damage.push(...checkTimes(take));
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    damage.push(error.message);
  }
  return { take: folder, ok: damage.length === 0, damage: [...new Set(damage)], faults, warnings, files };
}

function checkFinished(folder: string, take: Manifest): void {
  if (take.state !== 'recording') return;
  throw isBeingRecorded(folder, take)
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

async function checkFile(
  folder: string,
  findings: Findings,
  onProgress: OnProgress,
): Promise<LtcAgreement | undefined> {
  const { take, file } = findings;
  const path = join(folder, file.path);
  try {
    if (!checkBytes(path, findings)) return undefined;
    if (file.kind === 'video' && !isInstalled('ffprobe')) {
      findings.add('only its checksum was checked. Install ffmpeg for the rest.', true);
      return undefined;
    }
    // A clock file that is missing is reported under its own name.
    const logged = existsSync(join(folder, file.clock ?? '')) ? loggedRuns(folder, take.files, file) : [];
    await checkContents(path, logged.length > 1, findings);
    checkLabel(findings);
    checkClock(logged, findings);
    if (findings.damage.length > 0) return undefined;
    return await checkLtc(path, logged.length > 0 ? logged : stampedRuns(file), findings, onProgress);
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    findings.add(error.problem);
    return undefined;
  }
}

/** Returns whether the file is the one that was sealed. */
function checkBytes(path: string, findings: Findings): boolean {
  const { file } = findings;
  const found = existsSync(path) ? checksumOf(path) : undefined;
  if (!found) findings.add('it is missing.');
  else if (file.sha256 === undefined) findings.add('take.json has no checksum for it.');
  else if (found.bytes !== file.bytes)
    findings.add(`it has ${found.bytes} bytes, and was sealed with ${file.bytes ?? 0}.`);
  else if (found.sha256 !== file.sha256) findings.add('its checksum has changed since it was sealed.');
  return findings.damage.length === 0;
}
