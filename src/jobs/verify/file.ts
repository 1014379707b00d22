/** Checks one file of a take against take.json. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { StreamType } from '../../devices/input/stream-type.js';
import { isInstalled } from '../../devices/programs/program.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { checksumOf } from '../../take/finalise.js';
import type { AnyFile, TakeFile } from '../../take/manifest.js';
import type { TrackPart } from '../../take/track.js';
import { Findings } from './findings.js';
import { checkGaps, doubtsOf } from './gaps.js';
import { CONTENT_CHECKS } from './streams/index.js';
import { checkClock, checkLabel, checkLtc, type LtcAgreement } from './timing.js';

export interface FileContent {
  readonly part: TrackPart;
  readonly type: StreamType;
}

/** These replace what take.json says of a file. */
export type Measured = Required<Pick<TakeFile, 'length' | 'lost'>>;

interface FileCheck {
  readonly damage: string[];
  readonly warnings?: string[];
  readonly doubts?: string[];
  readonly ltc?: LtcAgreement;
  readonly measured?: Measured;
}

/** A file that could not be counted holds nothing. */
function measuredBy(findings: Findings | undefined): Measured {
  const { length = 0, lost = 0, unlogged = 0 } = findings ?? {};
  return { length, lost: Math.min(length, lost + unlogged) };
}

export async function checkFile(
  folder: string,
  file: AnyFile,
  content: FileContent | undefined,
  onProgress: (share: number) => void,
): Promise<FileCheck> {
  let findings: Findings | undefined;
  let changed: string[] | undefined;
  try {
    const fault = checksumFault(join(folder, file.path), file);
    changed = fault === undefined ? undefined : [fault];
    if (!content) return { damage: changed ?? [] };
    const { part, type } = content;
    if (type === 'video' && !isInstalled('ffprobe'))
      return changed
        ? { damage: changed, measured: measuredBy(undefined) }
        : { damage: [], warnings: ['only its checksum was checked. Install ffmpeg for the rest.'] };
    // A clock file that is missing is reported under its own name.
    const hasClock = existsSync(join(folder, part.recorded!.entry.clock ?? ''));
    findings = new Findings(part, type, (hasClock && attempt(part.measured)) || []);
    // A crash can come before a file's first frame, and then there is nothing to open.
    if (findings.file.length !== 0 || !findings.interrupted) await CONTENT_CHECKS[type](findings);
    findings.length ??= part.length;
    // A file that has changed is opened only to learn how much of it is left.
    if (changed) return { damage: changed, measured: measuredBy(findings) };
    // A damaged clock file throws only here, so that the data beside it has been counted.
    if (hasClock) part.measured();
    checkLabel(findings);
    checkClock(findings);
    checkGaps(findings);
    const ltc = findings.damage.length === 0 ? await checkLtc(findings, onProgress) : undefined;
    const { damage, warnings } = findings;
    return { damage, warnings, doubts: doubtsOf(findings), ltc, measured: measuredBy(findings) };
  } catch (error) {
    if (!(error instanceof SiempreError)) throw error;
    const damage = changed ?? [...(findings?.damage ?? []), error.problem];
    return { damage, warnings: findings?.warnings, measured: measuredBy(findings) };
  }
}

function checksumFault(path: string, { bytes = 0, sha256 }: AnyFile): string | undefined {
  if (!existsSync(path)) return 'it is missing.';
  if (sha256 === undefined) return 'take.json has no checksum for it.';
  const found = checksumOf(path);
  if (found.bytes < bytes) return `it has been cut short, to ${found.bytes} of its ${bytes} bytes.`;
  if (found.bytes > bytes) return `it has ${found.bytes} bytes, and take.json says ${bytes}.`;
  return found.sha256 === sha256 ? undefined : 'its checksum has changed since the take was finalised.';
}
