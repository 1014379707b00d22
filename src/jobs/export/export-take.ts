/** Brings the folder of one exported take up to date. */
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onFile, syncPath } from '../../devices/files.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { signed } from '../../support/quantities.js';
import { MANIFEST, type Manifest } from '../../take/manifest.js';
import { EXPORT_LEDGER, takeLedgerIn, type TakeLedger, type WrittenFile } from '../output/export-ledger.js';
import { writeLedger } from '../output/ledger.js';
import { JobProgress, type ProgressOptions } from '../progress.js';
import { build } from './build.js';
import { describeFile, filesIn, isLayout, OwnFiles } from './own-files.js';
import {
  isCurrent,
  originsOf,
  outputStampOf,
  sourceDigestOf,
  sourceStampOf,
  type TakeTask,
} from './status.js';

export interface TakeOutcome {
  readonly state: 'exported' | 'updated' | 'unchanged';
  /** These tell of this run. The take's own warnings are in its ledger. */
  readonly warnings: readonly string[];
}

const MOVE_AWAY = 'Move that folder away, or give another --out.';

function checkIsOurs({ performance, folder }: TakeTask, ledger: TakeLedger | undefined): void {
  if (!ledger) {
    if (!existsSync(folder) || attempt(() => readdirSync(folder).length) === 0) return;
    throw new SiempreError(
      `${folder} is in the way, and has no ${EXPORT_LEDGER} that can be read.`,
      MOVE_AWAY,
    );
  }
  // The check of the take has more to say of a take.json that cannot be read.
  if (performance.manifests.length < performance.folders.length) return;
  const lost = ledger.origins.filter((origin) => !originsOf(performance).includes(origin));
  if (lost.length > 0)
    throw new SiempreError(
      `${folder} was made with a part that is missing now: ${lost.join(', ')}.`,
      MOVE_AWAY,
    );
}

/** The aligned files have their checksums already. take.json comes last, as it makes the folder a take. */
function filesOf(staging: string, { files }: Manifest): WrittenFile[] {
  const others = filesIn(staging).filter(
    (path) => path !== MANIFEST && !files.some((file) => file.path === path),
  );
  return [
    ...files.map(({ path, bytes = 0, sha256 = '' }) => ({ path, bytes, sha256 })),
    ...[...others, MANIFEST].map((path) => describeFile(staging, path)),
  ];
}

function update(folder: string, staging: string, earlier: TakeLedger, fresh: TakeLedger): string[] {
  const own = new OwnFiles(folder, earlier);
  const moved = fresh.startSeconds - earlier.startSeconds;
  if (moved !== 0) {
    const shift = `The take's start has moved by ${signed(moved, 3)} s`;
    const timed = own.usersFiles().filter((path) => !isLayout(path));
    if (timed.length > 0)
      throw new SiempreError(
        `${shift}, which would put what was added or edited in ${folder} at a wrong time: ${timed.slice(0, 3).join(', ')}.`,
        MOVE_AWAY,
      );
    own.warnings.push(`${shift}, so annotations of the earlier export do not fit it.`);
  }
  const path = join(folder, EXPORT_LEDGER);
  writeLedger(path, { ...earlier, arriving: [...(earlier.arriving ?? []), ...fresh.files] });
  const files = own.replace(staging, fresh.files);
  writeLedger(path, { ...fresh, files, outputStamp: outputStampOf(folder, { files }) });
  return own.warnings;
}

/** `staging` is a folder that does not exist yet, on the disk of the export. */
export async function exportTake(
  { staging, ...asked }: TakeTask & { readonly staging: string },
  options: ProgressOptions,
): Promise<TakeOutcome> {
  const { performance, folder } = asked;
  const earlier = takeLedgerIn(folder);
  const task = { ...asked, review: asked.review || !!earlier?.review };
  checkIsOurs(task, earlier);
  // The stamps are taken first, so that a change during the work is seen by the next run.
  const sourceStamp = sourceStampOf(performance);
  const outputStamp = earlier && outputStampOf(folder, earlier);
  if (earlier && isCurrent(task, earlier, true)) {
    writeLedger(join(folder, EXPORT_LEDGER), { ...earlier, sourceStamp, outputStamp });
    return { state: 'unchanged', warnings: [] };
  }
  try {
    const { take, warnings } = await build(task, staging, options);
    const files = filesOf(staging, take);
    const ledger: TakeLedger = {
      origins: originsOf(performance),
      source: sourceDigestOf(performance),
      sourceStamp,
      outputStamp: outputStampOf(staging, { files }),
      startSeconds: take.startSeconds!,
      review: task.review,
      warnings,
      files,
    };
    await new JobProgress('Exporting', options).throwIfStopped();
    if (earlier) return { state: 'updated', warnings: update(folder, staging, earlier, ledger) };
    writeLedger(join(staging, EXPORT_LEDGER), ledger);
    onFile('write', folder, () => renameSync(staging, folder));
    syncPath(dirname(folder));
    return { state: 'exported', warnings: [] };
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
