/** Makes all the files of one exported take in a folder that nobody sees yet. */
import { basename, join, resolve } from 'node:path';
import { replaceFile } from '../../devices/files.js';
import { eaf } from '../../formats/elan/eaf.js';
import { seriesConfiguration, seriesPanels } from '../../formats/elan/time-series.js';
import { textGrid } from '../../formats/praat/text-grid.js';
import { SiempreError } from '../../support/errors.js';
import { plural, quoted } from '../../support/text.js';
import { bytesOf, readManifest, type Manifest } from '../../take/manifest.js';
import type { Performance } from '../../take/performances.js';
import { align } from '../align/align.js';
import { JobProgress, type ProgressOptions } from '../progress.js';
import { checkRigTakes } from '../verify/rig-take.js';
import { verifyTake } from '../verify/verify.js';
import { MIX, writeMix } from './mix.js';
import { writeSeries } from './series.js';
import type { TakeTask } from './status.js';
import { tiersOf } from './tiers.js';

const REVIEW = 'review.mp4';
/** The steps take about these shares of the time. */
const WEIGHTS = { verify: 2, align: 5, mix: 1, series: 1, review: 12 };

async function verify(
  { folders, manifests }: Performance,
  { signal, onProgress }: ProgressOptions,
): Promise<string[]> {
  const rig = checkRigTakes(folders);
  const warnings = [...rig.warnings];
  for (const [at, folder] of folders.entries()) {
    const found = await verifyTake(folder, (share) => {
      onProgress?.((at + share) / folders.length);
      signal?.throwIfAborted();
    });
    if (!found.ok)
      throw new SiempreError(
        `${folder} fails its check, as "siempre verify" tells in full:`,
        found.damage.slice(0, 3).join(' '),
      );
    const pc = folders.length > 1 ? `${basename(folder)}: ` : '';
    warnings.push(...[...found.faults, ...found.warnings].map((text) => pc + text));
  }
  if (rig.damage.length > 0)
    throw new SiempreError(`It is incomplete. ${rig.damage.join(' ')}`, 'Then export again.');
  if (new Set(manifests.map(({ name, rig }) => rig?.name ?? name)).size > 1)
    warnings.push(`It joins ${folders.join(' and ')}, which were recorded at the same timecode.`);
  const absent = manifests
    .flatMap(({ rig }) => rig?.pcs ?? [])
    .filter((pc) => !manifests.some(({ engine }) => engine === pc));
  if (absent.length > 0)
    warnings.push(
      `It lacks the part of ${[...new Set(absent)].join(', ')}. Export with --rig or --from to have all PCs.`,
    );
  return warnings;
}

/** The tiers and marks.tsv can show only what lies in the span that all inputs share. */
function markWarnings({ marks }: Manifest): string[] {
  const outside = marks.filter(({ kind, seconds }) => kind === 'mark' && seconds === null);
  const cut = marks.filter((mark) => mark.cut === true);
  const listed = (some: Manifest['marks']): string =>
    `${plural(some.length, 'mark')}, ${some.length > 1 ? 'such as ' : ''}${quoted(some[0]!.label)}`;
  return [
    ...(outside.length > 0
      ? [`The aligned span leaves out ${listed(outside)}, which only take.json has.`]
      : []),
    ...(cut.length > 0 ? [`The aligned span cuts short ${listed(cut)}.`] : []),
  ];
}

/** ELAN plays the sound of the first file, which must be free of LTC. */
async function mediaOf(
  { review }: TakeTask,
  staging: string,
  take: Manifest,
  job: JobProgress,
): Promise<string[]> {
  const files = ['video', 'audio'].flatMap((kind) => take.files.filter((file) => file.kind === kind));
  const paths = files.map(({ path }) => path);
  if (review) return [REVIEW, ...paths];
  return files[0]?.ltc !== undefined && (await writeMix(staging, take, job)) ? [MIX, ...paths] : paths;
}

async function writeAnnotations(
  task: TakeTask,
  staging: string,
  take: Manifest,
  media: readonly string[],
  job: JobProgress,
): Promise<void> {
  const { name } = task.performance;
  const folder = resolve(task.folder);
  const date = new Date(Date.parse(take.created) || 0);
  const series = await writeSeries(staging, take, job);
  const linked = series.map(({ path }) => path);
  if (series.length > 0) {
    linked.push(`${name}_tsconf.xml`);
    replaceFile(join(staging, linked.at(-1)!), seriesConfiguration(series, folder, date));
    replaceFile(join(staging, `${name}.pfsx`), seriesPanels(series));
  }
  const properties = [
    ['timecode', `${take.startTimecode ?? ''} at ${take.fps ?? ''} fps`] as const,
    ...Object.entries(take.fields ?? {}).map(([field, value]) => [`field.${field}`, value] as const),
  ];
  const [tiers, { duration }] = [tiersOf(take), take];
  replaceFile(
    join(staging, `${name}.eaf`),
    eaf({ folder, date, duration, media, linked, properties, tiers }),
  );
  replaceFile(join(staging, `${name}.TextGrid`), textGrid(tiers, duration));
}

/** `staging` must end in the take's name, which the aligned take and its review go by. */
export async function build(
  task: TakeTask,
  staging: string,
  { signal, onProgress }: ProgressOptions,
): Promise<{ take: Manifest; warnings: string[] }> {
  const { performance } = task;
  const total =
    WEIGHTS.verify + WEIGHTS.align + WEIGHTS.mix + WEIGHTS.series + (task.review ? WEIGHTS.review : 0);
  let passed = 0;
  const step = (weight: number): ProgressOptions => {
    const from = (passed += weight) - weight;
    return { signal, onProgress: (share) => onProgress?.((from + share * weight) / total) };
  };
  const warnings = await verify(performance, step(WEIGHTS.verify));

  const aligning = step(WEIGHTS.align);
  const files = performance.manifests.flatMap((take) => take.files);
  const bytes = performance.manifests.reduce((sum, take) => sum + bytesOf(take), 1);
  const shares = new Map<string, number>();
  const aligned = await align(performance.folders, {
    out: staging,
    plain: true,
    signal,
    // Each of its steps is named for the file that it writes.
    onProgress(path, share) {
      shares.set(path, (share * (files.find((file) => file.path === path)?.bytes ?? 0)) / bytes);
      aligning.onProgress?.([...shares.values()].reduce((sum, own) => sum + own));
    },
  });
  const take = readManifest(staging);
  warnings.push(
    ...aligned.warnings.map((text) =>
      text.replace(', add --without ', ', run "siempre align" with --without '),
    ),
  );
  warnings.push(...markWarnings(take));

  const media = await mediaOf(task, staging, take, new JobProgress('Exporting', step(WEIGHTS.mix)));
  await writeAnnotations(task, staging, take, media, new JobProgress('Exporting', step(WEIGHTS.series)));
  if (task.review) {
    const { review } = await import('../review/review.js');
    const { warnings: own } = await review(staging, { out: join(staging, REVIEW), ...step(WEIGHTS.review) });
    warnings.push(...own);
  }
  return {
    take,
    warnings: [...new Set(warnings)].map((text) => text.replaceAll(staging, () => task.folder)),
  };
}
