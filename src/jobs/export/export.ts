/** Hands over a folder of takes: verified, aligned and annotated, with a table of them all. */
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileError } from '../../devices/files.js';
import { checkInstalled } from '../../devices/programs/program.js';
import { makeFolders } from '../../devices/storage/disk.js';
import { canElanConfigureAt } from '../../formats/elan/time-series.js';
import { attempt, SiempreError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { checkChoice, isChosen, nothingChosen } from '../../take/choice.js';
import { isAlignment, isTake, readManifest, realPath, type Manifest } from '../../take/manifest.js';
import {
  falseTakesUnder,
  originOf,
  performancesIn,
  takesUnder,
  type Performance,
} from '../../take/performances.js';
import { takeLedgersIn, type TakeLedger } from '../output/export-ledger.js';
import { statOf } from '../output/files.js';
import { StagingFolder } from '../output/staging.js';
import { Exporter, type ExportedTake, type ExportOptions } from './exporter.js';
import { mayBeOf } from './status.js';

const STAGING = '.exporting-';

export interface Export {
  readonly out: string;
  /** These are all takes that `out` holds or should hold. */
  readonly takes: readonly ExportedTake[];
  /** These takes were left out by `good` and `where`. */
  readonly notChosen: readonly string[];
  readonly warnings: readonly string[];
}

function checkOutput(out: string, source: string): void {
  const refuse = (what: string): never => {
    throw new SiempreError(`${out} ${what}.`, 'Give --out a folder of its own.');
  };
  for (let folder = resolve(out); folder !== dirname(folder); folder = dirname(folder))
    if (isTake(folder)) refuse(folder === resolve(out) ? 'is a take' : `lies in the take ${folder}`);
  if (!statOf(out)) return;
  if (!statOf(out)?.isDirectory()) refuse('is a file');
  const isRecorded = (take: string): boolean => attempt(() => !isAlignment(readManifest(take))) ?? false;
  if (realPath(out) === realPath(source) || attempt(() => takesUnder(out))?.some(isRecorded))
    refuse('holds original takes');
}

/** Two runs into one folder would take each other's files for the user's. */
async function claim(out: string): Promise<StagingFolder> {
  await makeFolders(out).catch((error: unknown) => Promise.reject(fileError(error, 'write', out)));
  const staging = await StagingFolder.open(out, STAGING);
  const other = readdirSync(out).find((name) => name.startsWith(STAGING) && name !== basename(staging.path));
  if (other === undefined) return staging;
  staging.remove();
  throw new SiempreError(
    `Another export is writing to ${out}.`,
    `Wait for it; or, if none is, delete ${join(out, other)}`,
  );
}

function elanWarnings(takes: readonly ExportedTake[]): string[] {
  const odd = takes.filter(
    ({ name, folder }) =>
      !canElanConfigureAt(resolve(folder)) && existsSync(join(folder, `${name}_tsconf.xml`)),
  );
  if (odd.length === 0) return [];
  const which = `${plural(odd.length, 'take')}, such as ${resolve(odd[0]!.folder)}`;
  return [
    `ELAN cannot read its settings for signals from a path with #, %, ? or letters outside ASCII. Choose the curves with its Configure Tracks in ${which}`,
  ];
}

/** The folder of a take that was renamed would count twice, and that of a false take must not count at all. */
function whyOutdated(
  folder: string,
  { origins }: TakeLedger,
  performances: readonly Performance[],
  falseTakes: readonly Manifest[],
): string | undefined {
  const isIt = (take: Manifest): boolean => origins.includes(originOf(take));
  const renamed = performances.find(({ manifests }) => manifests.some(isIt));
  const remedy = `Delete ${folder}, or move it out of the export.`;
  if (renamed) return `Its take is now called ${renamed.name}. ${remedy}`;
  return falseTakes.some(isIt) ? `It was set aside as a false take. ${remedy}` : undefined;
}

/** A take that fails is listed with its problem, and does not keep the others from being exported. */
export async function exportTakes(source: string, options: ExportOptions): Promise<Export> {
  const { out, signal } = options;
  const { performances, passedOver } = performancesIn(source);
  checkOutput(out, source);
  if (options.review) checkInstalled('ffmpeg');
  const warnings = checkChoice(
    performances.flatMap(({ manifests }) => manifests),
    options,
  );
  for (const { folder, warning } of passedOver)
    if (relative(out, folder).split(sep)[0] === '..') warnings.push(warning);

  // A take that cannot be read may be one of those that are wanted.
  const isWanted = ({ manifests }: Performance): boolean =>
    manifests.length === 0 || isChosen(manifests, options);
  if (!performances.some(isWanted)) throw nothingChosen(source, warnings);
  const present = takeLedgersIn(out);
  const isPresent = (one: Performance): boolean =>
    present.has(one.name) && mayBeOf(one, present.get(one.name)!);
  const unwanted = performances.filter((one) => !isWanted(one) && isPresent(one));
  const falseTakes = falseTakesUnder(source);
  const strangers = [...present]
    .filter(([name]) => !performances.some((one) => one.name === name && isPresent(one)))
    .map(([name, ledger]) => ({
      name,
      problem: whyOutdated(join(out, name), ledger, performances, falseTakes),
    }));
  const stay = (names: readonly string[], why: string): void => {
    if (names.length > 0)
      warnings.push(
        `${out} also keeps what an earlier run exported and ${why}: ${names.join(', ')}. Delete a take's folder there to drop it.`,
      );
  };
  stay(
    unwanted.map(({ name }) => name),
    'is not chosen now',
  );
  stay(
    strangers.flatMap(({ name, problem }) => (problem === undefined ? name : [])),
    `is not in ${source}`,
  );

  const staging = await claim(out);
  try {
    const exporter = new Exporter(staging.path, options);
    await exporter.export(performances.filter((one) => isWanted(one) || unwanted.includes(one)));
    if (signal?.aborted)
      throw new SiempreError(
        ['Exporting was stopped.', ...exporter.own.warnings].join(' '),
        'Run it again to go on from there.',
      );
    for (const { name, problem } of strangers) exporter.keep(name, source, problem);
    const takes = exporter.finish();
    const notChosen = performances
      .filter((one) => !isWanted(one) && !unwanted.includes(one))
      .map(({ name }) => name);
    return { out, takes, notChosen, warnings: [...warnings, ...exporter.warnings, ...elanWarnings(takes)] };
  } finally {
    staging.remove();
  }
}
